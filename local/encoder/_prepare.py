"""Makes the data directories on which the networks are trained, and those that are held out."""

from pathlib import Path

from _more_speech import Rows, common_voice

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows, read_data_dir

# One speaker in so many is kept from the phone models, so that verifiers can be fitted and tested on strangers.
_HELD_OUT = 6
_TESTED, _KEPT_FOR_TESTS = ("de", "es", "fr", "it", "nl", "pl", "pt", "ru"), 4  # by egs/languages
_SHOUTED = ("ang", "fea")


def _rows(data: Path) -> Rows:
    return read_data_dir(data, only=("text", "utt2spk", "utt2style"))._rows()


def _parted(rows: Rows, one_in: int) -> tuple[Rows, Rows]:
    """For training, and held out."""
    held_out = sorted({row["utt2spk"] for row in rows.values()})[one_in // 2 :: one_in]
    kept = {key: row for key, row in rows.items() if row["utt2spk"] not in held_out}
    return kept, {key: row for key, row in rows.items() if key not in kept}


def _named(corpus: str, rows: Rows, *tables: str) -> Rows:
    """Each speaker's name starts with that of the corpus."""
    return {
        f"{corpus}{row['utt2spk']}-{key}": {name: row[name] for name in ("wav.scp", *tables)}
        | {"utt2spk": corpus + row["utt2spk"]}
        for key, row in rows.items()
    }


def split_languages(corpus: Path, data: Path) -> Rows:
    """Writes a folder for each language into `train`, `held_out` and perhaps `test`, and gives all of the first."""
    every: Rows = {}
    for table in sorted(corpus.rglob("validated.tsv")):
        rows = common_voice(table)
        rows, test = _parted(rows, _KEPT_FOR_TESTS) if table.parent.name in _TESTED else (rows, {})
        parts = (*_parted(rows, _HELD_OUT), test)
        for name, rows in zip(("train", "held_out", "test"), parts, strict=True):
            if rows:
                from_rows(rows).write(data / name / table.parent.name)
        every |= parts[0]
    if not every:
        raise InputError(f"{corpus} must hold <language>/validated.tsv and <language>/clips")
    return _named("foreign", every)


def _acted(data: Path) -> Rows:
    """Each emotion counts as a voice, whose mean the teacher's frames then lack."""
    rows = _rows(data).items()
    return {k: row | {"utt2spk": row["utt2spk"] + row["utt2style"]} for k, row in rows if row["utt2style"] in _SHOUTED}


def _transcribed(data: Path) -> dict[str, tuple[Rows, Rows]]:
    """Each English corpus's speech for training, and that which is held out."""
    read = [_parted(_rows(data / folder), _HELD_OUT) for folder in ("train", "books")]
    return {
        "read": (read[0][0] | read[1][0], read[0][1] | read[1][1]),
        "accents": _parted(_rows(data / "accents/train"), _HELD_OUT),
        "voices": (_rows(data / "voices"), {}),
        "shouts": (_acted(data / "crema/train"), _acted(data / "crema/held_out")),
    }


def _own(own: Path | None, name: str) -> Rows:
    return read_data_dir(own / name)._rows() if own and (own / name).exists() else {}


@tool
def main(languages: Path, emodb: Path, data: Path, own: Path | None = None, unread: Path | None = None) -> None:
    """Write into DATA `tuning` for the teachers, `languages` for the phone model of other languages, and */held_out.

    DATA holds `train`, `books`, `voices`, `accents/train` and `crema` already. --own is from _own_speech.py.
    --unread is the part of Common Voice that has no transcripts.
    """
    tuning = split_languages(languages, data / "languages") | _named("voices", _rows(unread) if unread else {})
    for path in find_audio(emodb.absolute()):
        tuning |= _named("actor", {path.stem: {"wav.scp": str(path), "utt2spk": path.stem[:2] + path.stem[5]}})
    for name, (kept, held_out) in _transcribed(data).items():
        tuning |= _named(name, kept)
        if held_out:
            from_rows(held_out).write(data / name / "held_out")
    from_rows(tuning | _own(own, "speech")).write(data / "tuning")


if __name__ == "__main__":
    main()
