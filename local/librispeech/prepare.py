"""Makes the data directories of LibriSpeech's dev-clean, whose files are `<speaker>-<chapter>-<number>.flac`."""

from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows
from stressasr_bin.kaldi.maps import read_map

SPEAKERS, TRAINING_SPEAKERS = 40, 30


@tool
def main(corpus: Path, data: Path) -> None:
    """Write DATA/train, of the first 30 speakers by number, and DATA/test, of the last 10."""
    texts = {
        key: text for file in corpus.rglob("*.trans.txt") if file.name[0] != "." for key, text in read_map(file).items()
    }
    rows = {
        path.stem: {"wav.scp": str(path), "text": texts[path.stem].lower(), "utt2spk": path.stem.split("-")[0]}
        for path in find_audio(corpus)
        if path.stem in texts
    }
    if len(speakers := sorted({row["utt2spk"] for row in rows.values()}, key=int)) != SPEAKERS:
        raise InputError(f"{corpus} has {len(speakers)} speakers with transcripts, and dev-clean has {SPEAKERS}")
    for name, chosen in (("train", speakers[:TRAINING_SPEAKERS]), ("test", speakers[TRAINING_SPEAKERS:])):
        from_rows({key: row for key, row in rows.items() if row["utt2spk"] in chosen}).write(data / name)


if __name__ == "__main__":
    main()
