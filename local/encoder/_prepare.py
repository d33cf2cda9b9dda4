"""Makes the data directories on which the encoder and the phone model are trained, and those that are held out."""

import csv
from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_text
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.datadir import from_rows, read_data_dir

_HELD_OUT = 6  # one speaker in so many is kept from the phone model, so that the verifier can be fitted on strangers


def _languages(corpus: Path) -> dict[str, dict[str, str]]:
    rows = {}
    for table in sorted(corpus.absolute().rglob("validated.tsv")):
        for row in csv.DictReader(read_text(table).splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE):
            if (path := table.parent / "clips" / row["path"]).exists():
                speaker = f"voice{row['client_id'][:10]}"
                rows[f"{speaker}-{path.stem}"] = {"wav.scp": str(path), "utt2spk": speaker}
    if not rows:
        raise InputError(f"{corpus} must hold <language>/validated.tsv and <language>/clips")
    return rows


@tool
def main(languages: Path, emodb: Path, data: Path, own: Path | None = None) -> None:
    """Write DATA/tuning for the teacher, DATA/english for the phone model, and DATA/{read,accents}/held_out.

    DATA holds `train`, `accents/train` and `lists` already. --own is what _own_speech.py wrote.
    """
    tuning, english = _languages(languages), {}
    for key, row in read_data_dir(data / "lists", only=("text", "utt2spk"))._rows().items():
        maker = "kokoro" if "_" in row["utt2spk"] else "piper"
        english[maker + key] = row | {"utt2spk": maker + row["utt2spk"]}
    for path in find_audio(emodb.absolute()):  # each emotion counts as a voice, whose mean the targets then lack
        speaker = f"actor{path.stem[:2]}{path.stem[5]}"
        tuning[f"{speaker}-{path.stem}"] = {"wav.scp": str(path), "utt2spk": speaker}
    for name, folder in {"read": "train", "accents": "accents/train"}.items():
        rows = read_data_dir(data / folder, only=("text", "utt2spk"))._rows()
        held_out = sorted({row["utt2spk"] for row in rows.values()})[_HELD_OUT // 2 :: _HELD_OUT]
        fit = {key: row for key, row in rows.items() if row["utt2spk"] not in held_out}
        from_rows({key: row for key, row in rows.items() if key not in fit}).write(data / name / "held_out")
        for key, row in fit.items():
            speaker = name + row["utt2spk"]
            tuning[f"{speaker}-{key}"] = {"wav.scp": row["wav.scp"], "utt2spk": speaker}
            english[f"{speaker}-{key}"] = row | {"utt2spk": speaker}
    for name, rows in {"speech": tuning, "english": english}.items():
        if own and (own / name).exists():
            rows |= read_data_dir(own / name)._rows()
    from_rows(english).write(data / "english")
    from_rows(tuning).write(data / "tuning")


if __name__ == "__main__":
    main()
