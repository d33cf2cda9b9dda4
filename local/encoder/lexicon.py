"""Writes a lexicon for the words of a corpus."""

from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.english.reading import read
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.maps import read_transcripts


@tool
def main(data: Path, lexicon: Path) -> None:
    """Words that the dictionary lacks are guessed."""
    words = sorted(set().union(*read_transcripts(data / "text").values()))
    write_text(lexicon, "".join(f"{word} {' '.join(way)}\n" for word in words for way in read(word).pronunciations))


if __name__ == "__main__":
    main()
