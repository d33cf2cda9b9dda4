"""Masuda-Katsuse and Sugano's word dominance under their own protocol: eight words of one speaker, at 16 kHz."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
from words import MARGIN, Word, accuracy, train

from stressasr_bin.acoustics.isolated import Token
from stressasr_bin.acoustics.quantizers.tones import is_unvoiced, mel_cepstra
from stressasr_bin.acoustics.templates.expectation import Expectation
from stressasr_bin.acoustics.templates.model import Templates, word_dominances
from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.dsp.noise import Noise
from stressasr_bin.features.frontend import FrontEndStage
from stressasr_bin.features.pitch import Pitch
from stressasr_bin.files import read_text
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.audio import read_audio
from stressasr_bin.kaldi.noises import load_noise
from stressasr_bin.report import plots
from stressasr_bin.report.page import Block, Cell, Plot, Section, Table
from stressasr_bin.report.paired import gain, mean_of
from stressasr_bin.report.recognition import framed_page
from stressasr_bin.report.scoring import Scored, score
from stressasr_bin.workflows.systems import System

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WORDS = ("backward", "cancel", "close", "digit", "disable", "enter", "forward", "record")
_SPEAKERS, _TAKES = range(11, 14), range(1, 7)  # the first take is the template
_FIGURES = {"1: 8 dB": 8, "2: clean": np.inf, "3: 20 dB": 20, "4: 10 dB": 10, "5: 0 dB": 0}


class Variant(NamedTuple):
    noise_model: bool = False
    emphasis: float = 0.95
    unvoiced: str = "tones"
    f0_ratio: float = 0  # of the expected F0 to that of the speaker's templates
    words: str = ""  # that are expected
    weight: float = 0


class Outcome(NamedTuple):
    trials: list[Scored]
    dominances: Floats  # a row for each trial, and a column for each word
    in_unvoiced: list[float]  # for each trial with unvoiced frames, the right word's share of the dominance in them


def _speakers(corpus: Path) -> list[list[Word]]:
    paths = {(path.parent.name, path.stem): path for path in find_audio(corpus)}
    return [
        [
            Word(f"{speaker} {text} {take}", text, str(speaker), "", take, *read_audio(path)).trimmed()
            for text in WORDS
            for take in _TAKES
            if (path := paths.get((text, f"{speaker:08}_NO_{take:02}")))
        ]
        for speaker in _SPEAKERS
    ]


def _run(speakers: Sequence[Sequence[Word]], variant: Variant, noise: Noise, snr: float) -> Outcome:
    stage = FrontEndStage("compute-feats", {"type": "mel-spectrum", "preemphasis_coefficient": variant.emphasis})
    system, trials, rows, shares = replace(System.named("prefest-dp"), stages=(stage,)), [], [], []
    for words in speakers:
        model = train(system, standard := [word for word in words if word.fold == _TAKES[0]])
        f0 = np.concatenate([Pitch()(word.samples, word.rate)[:, 0] for word in standard])
        expectation = Expectation(variant.words, variant.f0_ratio * float(np.median(f0[f0 > 0])), variant.weight)
        templates = cast(Templates, expectation.of_model(model.hmm_sets[0].acoustics, WORDS))
        tones = replace(templates.tones, noise_model=variant.noise_model, unvoiced=variant.unvoiced)
        templates = replace(templates, tones=tones)
        assert model.frontend
        for word in (word for word in words if word.fold != _TAKES[0]):
            feats, clean = (model.frontend(word.in_noise(noise, s).samples, word.rate) for s in (snr, np.inf))
            centres = 0.02 + np.arange(len(feats)) / 100
            speech = (centres >= MARGIN) & (centres < MARGIN + len(word.samples) / word.rate)
            gains = templates.gains(Token(feats[speech], feats[~speech]))
            rows.append(word_dominances(gains))
            trials.append(score(word.key, [word.text], [WORDS[np.argmax(rows[-1])]]))
            if (unvoiced := is_unvoiced(mel_cepstra(clean[speech]), templates.bands)).any():
                sums = [part[unvoiced].sum() for part in gains]
                shares.append(100 * sums[WORDS.index(word.text)] / sum(sums))
    return Outcome(trials, np.array(rows), shares)


def _figures(outcomes: dict[str, Outcome]) -> Plot:
    def paint(figure: "Figure") -> None:
        for axes, (name, outcome) in zip(figure.subplots(1, len(outcomes), sharey=True), outcomes.items(), strict=True):
            said = np.array([trial.said[0] for trial in outcome.trials])
            means = np.array([outcome.dominances[said == word].mean(axis=0) for word in WORDS])
            axes.plot(means, ".", color="#8a93a0")
            axes.plot(means.diagonal(), "o")
            axes.set_xticks(range(len(WORDS)), WORDS, rotation=90)
            axes.set_title(f"Figure {name}")
        figure.axes[0].set_ylabel("Mean word dominance")

    caption = "Figures 1 to 5: for each spoken word, the dominance of the right word (large) and of the others."
    return replace(plots.draw(caption, paint, wide=True), file="dominance.svg")


def _margins(outcomes: dict[str, Outcome]) -> Table:
    rows: list[list[Cell]] = []
    for name, (trials, dominances, _) in outcomes.items():
        said = np.array([WORDS.index(trial.said[0]) for trial in trials])
        means = np.array([dominances[said == number].mean(axis=0) for number in range(len(WORDS))])
        is_right = said[:, None] == np.arange(len(WORDS))
        margin = mean_of(dominances[is_right] - np.where(is_right, -np.inf, dominances).max(axis=1))
        leading = int(np.sum(means.argmax(axis=1) == np.arange(len(WORDS))))
        rows.append([name, leading, margin.text(2), accuracy(trials)])
    header = ["Figure", "Words whose mean leads", "Margin over the best rival", "Accuracy (%)"]
    return Table(header, rows, f"The paper's method, given endpoints. {len(trials)} utterances.")


@tool
def main(intro: Path, corpus: Path, data: Path, folder: Path) -> None:
    """Write the report into FOLDER. CORPUS is the Arabic Speech Commands, and DATA holds the list of noises."""
    speakers, noise = _speakers(corpus), load_noise(f"scp:{data}/noise/chainsaw.scp")
    outcomes = {name: _run(speakers, Variant(), noise, snr) for name, snr in _FIGURES.items()}
    plain, half = outcomes["4: 10 dB"], " ".join(WORDS[::2])
    variants = {
        "a noise model": Variant(noise_model=True),
        "no pre-emphasis": Variant(emphasis=0),
        "a noise model, no pre-emphasis": Variant(noise_model=True, emphasis=0),
        "the speaker's F0 expected, βω = 1": Variant(f0_ratio=1, weight=1),
        "twice that F0 expected, βω = 1": Variant(f0_ratio=2, weight=1),
        "no F0 expected, βω = 1": Variant(weight=1),
        "unvoiced sounds as smooth envelopes": Variant(unvoiced="envelope"),
        "unvoiced sounds as flat tones": Variant(unvoiced="flat"),
    }
    changed = {name: _run(speakers, variant, noise, 10) for name, variant in variants.items()}
    rows: list[list[Cell]] = [[n, accuracy(o.trials), gain(o.trials, plain.trials).text()] for n, o in changed.items()]
    biased: dict[str, list[Cell]] = defaultdict(list)
    for weight in (0.02, 0.1):
        trials = _run(speakers, Variant(words=half, weight=weight), noise, 10).trials
        for name, expected in (("an expected word", True), ("another word", False)):
            biased[name].append(gain([t for t in trials if (t.said[0] in half) == expected], plain.trials).text())
    models = {"tones": plain, **{name.rpartition(" as ")[2]: changed[name] for name in list(changed)[-2:]}}
    shares: list[list[Cell]] = [
        [
            name,
            float(np.mean(o.in_unvoiced)),
            None if o is plain else mean_of(np.subtract(o.in_unvoiced, plain.in_unvoiced)).text(),
        ]
        for name, o in models.items()
    ]
    variations: list[Block] = [
        Table(["With", "Accuracy (%)", "Gain (95% interval)"], rows, "At 10 dB, against the paper's method."),
        Table(
            ["Spoken", "βω = 0.02", "βω = 0.1"],
            [[name, *cells] for name, cells in biased.items()],
            "Points gained at 10 dB when half of the words are expected.",
        ),
        Table(["Model", "Share (%)", "Change"], shares, "Section 2.2: the right word's dominance in unvoiced frames."),
    ]
    sections = [Section("Word dominance", [_margins(outcomes), _figures(outcomes)]), Section("Variations", variations)]
    framed_page(read_text(intro), sections).write(folder)


if __name__ == "__main__":
    main()
