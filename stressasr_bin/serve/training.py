"""What the page's Train button does: a model of all the takes, and a test of each by a model that has not heard it."""

import contextlib
import json
import os
import shutil
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from stressasr_bin import log
from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder._scout import ScoutNetwork
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.files import write_text
from stressasr_bin.grammar._espeak import is_english
from stressasr_bin.grammar._lists import commands_in
from stressasr_bin.kaldi.audio import open_audio
from stressasr_bin.kaldi.maps import write_map
from stressasr_bin.recognition.model import Model
from stressasr_bin.recognizer import Recognizer
from stressasr_bin.serve._wording import reworded
from stressasr_bin.serve.recordings import NOISE, OTHER, OWN, Recording, Recordings, _spoken
from stressasr_bin.takes.folds import make_folds
from stressasr_bin.workflows.counter_examples import calibrate
from stressasr_bin.workflows.training import train
from stressasr_bin.workflows.typed import _compile

_FOLDS = 3
_ALARMS = 0.5  # false alarms that are allowed in all the counter-examples together
_FALLBACK = "This is a small model that does without it, and is less accurate."
_USUAL = ("That is extrapolated", "The rate may need")  # warnings that any short counter-example brings
_COPY = "training"  # holds the recordings as they were when training began


def fingerprint(recordings: Sequence[Recording]) -> int:
    return zlib.crc32(ascii(recordings).encode())


def _state_of(folder: Recordings, recordings: Sequence[Recording], language: str) -> int:
    """Of all that a model is made from."""
    commands = folder.commands() if language else ()
    return fingerprint([*recordings, *(Recording("", command, language) for command in commands)])


def _calibrated(model: Model, others: Sequence[Path]) -> tuple[Model, str]:
    """With a note for the user, if the counter-examples could not be used."""
    hours = sum(audio.length / audio.rate for audio in map(open_audio, others)) / 3600
    try:
        return calibrate(model, others, false_alarms=_ALARMS / max(hours, 1e-4)), ""
    except InputError as problem:
        return model, f"The model has not learned from your other sounds: {problem}"


def _drop_copy(folder: Recordings) -> None:
    shutil.rmtree(folder.own / _COPY, ignore_errors=True)


def _copied(folder: Recordings, recordings: Sequence[Recording]) -> list[Recording]:
    """Those that are still there. Training reads the copy, so the user may delete, redo and rename meanwhile."""
    _drop_copy(folder)
    copied = []
    for recording in recordings:
        source, target = (folder.folder / recording.name).resolve(), folder.own / _COPY / recording.name
        target.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.suppress(FileNotFoundError):
            try:
                os.link(source, target)
            except OSError:  # not every file system has links
                shutil.copyfile(source, target)
            copied.append(recording)
    return copied


def _has_hybrid_model(folder: Recordings) -> bool:
    try:
        model = Model.load(folder.own / "model")
        return model.verifier is not None and not isinstance(
            model.frontend and model.frontend.stages[0].weights, ScoutNetwork
        )
    except (InputError, OSError):
        return False


def _without_encoder(folder: Recordings) -> str:
    """Nothing if the encoder is there, and else a note for the user. A model that has it is not given up."""
    try:
        Encoder(layers=0).pretrained()
    except InputError as problem:
        cause = f"The speech encoder is missing: {str(problem).rstrip('.')}."
        if _has_hybrid_model(folder):
            raise InputError(f"{cause} Your last model is kept as it was.") from None
        return f"{cause} {_FALLBACK}"
    return ""


def _by_text(root: Path, takes: Iterable[Recording], texts: Mapping[str, str]) -> dict[str, list[Path]]:
    paths = defaultdict(list)
    for take in sorted(takes):
        paths[texts[take.command]].append(root / take.name)
    return paths


def _texts(commands: Sequence[str], is_typed: bool) -> dict[str, str]:
    """What is said for each command. A typed one may have a bullet, a number or quotes, or be only a comment."""
    if not is_typed:
        return {command: command for command in commands}
    return {commands[line - 1]: " ".join(words) for line, words in commands_in("\n".join(commands), "the commands")}


def run_training(folder: Recordings, system: str, *, _language: str | None = None) -> Iterator[tuple[float, str]]:
    """Yields the share that is done, and what comes next. It leaves model/final.mdl and report.json.

    `_language` is that in which the commands are typed from now on, if any. It is kept only once there is a model.
    """
    commands = folder.commands()
    try:
        yield from _stages(folder, system, commands, folder._typed if _language is None else _language)
    except InputError as problem:
        raise InputError(reworded(str(problem), commands)) from None
    finally:
        _drop_copy(folder)


def _stages(folder: Recordings, system: str, commands: list[str], typed: str) -> Iterator[tuple[float, str]]:
    found, root, notes, noises, language = folder.all(), folder.own / _COPY, [], "", typed
    faults = {one.name: folder.fault(one) for one in found}
    silent = {name for name, fault in faults.items() if fault == "silent"}  # such a take may be speech in loud noise
    wanted = [one for one in found if faults[one.name] != "unreadable" and (one.command or one.name not in silent)]
    usable, state = _copied(folder, wanted), _state_of(folder, found, typed)
    if not (commands if language else any(take.command for take in usable)):
        raise InputError("Add some commands first." if language else "Record some takes first.")
    if len(wanted) < len(found):
        notes.append(
            f"Left out as silent or unreadable: {len(found) - len(wanted)} of the recordings, which step 2 marks. "
            "Delete them there, check that the microphone is not muted, and record them again."
        )
    if system == "hybrid" or (language and system != "small"):
        yield 0.02, "Getting the speech encoder. The first time, that is a download of 151 MB."
        if note := _without_encoder(folder):
            system, language, notes = "small", language if is_english(language) else "", [note, *notes]
            if not (language or any(take.command for take in usable)):
                raise InputError(note.replace(_FALLBACK, "This language needs it, so record the commands instead."))
    noise, other = ([root / r.name for r in usable if not r.command and r.kind == k] for k in (NOISE, OTHER))
    if noise and (system in ("hybrid", "small") or language):
        write_map(table := root / OWN / "noise.scp", {str(number): str(path) for number, path in enumerate(noise)})
        noises = f"scp:{table}"
    texts = _texts(commands, bool(language))
    takes = {take.name: take for take in usable if take.command in texts}

    def trained_on(names: Iterable[str], is_whole: bool = False) -> Model:
        some = _by_text(root, (takes[name] for name in names), texts)
        if language:
            return _compile(commands, takes=some, language=language, noises=noises, small=system == "small")[0]
        return train(root if is_whole else some, system, own_noises=noises)  # the folder gives the styles too

    yield 0.05, f"Training on {len(takes)} takes." if takes else "Compiling the commands."
    with log._warnings() as warnings:
        model = trained_on(takes, is_whole=True)
    if model.verifier and other:
        yield 0.4, "Learning what to ignore."
        with log._warnings() as more:
            model, note = _calibrated(model, [*other, *noise])
        warnings += [note, *(warning for warning in more if not warning.startswith(_USUAL))]
    shown = (reworded(warning.replace(f"{root}/", ""), commands) for warning in dict.fromkeys(warnings) if warning)

    said = {name: _spoken(texts[take.command]) for name, take in takes.items()}
    if language:  # a typed command needs no take to be left over
        folds = [set(sorted(takes)[first::_FOLDS]) for first in range(min(_FOLDS, len(takes)))]
    else:
        folds = make_folds(said, {name: take.kind for name, take in takes.items()}, {n: n for n in takes}, _FOLDS)
    results: list[dict[str, object]] = []
    known = sorted({_spoken(command) for command in (texts if language else (t.command for t in takes.values()))})
    report: dict[str, object] = {"takes": results, "note": " ".join(notes), "warnings": list(shown), "known": known}
    report |= {"of": state, "typed": bool(language)}

    def write_report(parts_done: int) -> None:
        write_text(folder.own / "report.json", json.dumps(report | {"unfinished": parts_done < len(folds)}))

    model.save(folder.own / "model")
    folder._set_typed(typed)
    write_report(0)
    for number, held in enumerate(folds):
        yield 0.45 + 0.55 * number / len(folds), f"You can try it now. Testing part {number + 1} of {len(folds)}."
        recognizer = Recognizer(trained_on(takes.keys() - held))
        for name in sorted(held - silent):
            heard = " ".join(command.text for command in recognizer.recognize_file(root / name))
            results.append(
                {"name": name, "said": takes[name].command, "heard": heard, "right": _spoken(heard) == said[name]}
            )
        write_report(number + 1)
