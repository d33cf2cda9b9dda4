"""Brings a user's data directories into the form in which the build reads speech."""

from pathlib import Path

from stressasr_bin.cli import Tally, tool
from stressasr_bin.dsp.resample import resample
from stressasr_bin.english.reading import read
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.kaldi.audio import Wave, write_audio
from stressasr_bin.kaldi.datadir import from_rows, read_data_dir
from stressasr_bin.kaldi.tables import read_waves


def _english(text: str) -> str:
    words = [bare for word in text.lower().split() if (bare := word.strip('.,!?;:"'))]
    try:
        if all(read(word).pronunciations for word in words) and words:
            return " ".join(words)
    except InputError as problem:
        raise UtteranceError(str(problem)) from None
    raise UtteranceError("it has no transcript")


@tool
def main(folder: Path, speech: list[Path] | None = None, english: list[Path] | None = None) -> None:
    """Write the data directories FOLDER/speech, of all the utterances, and FOLDER/english, of the transcribed ones."""
    rows, numbers = dict[str, dict[str, str]](), dict[tuple[Path, str], int]()
    given = [*((data, ()) for data in speech or ()), *((data, ("text",)) for data in english or ())]
    for data, needs in given:
        tables = read_data_dir(data, ("utt2spk",), needs).tables
        with Tally() as tally:
            for key, (samples, rate) in read_waves(f"data:{data}", -1, tally.skip):
                with tally.attempt(key):
                    text = {"text": _english(tables["text"][key])} if needs else {}
                    number = numbers.setdefault((data, tables.get("utt2spk", {}).get(key, key)), len(numbers))
                    name = f"own{number:05}-{len(rows):07}"
                    write_audio(path := folder / "wav" / f"{name}.wav", Wave(resample(samples, rate, RATE), RATE))
                    rows[name] = {"wav.scp": str(path), "utt2spk": f"own{number:05}"} | text
    from_rows({key: {n: row[n] for n in ("wav.scp", "utt2spk")} for key, row in rows.items()}).write(folder / "speech")
    if english:
        from_rows({key: row for key, row in rows.items() if "text" in row}).write(folder / "english")


if __name__ == "__main__":
    main()
