"""Suzuki's variability model where the stress is weaker than in training, and on real Lombard and loud speech."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import stressed
from words import Word, accuracy, test, train

from stressasr_bin import log
from stressasr_bin.acoustics.base import NEUTRAL
from stressasr_bin.cli import tool
from stressasr_bin.errors import UtteranceError
from stressasr_bin.files import read_text
from stressasr_bin.grammar.lexicon import Lexicon
from stressasr_bin.recognition.decoder import Aligner
from stressasr_bin.recognition.model import Model
from stressasr_bin.report import plots
from stressasr_bin.report.page import Block, Cell, Section, Table
from stressasr_bin.report.paired import Estimate, gain
from stressasr_bin.report.recognition import framed_page
from stressasr_bin.report.scoring import Scored, grouped
from stressasr_bin.stress.adaptation import Adapter, Group, StyledUtterance
from stressasr_bin.stress.suzuki import MeanReplacement, Modifier, Suzuki
from stressasr_bin.synthesis.styles import STYLES, Style
from stressasr_bin.workflows.systems import System

DEGREES = np.arange(9) / 5
_RESAMPLES = 2000
_METHODS: dict[str, Adapter] = {
    "mean replacement": MeanReplacement(),
    "Suzuki": Suzuki(durations="none"),
    "Suzuki with durations": Suzuki(),
}


def _between(degree: float) -> Style:
    """So far from neutral towards the report's angry voice, which is its strongest."""
    calm, angry = STYLES[NEUTRAL], STYLES["angry"]
    names = ("f0", "f0_spread", "durations", "intensities", "pulse", "formants", "bandwidths")
    mixed = {n: np.add(getattr(calm, n), degree * np.subtract(getattr(angry, n), getattr(calm, n))) for n in names}
    factors = {phone: tuple(1 / (1 + degree * (1 / np.array(own) - 1))) for phone, own in angry.factors.items()}
    return replace(calm, factors=factors, **mixed)


def _trained(system: System, words: Sequence[Word]) -> Model:
    calm = [word for word in words if word.style == NEUTRAL]
    lexicon: Lexicon = {word.text: (tuple(phone.label for phone in word.phones),) for word in calm}
    return train(system, calm, lexicon)


def _takes(words: Sequence[Word], style: str, fold: int) -> list[StyledUtterance]:
    """The neutral words and those in the style, without the fold that is tested."""
    chosen = (word for word in words if word.fold != fold and word.style in (NEUTRAL, style))
    return [StyledUtterance(w.key, (w.text,), Group(w.style), w.samples, w.rate) for w in chosen]


def _distortions(models: Sequence[Model], words: Sequence[Word]) -> dict[str, list[float]]:
    """For each word, minus its log likelihood a frame along its own states, under each model."""
    aligners, found = [Aligner(model) for model in models], {}
    assert models[0].frontend
    for word in words:
        feats = models[0].frontend(word.samples, word.rate)
        try:
            found[word.key] = [-aligner.align(feats, [word.text]).path.score / len(feats) for aligner in aligners]
        except UtteranceError as problem:
            log.skipped(word.key, problem)
    return found


def _best(curves: np.ndarray) -> Estimate:
    """The w of least mean distortion, with the range of 95% of resamples of the words."""
    draws = np.random.default_rng(0).integers(len(curves), size=(_RESAMPLES, len(curves)))
    low, high = np.percentile(DEGREES[curves[draws].mean(axis=1).argmin(axis=1)], [2.5, 97.5])
    return Estimate(DEGREES[curves.mean(axis=0).argmin()], low, high)


def _by_degree(name: str, model: Model, words: Sequence[Word], strong: str, tested: Sequence[str]) -> list[Block]:
    """If all the words are in one fold, the model learns from every word in the strong style."""
    modifier, suzuki, folds = Modifier.of(model), Suzuki(), sorted({word.fold for word in words})
    curves: dict[str, list[list[float]]] = defaultdict(list)
    trials = {style: [list[Scored]() for _ in DEGREES] for style in tested}
    for fold in folds:
        groups = suzuki.groups(model, _takes(words, strong, fold if folds[1:] else -1), log.skipped)
        variability, hmms = suzuki.fitted(model, modifier, groups)[Group(strong)]
        models = [
            replace(model, hmm_sets=(replace(hmms, acoustics=modifier.modified(variability, w)),)) for w in DEGREES
        ]
        for style in tested:
            part = [word for word in words if (word.fold, word.style) == (fold, style)]
            curves[style] += _distortions(models, part).values()
            for done, modified in zip(trials[style], models, strict=True):
                done += test(modified, part, given=False)
    rows: list[list[Cell]] = [
        [style, len(trials[style][0]), _best(np.array(curves[style])).text(1, ""), *map(accuracy, trials[style])]
        for style in tested
    ]
    header = ["Tested on", "Words", "w of least distortion", *(f"{w:g}" for w in DEGREES)]
    series = {style: np.mean(found, axis=0) - np.mean(found, axis=0).min() for style, found in curves.items()}
    figure = plots.lines(
        f"Figure 1, {name}: distortion against w.", DEGREES, series, "w", "Nats a frame over the least"
    )
    caption = f"{name}, learnt from {strong}: the best w with its 95% interval, and word accuracy (%) at each w."
    return [
        Table(header, rows, caption),
        *[replace(figure, file=f"{name.split(',')[0].lower()}.svg")] * ("LPC" in name),
    ]


def _by_method(systems: Mapping[str, System], words: Sequence[Word], style: str) -> list[list[Cell]]:
    """As in the paper, each speaker has their own models. A sentence is tested with what the others taught."""
    rows: list[list[Cell]] = []
    sentences = sorted({word.text.rpartition("_")[0] for word in words})
    words = [word._replace(fold=sentences.index(word.text.rpartition("_")[0])) for word in words]
    for name, system in systems.items():
        trials: dict[str, list[Scored]] = defaultdict(list)
        for own in grouped(words, lambda word: word.speaker).values():
            model = _trained(system, own)
            for fold, part in grouped((word for word in own if word.style == style), lambda w: str(w.fold)).items():
                trials["normal"] += test(model, part, given=False)
                for method, adapter in _METHODS.items():
                    hmms = dict(adapter.learn(model, _takes(own, style, int(fold)), log.skipped))[Group(style)]
                    trials[method] += test(replace(model, hmm_sets=(hmms,)), part, given=False)
        normal, replaced, suzuki, timed = trials.values()
        leads = gain(replaced, normal), gain(suzuki, normal), gain(suzuki, replaced), gain(timed, suzuki)
        rows.append([f"{style}, {name}", len(normal), accuracy(normal), *(lead.text() for lead in leads)])
    return rows


@tool
def main(intro: Path, data: Path, folder: Path) -> None:
    """Write the report into FOLDER. DATA holds the data directories, and the system files lie beside INTRO."""
    files = {"LPC cepstra": "suzuki-lpcc.conf", "MFCC": "suzuki-mfcc.conf"}
    systems = {name: System.read(intro.with_name(file)) for name, file in files.items()}
    levels = {f"{degree:.0%} of anger": _between(degree) for degree in (1, 0.75, 0.5, 0.25)}
    made = stressed.synthetic({NEUTRAL: STYLES[NEUTRAL], **levels}, range(4), 10000)
    effort, lombard = (stressed.pieces(data / f"{name}_pieces") for name in ("effort", "lombard"))
    on_made = _trained(systems["LPC cepstra"], made)
    weaker = _by_degree("Synthetic, LPC cepstra", on_made, made, "100% of anger", [*levels])
    whole = [word._replace(fold=0) for word in effort]
    for name, system in systems.items():
        weaker += _by_degree(
            f"Effort, {name}", _trained(system, whole), whole, "very-loud", ["very-loud", "loud", "soft"]
        )
    rows = _by_method(systems, lombard, "lombard") + _by_method(systems, effort, "very-loud")
    header = ["Speech", "Words", "Normal", "Replacement − normal", "Suzuki − normal", "Suzuki − replacement"]
    caption = "Figure 3: word accuracy (%) of the normal models, and gains with their 95% intervals. Oracle style."
    sections = [
        Section("Weaker stress than in training", weaker),
        Section("Real Lombard and very loud speech", [Table([*header, "Durations added"], rows, caption)]),
    ]
    framed_page(read_text(intro), sections).write(folder)


if __name__ == "__main__":
    main()
