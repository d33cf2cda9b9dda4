"""Fits the scout's thresholds on development speakers: its allowances and its margins."""

import pickle
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np

import stressasr_bin
from stressasr_bin import Model, Recognizer, log
from stressasr_bin._networks.folder import path_of, read_arrays
from stressasr_bin.arrays import Floats
from stressasr_bin.augmentation.augmenter import Augmenter, Surroundings
from stressasr_bin.dsp.resample import resample
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.files import atomic_open
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.kaldi.audio import Wave, read_audio
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.listening import _shipped
from stressasr_bin.listening._scouting import _AFTER, _GAP, _JOINED, _OTHER, _WORST, Losses, Quarry
from stressasr_bin.listening._shortcut import Shortcut
from stressasr_bin.listening._spoken import Spoken
from stressasr_bin.recognition.decoder import Decoder
from stressasr_bin.takes.checking import speech_span

_KINDS = ("typed", "recorded")
_MOST = 140  # recordings of one task, each of which is also spoiled
# For each kind, the percent of the commands that the whole listener keeps, which the scout may stop. An allowance that
# spares more of them lets a short word match most talk, and the encoder must then hear all of that.
_LOST = (1.0, 1.5)
_CHANGED = 0.3  # percent of the files that the shortcut may get wrong and the encoder right
_EACH = (1.0, 2.0, 3.0, 4.0, 5.0)  # allowances for a state that are tried
_PAUSES = (0.2, 0.6)  # seconds between a command and the talk round it
_EDGE = 25  # frames at each end of a stretch of talk, where the cut would pass for a pause

_Said = tuple[str, str]  # a text and its file


class _Task(NamedTuple):
    kind: str
    commands: list[str]
    takes: list[_Said]
    tests: list[_Said]


def _listed(data: Path) -> list[_Said]:
    texts = read_map(data / "text")
    return [(texts[key].lower(), path) for key, path in read_map(data / "wav.scp").items()]


def _tasks(data: Path) -> Iterator[_Task]:
    """Some of each corpus's words or sentences, and two single words that stand for wake words."""
    for kind, name in [
        ("typed", "speech_commands"),
        *(("recorded", name) for name in ("speech_commands", "arabic", "mandarin")),
    ]:
        tests = _listed(data / name / "dev")
        words = sorted({text for text, _ in tests})[:12]
        yield _Task(kind, words, [take for take in _listed(data / name / "train") if take[0] in words], tests)
    sentences = [said for said in _listed(data / "accents/held_out") if len(said[0].split()) <= 6][:_MOST]
    yield _Task("typed", sorted({text for text, _ in sentences}), [], sentences)
    takes, tests = (_listed(data / "speech_commands" / part) for part in ("train", "dev"))
    counts = Counter(text for text, _ in tests)
    longest = sorted(counts, key=lambda word: (len(word), counts[word], word))[-2:]
    for kind, word in zip(_KINDS, longest, strict=True):
        yield _Task(kind, [word], [take for take in takes if take[0] == word], tests)


def _model(task: _Task, folder: Path) -> Model:
    """Training is slow, and the model does not depend on the scout, so that is kept."""
    takes, path = defaultdict(list), folder / f"{task.commands[0]}-{len(task.takes)}.pickle"
    for text, file in task.takes:
        takes[text].append(file)
    if task.kind == "typed":
        return stressasr_bin.compile_grammar(task.commands)
    if not path.exists():
        with atomic_open(path) as stream:
            pickle.dump(stressasr_bin.train(takes, "hybrid"), stream)
    model = pickle.loads(path.read_bytes())
    return replace(model, verifier=replace(model.verifier, scout=_shipped.parts(len(model.verifier.quiet)).scout))


def _sounds(task: _Task) -> Iterator[tuple[str, Floats]]:
    spoil = Augmenter(copies=1, noise=1, min_snr=0, max_snr=15, stress=0.2, pad=0.3)
    tests = [said for said in task.tests if said[0] in task.commands]
    for text, path in tests[:: -(-len(tests) // _MOST)]:
        try:
            samples = resample(*read_audio(path), RATE)
        except stressasr_bin.InputError:
            continue
        yield text, samples
        yield text, next(spoil(Path(path).name, samples, RATE, Surroundings())).samples


class _Once(Quarry):
    """Its best path holds exactly one command, with no allowance for the whole."""

    def _among_others(self, grammar: Grammar, whole: float) -> Grammar:
        arcs, end = super()._among_others(grammar, 0).weighted_arcs, grammar.num_states + 1
        arcs = [
            *((a, word, end if word == _AFTER else b, w) for a, word, b, w in arcs if word != _JOINED),
            (end, _OTHER, end, 0.0),
        ]
        return Grammar(tuple(arc[:3] for arc in arcs), (end,), (*(arc[3] for arc in arcs), 0.0))


def _needs(model: Model, sounds: Sequence[Floats], is_among_quiet: bool) -> Floats:
    """For each sound and each of `_EACH`, the least allowance for the whole with which the scout finds a command."""
    encoder, quarries = Shortcut(model, model.grammar)._encoder, []
    for each in _EACH:
        scout = replace(model.verifier.scout, allowances=np.array([[0, each]] * 2))
        own = replace(model, verifier=replace(model.verifier, scout=scout))
        quarries.append(_Once(own, Spoken(own, own.grammar), is_waker=False))
    quiet, losses = np.tile(np.append(_WORST * model.inventory.is_speech, 0), (_GAP * is_among_quiet, 1)), Losses(model)
    every = [np.vstack([quiet, np.minimum(losses(encoder.encoded(sound, RATE)), 0), quiet]) for sound in sounds]
    every = every if is_among_quiet else [rows[_EDGE:-_EDGE] for rows in every]
    return np.array([[len(s) * np.log(0.5) - one.trellis.best_path(s).score for one in quarries] for s in every])


def _among(sound: Floats, talk: Sequence[Floats]) -> Floats:
    random = np.random.default_rng(len(sound))
    start, end = (round(seconds * RATE) for seconds in speech_span(Wave(sound, RATE)))
    before, after = (part[:RATE] / part.std() for part in (talk[i] for i in random.integers(len(talk), size=2)))
    word = np.pad(sound[start:end] / sound[start:end].std(), np.rint(random.uniform(*_PAUSES, 2) * RATE).astype(int))
    return 2000 * (np.concatenate([before, word, after]) + random.normal(0, 0.01, len(word) + 2 * RATE)).astype("f")


def _measured(task: _Task, talk: Sequence[Floats], folder: Path) -> dict[str, Floats]:
    model, true = _model(task, folder), list(_sounds(task))
    whole = Recognizer(replace(model, verifier=replace(model.verifier, scout=None)))
    among = [(text, _among(sound, talk)) for text, sound in true[::4]]
    kept = [sound for text, sound in true + among if [c.text for c in whole.recognize(sound, RATE)] == [text]]
    shortcut, decoder, leads = Shortcut(model, model.grammar), Decoder(model), []
    shortcut._margin = 1000
    for text, sound in true if len(task.commands) > 1 else ():
        words, lead = shortcut.lead(sound, RATE)
        assert model.frontend
        is_worse = " ".join(words) != text == " ".join(decoder.decode(model.frontend(sound, RATE)).path.words)
        leads.append((lead, is_worse))
    found = {"needs": _needs(model, kept, True), "talk": _needs(model, talk, False)}
    return found | {"leads": np.reshape(leads, (-1, 2))}


@tool
def main(data: Path, folder: Path, scout: Path) -> None:
    """Write SCOUT: the one in use, with its thresholds. FOLDER keeps the models that it trains.

    DATA has `train`, `accents/held_out`, and the data directories of speech_commands, arabic and mandarin.
    """
    arrays = read_arrays(path_of("scout"))
    said = _listed(data / "train")
    read = np.concatenate([read_audio(path).samples for _, path in said[:: min(60, len(said) // 6)]])
    talk, tasks = np.array_split(read, len(read) // (3 * RATE)), list(_tasks(data))
    results = [_measured(task, talk, folder) for task in log.progress(tasks, "Tasks", len(tasks))]
    for row, kind in enumerate(_KINDS):
        own = [result for task, result in zip(tasks, results, strict=True) if task.kind == kind]
        needs, leads = (np.concatenate([result[name] for result in own]) for name in ("needs", "leads"))
        wholes = np.percentile(needs, 100 - _LOST[row], axis=0)
        passed = np.array([np.mean(result["talk"] < wholes, axis=0) for result in own])
        best = int(passed.max(axis=0).argmin())  # by the worst task, since the mean hides the one with short words
        arrays["allowances"][row] = wholes[best], _EACH[best]
        worse = np.sort(leads[leads[:, 1] > 0, 0])[::-1]
        arrays["margins"][row] = np.append(worse, np.zeros(len(leads)))[int(len(leads) * _CHANGED / 100)] + 1
        log.info(f"{kind}: {len(needs)} commands give the allowances {arrays['allowances'][row].round(1)}")
        log.info(f"  The shares of 2 s of talk that pass, for each task: {passed[:, best].round(2)}")
        margin = arrays["margins"][row]
        log.info(f"  The margin {margin:.1f} spares {np.mean(leads[:, 0] >= margin):.0%} of the files")
    with atomic_open(scout) as stream:
        np.savez_compressed(stream, **arrays)  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
