"""Makes data directories from a user's own takes."""

import hashlib
import shutil
from pathlib import Path

import numpy as np

from stressasr_bin import log
from stressasr_bin.cli import Channel, Tally, tool
from stressasr_bin.dsp.noise import COLOURS
from stressasr_bin.dsp.resample import resample
from stressasr_bin.errors import InputError
from stressasr_bin.files import write_text
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.audio import Blocks, read_audio, write_audio
from stressasr_bin.kaldi.datadir import DataDir, from_rows
from stressasr_bin.kaldi.maps import write_map
from stressasr_bin.kaldi.noises import load_noise
from stressasr_bin.kaldi.writer import file_name
from stressasr_bin.report.results import CLEAN
from stressasr_bin.takes.checking import speech_span, tidied, usable, warn_of_few
from stressasr_bin.takes.commands import implied_grammar
from stressasr_bin.takes.folds import make_folds
from stressasr_bin.takes.sources import Take, find_takes


def _tables(takes: list[Take], root: Path, channel: int, copies: Path) -> DataDir:
    """The takes that can be used, with `utt2span` for the speech in each and `utt2sound` for its digest.

    If a channel is named, `wav.scp` lists copies that hold it alone. `utt2file` always has the user's own file.
    """
    rows: dict[str, dict[str, str]] = {}
    styled = len({take.style for take in takes}) > 1
    with Tally() as tally:
        for key, take, wave in usable(takes, root, channel, tally.skip):
            path = take.path if channel < 0 else copies / f"{file_name(key)}.wav"
            if channel >= 0:
                write_audio(path, wave)
            rows[key] = {
                "wav.scp": str(path),
                "utt2file": str(take.path),
                "text": take.transcript,
                "utt2spk": take.speaker,
                "utt2span": "{:.3f} {:.3f}".format(*speech_span(wave)),
                "utt2sound": hashlib.sha256(wave.samples.tobytes()).hexdigest()[:16],
                **({"utt2style": take.style} if styled else {}),
            }
            tally.done += 1
    return from_rows(rows)


def _write_fold(data: DataDir, held: set[str], spans: dict[str, str], folder: Path) -> None:
    """`clean` is the held-out takes as recorded, and `speech` the same cut to the speech, for adding noise to."""
    data.subset(set(data.utterances) - held).write(folder / "train")
    test = data.subset(held).tables
    DataDir(test | {"utt2cond": dict.fromkeys(held, CLEAN), "utt2uniq": {k: k for k in held}}).write(folder / "clean")
    DataDir(test | {"segments": {key: f"{key} {spans[key]}" for key in held}}).write(folder / "speech")


def _write_other(other: str, takes: DataDir, folder: Path) -> None:
    """The user's sounds that are no command. If they have none, the takes played backwards stand in."""
    if not other:
        path, waves = (
            folder.absolute() / "backwards.wav",
            [read_audio(path) for path in takes.tables["wav.scp"].values()],
        )
        rate = waves[0].rate
        write_audio(path, Blocks((np.pad(resample(*wave, rate)[::-1], (0, rate // 2)) for wave in waves), rate))
        paths = {"backwards": path}
    elif not Path(other).exists() or not (found := find_audio(Path(other)) if Path(other).is_dir() else [Path(other)]):
        raise InputError(f"--other={other}: there is no audio there")
    else:
        paths = {f"{'_'.join(path.stem.split())}-{number}": path.absolute() for number, path in enumerate(found, 1)}
    from_rows({key: {"wav.scp": str(path)} for key, path in paths.items()}).write(folder)


@tool
def main(source: Path, data: Path, folds: int = 5, noise: str = "pink", channel: Channel = -1, other: str = "") -> None:
    """Write DATA/all, other, grammar.jsgf, noises and folds/N/{train,clean,speech} from a folder or a CSV."""
    if folds < 0 or folds == 1:
        raise InputError(f"--folds={folds}: expected 2 or more, or 0 to train without testing")
    if noise not in COLOURS:
        load_noise(noise := str(Path(noise).absolute()))  # so that a bad one is refused before any training
    listed, root = find_takes(source)
    takes = tidied(listed)
    everything = _tables(takes, root, channel, data.absolute() / "mono")
    spans, sounds = everything.tables.pop("utt2span"), everything.tables.pop("utt2sound")
    transcripts = everything.tables["text"]
    warn_of_few(takes, transcripts.values())

    everything.write(data / "all")
    _write_other(other, everything, data / "other")
    write_text(data / "grammar.jsgf", implied_grammar(transcripts))
    write_map(data / "noises", {noise if noise in COLOURS else "recorded": noise})
    held_out = make_folds(transcripts, everything.tables.get("utt2style", {}), sounds, folds) if folds else []
    for number, held in enumerate(held_out, 1):
        _write_fold(everything, held, spans, data / "folds" / str(number))
    for stale in (data / "folds").glob("[0-9]*"):
        if stale.name.isdecimal() and int(stale.name) > len(held_out):
            shutil.rmtree(stale)
    words = {word for text in transcripts.values() for word in text.split()}
    log.info(f"Found {len(transcripts)} takes of {len(words)} words, to be tested in {len(held_out)} folds")


if __name__ == "__main__":
    main()
