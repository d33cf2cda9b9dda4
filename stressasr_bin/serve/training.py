"""What the page's Train button does: a model of all the takes, and a test of each by a model that has not heard it."""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder import hub
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.audio import open_audio
from stressasr_bin.kaldi.maps import write_map
from stressasr_bin.recognition.model import Model
from stressasr_bin.recognizer import Recognizer
from stressasr_bin.serve.recordings import NOISE, OTHER, Recording, Recordings
from stressasr_bin.takes.folds import make_folds
from stressasr_bin.workflows.counter_examples import calibrate
from stressasr_bin.workflows.training import train

_FOLDS = 3
_ALARMS = 0.5  # false alarms that are allowed in all the counter-examples together
_NO_ENCODER = "The speech encoder could not be downloaded, so this model knows only your voice and microphone."


def fingerprint(recordings: Sequence[Recording]) -> int:
    return zlib.crc32(ascii(recordings).encode())


def _calibrated(model: Model, others: Sequence[Path]) -> tuple[Model, str]:
    """With a note for the user, if the counter-examples could not be used."""
    hours = sum(audio.length / audio.rate for audio in map(open_audio, others)) / 3600
    try:
        return calibrate(model, others, false_alarms=_ALARMS / max(hours, 1e-4)), ""
    except InputError as problem:
        return model, f"The model has not learned from your other sounds: {problem}"


def run_training(folder: Recordings, system: str) -> Iterator[tuple[float, str]]:
    """Yields the share that is done, and what comes next. It leaves model/final.mdl and report.json."""
    found, note, noises = folder.all(), "", ""
    takes = {take.name: take for take in found if take.command and folder.fault(take) != "unreadable"}
    if not takes:
        raise InputError("Record some takes first.")
    if system == "hybrid":
        yield 0.02, "Getting the speech encoder. The first time, that is a download of 151 MB."
        try:
            hub.folder_of(Encoder.encoder)
        except InputError:
            system, note = "robust", _NO_ENCODER
    noise, other = ([folder.folder / r.name for r in found if not r.command and r.kind == k] for k in (NOISE, OTHER))
    if noise and system == "hybrid":
        write_map(table := folder.own / "noise.scp", {str(number): str(path) for number, path in enumerate(noise)})
        noises = f"scp:{table}"
    yield 0.05, f"Training on {len(takes)} takes."
    model = train(folder.folder, system, own_noises=noises)
    if model.verifier and other:
        yield 0.4, "Learning what to ignore."
        model, note = _calibrated(model, [*other, *noise])
    (folder.own / "report.json").unlink(missing_ok=True)
    model.save(folder.own / "model")

    texts, results = {name: take.command for name, take in takes.items()}, []
    folds = make_folds(texts, {name: take.kind for name, take in takes.items()}, {n: n for n in takes}, _FOLDS)
    for number, held in enumerate(folds):
        yield 0.45 + 0.55 * number / len(folds), f"You can try it now. Testing part {number + 1} of {len(folds)}."
        rest = defaultdict(list)
        for name in sorted(takes.keys() - held):
            rest[texts[name]].append(folder.folder / name)
        recognizer = Recognizer(train(rest, system, own_noises=noises))
        for name in (name for name in sorted(held) if folder.fault(takes[name]) != "silent"):
            heard = " ".join(command.text for command in recognizer.recognize_file(folder.folder / name))
            results.append({"name": name, "said": texts[name], "heard": heard})
    write_text(folder.own / "report.json", json.dumps({"takes": results, "note": note, "of": fingerprint(found)}))
