"""Makes the data directories of single words for the episodes: many takes by the development speakers alone."""

import re
from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows, read_data_dir

# DSPSpeech-20's words, by their numbers.
_WORDS = (
    "数字 语音 语言 识别 中国 总工 北京 背景 上海 商行 复旦 饭店 speech speaker signal process print open close project"
)
_TAKES = 10


def _rows(data: Path) -> list[dict[str, str]]:
    return list(read_data_dir(data, only=("text", "utt2spk"))._rows().values())


@tool
def main(data: Path, emodb: Path) -> None:
    """Write DATA/words/<corpus>, from the sets that each corpus's own recipe prepares in DATA/<corpus>.

    Each sentence of EMODB counts as one long word.
    """
    arabic = [
        row | {"wav.scp": str(path)}
        for row in _rows(data / "arabic/dev")
        for path in sorted(Path(row["wav.scp"]).parent.glob(Path(row["wav.scp"]).name.replace("_01.", "_??.")))
    ]
    folders = {row["utt2spk"]: Path(row["wav.scp"]).parent for row in _rows(data / "mandarin/dev")}
    mandarin = [
        {"wav.scp": str(path), "text": _WORDS.split()[int(match[1])], "utt2spk": speaker}
        for speaker, folder in folders.items()
        for path in sorted(folder.iterdir())
        if (match := re.fullmatch(r"\d+[-_]([01]\d)[-_](\d\d)", path.stem)) and int(match[2]) <= _TAKES
    ]
    english = [*_rows(data / "speech_commands/train"), *_rows(data / "speech_commands/dev")]
    for row in _rows(data / "speech_commands/dev_unknown"):  # their files are named <word>_<speaker>_nohash_<n>
        english.append(row | {"text": Path(row["wav.scp"]).name.split("_")[0]})
    acted = [{"wav.scp": str(p), "text": p.stem[2:5], "utt2spk": p.stem[:2]} for p in find_audio(emodb.absolute())]
    for name, rows in {"arabic": arabic, "mandarin": mandarin, "speech_commands": english, "emodb": acted}.items():
        from_rows({f"{row['utt2spk']}-{number:05}": row for number, row in enumerate(rows)}).write(
            data / "words" / name
        )


if __name__ == "__main__":
    main()
