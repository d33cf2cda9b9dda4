"""Clements et al.: the six estimators of the noise, figure 4 with their estimates, and table 6 on confusable words."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np
from words import Word, accuracy, read_utterances, test, train

from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.dsp.noise import Coloured, Mixer, Noise, generator
from stressasr_bin.enhancement.base import Enhancer
from stressasr_bin.enhancement.boll import Boll
from stressasr_bin.enhancement.hansen_clements import HansenClements
from stressasr_bin.enhancement.lim_oppenheim import LimOppenheim
from stressasr_bin.enhancement.noise import ESTIMATES
from stressasr_bin.enhancement.quality import Survey
from stressasr_bin.enhancement.stft import Stft, power_of
from stressasr_bin.files import read_text
from stressasr_bin.kaldi.noises import load_noise
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.report.page import Block, Cell, Section, Table
from stressasr_bin.report.paired import gain_table, mean_of
from stressasr_bin.report.recognition import framed_page
from stressasr_bin.report.scoring import Scored
from stressasr_bin.workflows.systems import System

_RATE = 8000
_LEAD = 2  # seconds of noise before each sentence
_ESTIMATOR_SNRS, _TABLE_SNRS = (-20, -10, 0, 10, 20), (30, 20, 10, 5, 0, -5)
_ENHANCERS: dict[str, Enhancer | None] = {
    "none": None,
    "Boll": Boll(average_frames=3),
    "Lim-Oppenheim": LimOppenheim(num_iters=3),
    "Hansen-Clements": HansenClements(num_iters=7),
}

Sentences = Sequence[tuple[str, Floats]]


def _distance(clean: Floats, processed: Floats) -> float:
    return Survey(["is"]).add(clean, processed, _RATE, "", [])[0]


def _mixed(key: str, clean: Floats, noise: Noise, snr: float) -> tuple[Floats, Floats, Floats]:
    """The noise before the sentence, the noisy sentence, and the noise under it."""
    scaled = (clean - clean.mean()) / 100  # so that the mixer need not scale it
    lead, noisy, _ = np.split(
        Mixer(_LEAD)(scaled, _RATE, noise, snr, generator(key, 0)), np.cumsum([_LEAD * _RATE, len(clean)])
    )
    return lead, noisy, noisy - scaled


def _against(distances: dict[str, list[list[float]]], base: str, snrs: Sequence[int], caption: str) -> Table:
    rows: list[list[Cell]] = []
    for name, found in distances.items():
        change = mean_of(10 * np.log10(np.divide(found, distances[base])).mean(axis=1))
        rows.append([name, *np.mean(found, axis=0).tolist(), None if name == base else change.text()])
    return Table(["Estimate", *(f"{snr} dB" for snr in snrs), f"Change from {base} (dB)"], rows, caption, 2)


def _estimators(sentences: Sentences, noise: Noise, method: str) -> Table:
    distances: dict[str, list[list[float]]] = defaultdict(list)
    for key, clean in sentences:
        mixes = [_mixed(key, clean, noise, snr) for snr in _ESTIMATOR_SNRS]
        distances["noisy"].append([_distance(clean, noisy) for _, noisy, _ in mixes])
        for name in ESTIMATES:
            enhancer = replace(cast(Enhancer, _ENHANCERS[method]), noise_estimate=name)
            outputs = (enhancer(noisy, _RATE, noise=lead) for lead, noisy, _ in mixes)
            distances[name].append([_distance(clean, output) for output in outputs])
    return _against(distances, "bartlett", _ESTIMATOR_SNRS, f"Itakura-Saito distance, after {method}.")


def _errors(sentences: Sentences, noise: Noise) -> Table:
    stft, errors = Stft.of(_RATE, Enhancer.frame_length), defaultdict(list)
    for key, clean in sentences:
        lead, _, under = _mixed(key, clean, noise, 0)
        true = power_of(stft.analyse(under)).mean(axis=0)
        for name, estimate in ESTIMATES.items():
            ratios = (estimate(lead.astype(float), stft.length) / true)[stft.speech_band]
            errors[name].append(np.sqrt(np.mean(np.square(10 * np.log10(ratios)))))
    rows: list[list[Cell]] = [
        [
            name,
            float(np.mean(own)),
            None if name == "bartlett" else mean_of(np.subtract(own, errors["bartlett"])).text(),
        ]
        for name, own in errors.items()
    ]
    caption = "RMS error in dB, against the mean spectrum of the noise under the sentence, from 100 to 3,500 Hz."
    return Table(["Estimate", "Error", "Change from bartlett"], rows, caption)


def _in_parts(enhancer: Enhancer, noisy: Floats, noise: Floats, count: int) -> Floats:
    parts = np.array_split(np.arange(len(noisy)), count)
    return np.concatenate([enhancer(noisy, _RATE, noise=noise[part])[part] for part in parts])


def _figure_4(sentences: Sentences, noise: Noise) -> Table:
    distances: dict[str, list[list[float]]] = defaultdict(list)
    for key, clean in sentences:
        _, noisy, under = _mixed(key, clean, noise, 5)
        outputs = {
            "noisy": noisy,
            "Lim-Oppenheim, 2": _in_parts(LimOppenheim(num_iters=3), noisy, under, 2),
            **{f"Hansen-Clements, {count}": _in_parts(HansenClements(), noisy, under, count) for count in (1, 2, 4)},
        }
        for name, output in outputs.items():
            distances[name].append([_distance(clean, output)])
    caption = "Figure 4: Itakura-Saito distance with so many estimates from the noise under each sentence. Oracle."
    return _against(distances, "Hansen-Clements, 2", [5], caption)


def _heard(words: Sequence[Word], enhancer: Enhancer | None, snr: float) -> list[Word]:
    noisy = (word.in_noise(Coloured("white"), snr) for word in words)
    return [word._replace(samples=enhancer(word.samples, _RATE)) if enhancer else word for word in noisy]


def _table_6(data: Path) -> list[Block]:
    men = [word.at(_RATE).trimmed() for word in read_utterances(data) if word.speaker.startswith("m")]
    taught, tested = ([word for word in men if word.fold == fold] for fold in (1, 0))
    system, trials, matched = System.named("lpc-dhmm"), defaultdict[str, list[Scored]](list), {}
    model, rows = train(system, taught), list[list[Cell]]()
    for name, enhancer in _ENHANCERS.items():
        by_snr = [test(model, _heard(tested, enhancer, snr), str(snr)) for snr in _TABLE_SNRS]
        trials[name] = [one for part in by_snr for one in part]
        matched[name] = test(train(system, _heard(taught, enhancer, 10)), _heard(tested, enhancer, 10))
        rows.append([name, *map(accuracy, [*by_snr, trials[name], matched[name]])])
    header = ["Enhancer", *(f"{snr} dB" for snr in _TABLE_SNRS), "Mean", "Trained and tested at 10 dB"]
    caption = (
        f"Word accuracy (%), given endpoints. {len(tested)} words; {accuracy(test(model, tested)):.1f}% when clean."
    )
    best = "Hansen-Clements"
    pairs = [(f"{best} − {name}", trials[best], trials[name]) for name in _ENHANCERS if name != best]
    pairs += [(f"{name} − none", trials[name], trials["none"]) for name in ("Boll", "Lim-Oppenheim")]
    pairs += [(f"Trained in noise: {best} − {n}", matched[best], matched[n]) for n in ("none", "Lim-Oppenheim")]
    return [Table(header, rows, caption), gain_table(pairs)]


@tool
def main(intro: Path, data: Path, folder: Path) -> None:
    """Write the report into FOLDER. DATA holds the data directories."""
    sentences = [(key, wave.samples) for key, wave in read_waves(f"data:{data}/noizeus/clean")]
    noise = load_noise(f"scp:{data}/noise/helicopter.scp")
    estimates = [_estimators(sentences, noise, method) for method in ("Hansen-Clements", "Lim-Oppenheim")]
    sections = [
        Section("Six estimates of the noise", [_errors(sentences, noise), *estimates, _figure_4(sentences, noise)]),
        Section("Table 6 on confusable words", _table_6(data / "hillenbrand")),
    ]
    framed_page(read_text(intro), sections).write(folder)


if __name__ == "__main__":
    main()
