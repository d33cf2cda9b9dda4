"""Gives the words of a corpus their own spelling, where its folders have English names."""

from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.datadir import from_rows, read_data_dir
from stressasr_bin.kaldi.maps import read_map


@tool
def main(spellings: Path, data: Path) -> None:
    """From DATA/named, write DATA/train and DATA/test, a list of the words, and a list of every other one."""
    spelled = read_map(spellings)
    for part in ("train", "test"):
        rows = read_data_dir(data / "named" / part)._rows()
        rows = {key: row | {"text": spelled.get(row["text"], row["text"])} for key, row in rows.items()}
        from_rows(rows).write(data / part)
    words = list(dict.fromkeys(f"{row['text']}\n" for row in rows.values()))
    write_text(data / "words.txt", "".join(words))
    write_text(data / "half.txt", "".join(words[::2]))


if __name__ == "__main__":
    main()
