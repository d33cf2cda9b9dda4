"""Makes the data directory from which the English phones are learnt."""

from pathlib import Path

from _prepare import _named, _own, _rows, _transcribed

from stressasr_bin.cli import tool
from stressasr_bin.kaldi.datadir import from_rows
from stressasr_bin.kaldi.maps import read_map


@tool
def main(data: Path, own: Path | None = None, labels: Path | None = None) -> None:
    """Write DATA/english, from DATA/lists and the transcribed corpora that _prepare.py reads.

    --own is from _own_speech.py. --labels holds transcripts for some of DATA/unread.
    """
    english = _own(own, "english")
    for key, row in _rows(data / "lists").items():
        english |= _named("kokoro" if "_" in row["utt2spk"] else "piper", {key: row}, "text")
    for name, (kept, _) in _transcribed(data).items():
        english |= _named(name, kept, "text")
    if labels:
        unread = _rows(data / "unread")
        english |= _named("voices", {k: unread[k] | {"text": text} for k, text in read_map(labels).items()}, "text")
    from_rows(english).write(data / "english")


if __name__ == "__main__":
    main()
