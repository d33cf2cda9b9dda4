"""Makes a command of each sentence that was recorded in several voices. Files are `<speaker>_<sentence>_<style>`."""

from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows

PLAIN = ("plain", "norm")
STYLES = {"lombard": "lombard", "soft": "soft", "loud": "loud", "very": "very-loud"}


@tool
def main(lombard: Path, effort: Path, data: Path) -> None:
    """Write DATA/train, with the one plain take of each sentence, and DATA/test with the others."""
    sets: dict[str, dict[str, dict[str, str]]] = {"train": {}, "test": {}}
    for path in [*find_audio(lombard), *find_audio(effort)]:
        sentence, _, style = path.stem.rpartition("_")
        if style not in (*PLAIN, *STYLES) or "_" not in sentence:
            raise InputError(f"{path} is not named like F01_U001_lombard or sp41_sen1_loud")
        row = {"wav.scp": str(path), "text": sentence, "utt2spk": sentence.split("_")[0]}
        sets["train" if style in PLAIN else "test"][path.stem] = row | {"utt2style": STYLES.get(style, "neutral")}
    for name, rows in sets.items():
        from_rows(rows).write(data / name)


if __name__ == "__main__":
    main()
