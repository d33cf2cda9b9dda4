"""Makes a data directory of the transcribed speech in some parts of LibriSpeech, or in a part of Common Voice."""

import csv
import re
from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_text
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows
from stressasr_bin.kaldi.maps import read_map

Rows = dict[str, dict[str, str]]


def common_voice(table: Path) -> Rows:
    """The sentences of a `validated.tsv` whose clips are there, as they are written."""
    rows = {}
    for row in csv.DictReader(read_text(table).splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE):
        if (path := table.absolute().parent / "clips" / row["path"]).exists():
            speaker = f"voice{row['client_id'][:10]}"
            rows[f"{speaker}-{path.stem}"] = {"wav.scp": str(path), "utt2spk": speaker, "text": row["sentence"]}
    return rows


def _english(corpus: Path) -> Rows:
    texts = {key: text for file in corpus.rglob("[!.]*.trans.txt") for key, text in read_map(file).items()}
    rows = {
        path.stem: {"wav.scp": str(path), "text": texts[path.stem].lower(), "utt2spk": path.stem.split("-")[0]}
        for path in find_audio(corpus.absolute())
        if path.stem in texts
    }
    for key, row in (pair for table in corpus.rglob("validated.tsv") for pair in common_voice(table).items()):
        if (text := row["text"].lower().replace("’", "'")).isascii() and not re.search(r"\d", text):
            rows[key] = row | {"text": " ".join(re.findall("[a-z]+(?:'[a-z]+)?", text))}
    if not rows:
        raise InputError(f"{corpus} has neither LibriSpeech's transcripts nor Common Voice's validated.tsv")
    return rows


@tool
def main(data: Path, corpora: list[Path], unread: bool = False) -> None:
    """With --unread, DATA gets the other clips of Common Voice, each as a speaker of its own."""
    rows = {key: row for corpus in corpora for key, row in _english(corpus).items()}
    if unread:
        known = {row["wav.scp"] for row in rows.values()}
        paths = (path for corpus in corpora for path in find_audio(corpus.absolute()) if str(path) not in known)
        rows = {path.stem: {"wav.scp": str(path), "utt2spk": path.stem} for path in paths}
    from_rows(rows).write(data)


if __name__ == "__main__":
    main()
