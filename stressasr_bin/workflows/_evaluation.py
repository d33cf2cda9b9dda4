"""An acceptance test: the listener, as it would be deployed, on the user's own recordings."""

import collections
import functools
import itertools
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from stressasr_bin import log
from stressasr_bin._core.binding import figures_of
from stressasr_bin._dialogue import GrammarLike
from stressasr_bin.arrays import Floats
from stressasr_bin.english import numbers
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.grammar._phrasing import ARTICLES, NUMBER_WORDS, Phrasing, Transcriber, Words, readings_in
from stressasr_bin.kaldi.audio import Wave, read_audio
from stressasr_bin.listening.commands import Command, Word
from stressasr_bin.options import Value
from stressasr_bin.recognition.model import Model
from stressasr_bin.recognizer import Recognizer, Stream
from stressasr_bin.report import _acceptance_page
from stressasr_bin.report._acceptance import RIGHT, Json, Trial, badness, figures
from stressasr_bin.report.clips import clip
from stressasr_bin.report.page import Clip
from stressasr_bin.takes._field import lines_of
from stressasr_bin.workflows._takes import plain
from stressasr_bin.workflows._urgent import delays, urgent_in
from stressasr_bin.workflows.corpus import Takes, read_corpus
from stressasr_bin.workflows.counter_examples import _recordings

_CLIPS = 9  # of each kind in the report
_ROUND_A_CLIP, _HELD = 1.0, 40.0  # seconds on each side of a false alarm, and seconds of audio that are kept for it
_MOST_READINGS = 200  # of one transcript
_ANY_FIGURES = Phrasing(words=dict.fromkeys(NUMBER_WORDS, ()))


class _Labels:
    """What a transcript should give. It may differ from the grammar in case, figures, polite words or a wake phrase."""

    def __init__(self, recognizer: Recognizer) -> None:
        self._recognizer, self._grammar = recognizer, recognizer._listened.grammar
        phrasing, self._wake = recognizer._model._phrasing or Phrasing(), recognizer._wake
        self._transcribe = Transcriber(self._grammar, readings_in(self._grammar, phrasing), phrasing.polite)
        self._spellings = collections.defaultdict[str, list[Words]](list)
        for word in dict.fromkeys([*self._grammar.words, *self._wake, *phrasing.words]):
            self._spellings[plain(word)].append((word,))

    def _ways(self, word: str) -> list[Words]:
        if "_" in word and plain(word) not in self._spellings:
            return [sum(parts, ()) for parts in itertools.product(*map(self._ways, filter(None, word.split("_"))))]
        return self._spellings.get(plain(word), []) + _ANY_FIGURES.readings(plain(word))

    def _sentences(self, words: Words) -> list[Words]:
        """As few as can be, or none."""

        @functools.cache
        def after(start: int) -> list[Words] | None:
            for end in range(len(words), start, -1):
                if (parts := self._transcribe(words[start:end])) and (rest := after(end)) is not None:
                    return [tuple(word for word, _, _ in parts), *rest]
            if self._wake and words[start : start + len(self._wake)] == self._wake:
                return after(start + len(self._wake))
            return [] if start == len(words) else None

        return after(0) or []

    def __call__(self, transcript: Words) -> list[Command]:
        ways = itertools.islice(itertools.product(*map(self._ways, transcript)), _MOST_READINGS)
        sentences = next(filter(None, (self._sentences(sum(way, ())) for way in ways)), [])
        urgent = urgent_in(self._recognizer, transcript)
        sentences = urgent if urgent and not set(urgent) <= set(sentences) else sentences  # which cancel the rest
        commands = (Command(tuple(Word(word, 0, 0) for word in words), 1, "") for words in sentences)
        return [self._recognizer._with_meaning(command, self._grammar) for command in commands]


def _folded(words: Sequence[str]) -> list[str]:
    """Without articles, and with each run of numbers in figures."""
    kept, found = [plain(w) for i, w in enumerate(words, 1) if plain(w) not in ARTICLES or i == len(words)], []
    for is_number, run in itertools.groupby(kept, lambda word: word in numbers._VALUES or word in numbers._BY_NAME):
        said = list(run)
        found += [figures_of(["one"] * (said[0] in numbers._BY_NAME) + said)] if is_number else said
    return found


def _note(command: Command | None) -> str:
    if command is None:
        return "nothing was heard"
    fate = f", and turned away: {command.rejected}" if command.rejected else ""
    return f"heard as “{command.text}” with confidence {command.confidence:.2f}{fate}"


def _without_commands(takes: Takes) -> dict[str, Path]:
    """The clips of a record from the field in which nothing was said."""
    lines = lines_of(Path(takes)) if isinstance(takes, str | Path) else ()
    return {line["file"]: Path(str(takes), line["file"]) for _, line in lines if not line["text"].strip()}


def _waves(paths: Mapping[str, Path], channel: int) -> Iterator[tuple[str, Wave]]:
    for key, path in paths.items():
        try:
            yield key, read_audio(path, channel)
        except UtteranceError as problem:
            log.skipped(key, problem)


def _trials(recognizer: Recognizer, takes: Takes, channel: int) -> tuple[list[Trial], list[Clip]]:
    corpus, labels = read_corpus(takes, channel, None, "", _is_typed=True), functools.cache(_Labels(recognizer))
    if not any(map(labels, corpus.transcripts.values())):
        example = " ".join(next(iter(corpus.transcripts.values()), ()))
        raise InputError(f"no transcript is a command of the grammar; the first is {example!r}")
    trials, worst = list[Trial](), list[tuple[Trial, Floats, int]]()
    unsaid = _without_commands(takes)
    transcripts, waves = (
        corpus.transcripts | dict.fromkeys(unsaid, ()),
        itertools.chain(corpus.waves(), _waves(unsaid, channel)),
    )
    for key, (samples, rate) in log.progress(waves, "Takes", len(transcripts)):
        if key not in transcripts:
            log.skipped(key, "it has no transcript")
            continue
        wanted, text = labels(transcripts[key]), " ".join(transcripts[key])
        words = tuple(word.word for command in wanted for word in command.words)
        name = ", ".join(f"<{command.intent}>" if command.slots else command.text for command in wanted)
        slots = {name: value for command in wanted for name, value in command.slots.items()}
        try:
            heard = recognizer._recognize_wave(samples, rate)
        except UtteranceError as problem:
            log.skipped(key, problem)
            continue
        trial = Trial(key, corpus.speakers.get(key, "speaker"), text, words, name, slots, heard, _folded)
        if urgent := urgent_in(recognizer, transcripts[key]):
            trial = replace(trial, urgent=" ".join(urgent[0]), delays=delays(recognizer, samples, rate))
        trials.append(trial)
        if trial.outcome() != RIGHT:
            worst = sorted([*worst, (trial, samples, rate)], key=lambda one: badness(one[0]), reverse=True)[:_CLIPS]
    if not any(trial.words for trial in trials):
        raise InputError("no take of a command could be used")
    if others := sorted({trial.text for trial in trials if trial.text and not trial.words}):
        log.warning(
            f"These are no commands of the grammar, so nothing should be heard in them: {'; '.join(others[:8])}"
        )
    return trials, [clip(f"Said “{t.text}”", x, rate, f"{t.key} · {_note(t.nearest)}") for t, x, rate in worst]


class _OtherSound:
    """Recordings of any length that hold no command."""

    def __init__(self, recognizer: Recognizer, recordings: Iterable[Iterable[Floats]]) -> None:
        self.heard, self.hours, self._rate = list[tuple[str, Command]](), 0.0, recognizer._rate
        self._worst = list[tuple[Command, str, Floats, float]]()
        for blocks in recordings:
            self._held, self._dropped, name = collections.deque[Floats](), 0, getattr(blocks, "name", "")
            for command in Stream(recognizer, self._rate, live=False)._all(self._kept(blocks)):
                self.heard.append((name, command))
                if len(self._worst) < _CLIPS or command.confidence > self._worst[-1][0].confidence:
                    self._keep(name, command)

    def _kept(self, blocks: Iterable[Floats]) -> Iterator[Floats]:
        for block in blocks:
            while sum(map(len, self._held)) - len(next(iter(self._held), ())) > _HELD * self._rate:
                self._dropped += len(self._held.popleft())
            self._held.append(block)
            self.hours += len(block) / self._rate / 3600
            yield block

    def _keep(self, name: str, command: Command) -> None:
        start = max(round((command.start - _ROUND_A_CLIP) * self._rate), self._dropped)
        end = round((command.end + _ROUND_A_CLIP) * self._rate)
        samples = np.concatenate(self._held)[start - self._dropped : end - self._dropped].copy()
        self._worst.append((command, name, samples, start / self._rate))
        self._worst = sorted(self._worst, key=lambda one: -one[0].confidence)[:_CLIPS]

    def clips(self) -> list[Clip]:
        return [
            clip(
                f"{Path(name).name} at {c.start:.1f} s",
                samples,
                self._rate,
                _note(c),
                [(c.start - at, c.end - at, c.text)],
            )
            for c, name, samples, at in self._worst
        ]


def evaluate(
    model: Model | str | Path,
    takes: Takes,
    folder: str | Path = "",
    *,
    other: Any = (),
    grammar: GrammarLike = "",
    thresholds: Mapping[str, float] | str | Path = "",
    channel: int = -1,
    **options: Value,
) -> Json:
    """The figures of what `Recognizer` would do, as `steps/evaluate.sh` gives them. The keywords are the recognizer's.

    `takes` are labelled recordings, in any form that `train` takes. `other` is sound with no command, in any form that
    `calibrate` takes. If a `folder` is named, it gets `report.html` and `results.json`.
    """
    recognizer = Recognizer(model, grammar, -1, thresholds=thresholds, rejected=True, **options)  # type: ignore[arg-type]
    if isinstance(other, str | Path) and other and ":" not in str(other) and not Path(other).exists():
        raise InputError(f"{other} does not exist")
    trials, mistakes = _trials(recognizer, takes, channel)
    sound = _OtherSound(recognizer, _recordings(other, recognizer._rate, channel) if other else ())
    if other and not sound.hours:
        raise InputError("the other sound holds no audio")
    text = json.dumps(figures(trials, sound.heard, sound.hours, recognizer.threshold), ensure_ascii=False, indent=1)
    if folder:
        page = _acceptance_page.page(json.loads(text), bool(recognizer._model._typed), mistakes, sound.clips())
        page._write(Path(folder), {"RESULTS.md": page.markdown(), "results.json": text + "\n"})
    return json.loads(text)
