"""Clements's stress compensation on the report's own recogniser: are the factors right, and do they help?"""

import functools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import stressed
from words import Word, accuracy, test, train

from stressasr_bin.acoustics.base import NEUTRAL
from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.dsp import lpc
from stressasr_bin.dsp.noise import Coloured
from stressasr_bin.dsp.phone_classes import classify_phones
from stressasr_bin.enhancement.hansen_clements import HansenClements
from stressasr_bin.features.prediction import Lpcc
from stressasr_bin.files import read_text
from stressasr_bin.kaldi.ctm import Interval
from stressasr_bin.report import plots
from stressasr_bin.report.brief import detail
from stressasr_bin.report.page import Block, Cell, Section, Table
from stressasr_bin.report.paired import gain, mean_of
from stressasr_bin.report.recognition import framed_page
from stressasr_bin.report.scoring import Scored, grouped
from stressasr_bin.stress.adaptation import Group
from stressasr_bin.stress.clements import factors
from stressasr_bin.stress.clements.compensation import FORMS, Compensator
from stressasr_bin.stress.clements.poles import Poles
from stressasr_bin.synthesis.styles import STYLES
from stressasr_bin.workflows.systems import System

_RATE, _SNR = 8000, 30
_ANY, _ROOTS = "FL+FB, one factor", "FL+FB, LPC roots"
_SPECTRA = ("none", "FL", "FB", "FL+FB", _ROOTS, "LSP")
_FEWEST_TOKENS = 10  # of a phone whose mean spectrum counts
_DECIBELS = 10 * np.sqrt(2) / np.log(10)  # from the distance of two cepstra to the RMS difference of their spectra

Trials = dict[str, dict[str, list[Scored]]]  # by treatment and style


def _as_one_phone(word: Word) -> Word:
    return word._replace(phones=[Interval("any", *word.span)])


class _Roots(Poles):
    """As in the report, the formants are the four narrowest roots of the tenth-order polynomial, lowest first."""

    @functools.cached_property
    def formants(self) -> Floats:
        roots = lpc.roots(self.polynomials)
        radii = np.where(roots.imag > 1e-3, np.abs(roots), 0)
        kept = np.argsort(-radii, axis=1)[:, :4]
        roots = np.take_along_axis(np.where(radii > 0, roots, np.nan), kept, axis=1)
        roots = np.take_along_axis(roots, np.argsort(np.angle(roots), axis=1), axis=1)
        return np.hstack([np.angle(roots) / 2, -np.log(np.abs(roots))]) * _RATE / np.pi


class Factors:
    """Each fold's tables come from the other fold. With one or two speakers, each has their own."""

    def __init__(self, words: Sequence[Word], analysis: type[Poles] = Poles) -> None:
        self._analysis = analysis
        self.categories = classify_phones({phone.label for word in words for phone in word.phones})
        self._apart = len({word.speaker for word in words}) <= 2
        found = [defaultdict[Group, list[factors.Measures]](list) for _ in range(2)]
        for word in words:
            found[1 - word.fold][self._group(word)].append(factors.measure(analysis(word.samples, _RATE), word.phones))
        self.tables = [factors.Estimator().tables(part, self.categories, tests=False) for part in found]

    def _group(self, word: Word) -> Group:
        return Group(word.style, word.speaker if self._apart else "")

    def applied(self, word: Word, poles: Poles, form: str) -> Word:
        table = self.tables[word.fold].get(self._group(word)) or self.tables[word.fold][Group(word.style)]
        if form == _ANY:
            word, form = _as_one_phone(word), "fl+fb"
        return word._replace(samples=Compensator(form.lower())(poles, word.phones, table, self.categories))

    def forms(self, words: Sequence[Word], names: Sequence[str]) -> dict[str, list[Word]]:
        poles = [self._analysis(word.samples, _RATE) for word in words]
        return {name: [self.applied(*pair, name) for pair in zip(words, poles, strict=True)] for name in names}


def _trials(words: Sequence[Word], neutral_test: Sequence[Word] = ()) -> tuple[Trials, Trials, list[Cell]]:
    """Without noise, and as in figure 9; and how far the mean spectra lie from the neutral ones."""
    words = [word.at(_RATE) for word in words]
    model, learnt = train(System.named("lpc-dhmm"), (w for w in words if w.style == NEUTRAL)), Factors(words)
    clean = [word for word in words if word.style != NEUTRAL]
    noisy = [word.in_noise(Coloured("white"), _SNR) for word in (*neutral_test, *clean)]
    enhanced = [word._replace(samples=HansenClements()(word.samples, _RATE)) for word in noisy]
    names = [form.upper() for form in FORMS]
    quiet = {"none": [*neutral_test, *clean], **learnt.forms(clean, [*names, _ANY])}
    quiet[_ROOTS] = Factors(words, _Roots).forms(clean, ["FL+FB"])["FL+FB"]
    loud = {"noisy": noisy, "enhanced": enhanced, **learnt.forms(enhanced[len(neutral_test) :], names[:3])}
    first, second = (
        {
            name: {style: test(model, part) for style, part in grouped(copies, lambda word: word.style).items()}
            for name, copies in treatments.items()
        }
        for treatments in (quiet, loud)
    )
    calm = [word for word in words if word.style == NEUTRAL]
    return first, second, [_apart(calm, quiet[name]) for name in _SPECTRA]


def _tables(sets: Mapping[str, Trials], base: str, caption: str) -> list[Block]:
    """The last row of each set, which has all its stressed words, and then every style."""
    rows: list[list[Cell]] = []
    totals = []
    for name, trials in sets.items():
        every = {
            treatment: [one for style, part in by_style.items() if style != NEUTRAL for one in part]
            for treatment, by_style in trials.items()
        }
        parts = {style: {t: trials[t].get(style, []) for t in trials} for style in trials[base]}
        for style, part in (parts | ({"all stressed": every} if len(parts) > 1 else {})).items():
            gains = [gain(new, part[base]).text() if new else None for t, new in part.items() if t != base]
            rows.append([f"{name}: {style}", len(part[base]), accuracy(part[base]), *gains])
        totals.append(rows[-1])
    header = ["Words", "Count", base, *(t for t in trials if t != base)]
    return [Table(header, totals, caption), detail(Table(header, rows, "The same for each style."))]


def _spectra(words: Sequence[Word]) -> list[tuple[str, Floats]]:
    """Each phone with the mean cepstrum of its middle, as the recogniser's all-pole model has it."""
    found, analysis = [], Lpcc(frame_length=30, lpc_order=10, num_ceps=17)
    for word in words:
        cepstra = analysis(word.samples, _RATE)[:, 1:]
        for name, start, end in word.phones:
            middle = np.rint(100 * np.linspace(start, end, 7)[2:5] - 1.5).astype(int)
            found.append((name, cepstra.take(middle, 0, mode="clip").mean(axis=0)))
    return found


def _apart(calm: Sequence[Word], others: Sequence[Word]) -> float:
    """The dB between a phone's mean spectrum in a style and in neutral speech, over all the common phones."""

    def means(words: Sequence[Word]) -> dict[str, Floats]:
        phones = grouped(_spectra(words), lambda token: token[0]).items()
        return {name: np.mean([c for _, c in part], axis=0) for name, part in phones if len(part) >= _FEWEST_TOKENS}

    neutral = means(calm)
    styles = (means(part) for style, part in grouped(others, lambda word: word.style).items() if style != NEUTRAL)
    found = [np.linalg.norm(own[name] - neutral[name]) for own in styles for name in own if name in neutral]
    return float(_DECIBELS * np.mean(found)) if found else np.nan


def _known_changes() -> list[Block]:
    """One part of a style at a time is given to the neutral voice, so that the truth is known."""
    calm, angry, loud = STYLES[NEUTRAL], STYLES["angry"], STYLES["loud"]
    known = replace(calm, formants=(1.2, 1.08, 1.0, 1.0), bandwidths=(1.5, 0.7, 1.0, 1.0))
    styles = {
        "formants alone": known,
        "formants, and the pitch of anger": replace(known, f0=angry.f0, f0_spread=angry.f0_spread),
        "formants, and the pulse of loud speech": replace(known, pulse=loud.pulse),
    }
    words = stressed.synthetic({NEUTRAL: calm, **styles}, range(4))
    learnt, by_style = Factors(words), grouped(words, lambda word: word.style)
    true = 1 / known.ratios("")[[0, 1, 4, 5]]
    recovered: list[list[Cell]] = [["true factors", *true.tolist()]]
    distances: list[list[Cell]] = []
    for name in styles:
        found = np.mean([tables[Group(name)].rows["<vowel>"].factors for tables in learnt.tables], axis=0)
        recovered.append([name, *found[[0, 1, 4, 5]].tolist()])
        copies = [by_style[NEUTRAL], by_style[name], *learnt.forms(by_style[name], ["FL+FB", "LSP"]).values()]
        neutral, *others = (
            np.array([c for phone, c in _spectra(part) if learnt.categories[phone] == "vowel"]) for part in copies
        )
        apart = (mean_of(_DECIBELS * np.linalg.norm(other - neutral, axis=1)).text(1, "") for other in others)
        distances.append([name, *apart])
    return [
        Table(["What differs", "F1", "F2", "B1", "B2"], recovered, "The factors that were found for vowels.", 2),
        Table(["What differs", "none", "FL+FB", "LSP"], distances, "dB from the same vowel in the neutral voice."),
    ]


@tool
def main(intro: Path, data: Path, alignment: Path, folder: Path) -> None:
    """Write the report into FOLDER. DATA holds the data directories, and ALIGNMENT the labels of TESS."""
    shown = {name: STYLES[name] for name in ("soft", "loud", "angry", "lombard")}
    made = stressed.synthetic({NEUTRAL: STYLES[NEUTRAL], **shown}, range(6))
    trials = {
        "Synthetic": _trials(made, stressed.synthetic({NEUTRAL: STYLES[NEUTRAL]}, range(6, 12))),
        "EmoDB, men": _trials(stressed.emodb(data / "emodb", men=True)),
        "EmoDB, women": _trials(stressed.emodb(data / "emodb", men=False)),
        "TESS": _trials(stressed.tess(data / "tess", alignment)),
        "Lombard": _trials(stressed.pieces(data / "lombard_pieces")),
        "Effort": _trials(stressed.pieces(data / "effort_pieces")),
    }
    quiet, loud = {name: both[0] for name, both in trials.items()}, {name: both[1] for name, both in trials.items()}
    spectra = [[name, *found[2]] for name, found in trials.items() if name != "Effort"]  # which has no common phone
    left = Table(["Words", *_SPECTRA], spectra, "dB between the mean spectra of a phone, stressed and neutral.")
    cases = [(name, style) for name in loud for style in ("angry", "loud", "lombard") if style in loud[name]["FL"]]
    series = {t: [accuracy(loud[name][t][style]) for name, style in cases] for t in loud["TESS"]}
    labels = [f"{name.replace('EmoDB, ', '')}: {style}" for name, style in cases]
    figure = plots.bars("Figure 9: noisy, enhanced, and then compensated.", labels, series, "", "Word accuracy (%)")
    gains = "Word accuracy (%) in the third column, then the gains over it with their 95% intervals. Oracle."
    sections = [
        Section("A known change, in synthetic speech", _known_changes()),
        Section("Compensation", [*_tables(quiet, "none", gains), left]),
        Section(
            "Enhancement, then compensation",
            [*_tables(loud, "enhanced", gains), replace(figure, file="figure9.svg")],
        ),
    ]
    framed_page(read_text(intro), sections).write(folder)


if __name__ == "__main__":
    main()
