"""The core's arithmetic, against direct forms in NumPy and against soxr."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from support import ROOT

from stressasr_bin import Model, Recognizer
from stressasr_bin.dsp.resample import resample
from stressasr_bin.enhancement.declipping import _QUICK, _THOROUGH, _declip
from stressasr_bin.enhancement.stft import Stft, power_of
from stressasr_bin.features.encoder.logmel import log_mel
from stressasr_bin.features.encoder.network import Network
from stressasr_bin.grammar.automaton import sentence
from stressasr_bin.listening._sounds import directions, with_neighbours
from stressasr_bin.listening._verifier import Hypothesis
from stressasr_bin.search.graph import build_graph
from stressasr_bin.search.trellis import Trellis

FITTED = ROOT / "tests/formats/model-fitted-3"


@pytest.mark.parametrize(("length", "bands"), [(160, 80), (333, 16), (2560, 80), (9999, 128)])
def test_mel_energies(length, bands):
    samples = np.cumsum(np.random.default_rng(length).normal(0, 0.01, length))
    mels = np.linspace(0, 15 + 27 * np.log(8) / np.log(6.4), bands + 2)
    edges = np.where(mels < 15, mels * 1000 / 15, 1000 * 6.4 ** ((mels - 15) / 27))
    filters = [
        np.interp(40 * np.arange(201), three, [0, 2 / np.ptp(three), 0]) for three in sliding_window_view(edges, 3)
    ]
    frames = sliding_window_view(np.pad(samples, 200, "reflect")[:-160], 400)[::160] * np.hanning(401)[:-1]
    logs = np.log10(np.maximum(np.abs(np.fft.rfft(frames)) ** 2 @ np.transpose(filters), 1e-10))
    np.testing.assert_allclose(log_mel(samples, bands), np.maximum(logs, logs.max() - 8) / 4 + 1, atol=1e-4)


@pytest.mark.parametrize(
    ("rate", "settings"), [(8000, _QUICK), (11025, _THOROUGH), (16000, _THOROUGH), (44100, _QUICK)]
)
def test_restored_peaks(rate, settings):
    times = np.arange(rate // 2) / rate
    heard = latest = ahead = np.clip(sum(3 / k * np.sin(900 * k * times + k * k) for k in range(1, 9)), -1, 1).astype(
        "f"
    )
    stft, signs = Stft.of(rate, settings[0]), np.sign(heard)
    for shrinkage in np.geomspace(3, settings[2], settings[1]):
        powers = stft.smooth(power_of(spectra := stft.analyse(ahead)), seconds=0.008)
        sparse = stft.synthesise(
            spectra * np.maximum(1 - shrinkage * powers.mean(1, keepdims=True) / powers, 0), len(heard)
        )
        fitting = np.where(np.abs(heard) >= 0.95, signs * np.maximum(signs * sparse, 0.95), heard)
        ahead, latest = fitting + 0.9 * (fitting - latest), fitting
    np.testing.assert_allclose(_declip(heard, rate, *settings), latest, atol=5e-3)


@pytest.mark.parametrize("rate", [8000, 11025, 22050, 44100, 44101])
def test_a_stream_hears_what_training_did(rate, monkeypatch):
    model, heard, original = Model.load(FITTED), [], Network._run
    monkeypatch.setattr(Network, "_run", lambda self, x: heard.append(x["log_mel"].copy()) or original(self, x))
    audio = resample(np.random.default_rng(0).normal(0, 1000, 8000), 16000, rate).astype("f")
    Recognizer(replace(model, frontend=replace(model.frontend, rate=rate))).recognize(audio, rate)
    model.frontend.features.encoded(np.pad(audio, (0, 2), "edge"), rate)
    np.testing.assert_allclose(heard[0][:-1], heard[-1][:-1], atol=5e-3)  # the last frame holds that padding


def worst(values, run):
    return sliding_window_view(values, min(run, len(values)), axis=0).mean(axis=-1).min(axis=0)


def direct_odds(model, frames, path, choices):
    """Of a recorded model's hypothesis, as docs/methods/listener.md describes them."""
    verifier, (hmm_set,), inventory = model.verifier, model.hmm_sets, model.inventory
    scores, speech, pause = verifier.scores(frames)
    talk, spans = 0.5 + 0.5 * np.tanh((speech - pause) / 4), path.word_spans(inventory)
    stays = [s for s in np.split(np.arange(len(frames)), np.flatnonzero(path.entered)[1:]) if path.states[s[0]]]
    states, lengths, spoken = path.states[[s[0] for s in stays]], np.array([*map(len, stays)]), np.concatenate(stays)
    vectors, lift = (
        directions(with_neighbours(frames), verifier.comparison.comparer.astype("f")),
        verifier.comparison.lift,
    )
    takes = (hmm_set.acoustics.gaussians.merged().means @ lift[:-1] + lift[-1])[states]
    own, agreement = (
        np.array([scores[s, k].mean() for s, k in zip(stays, states, strict=True)]),
        np.linalg.norm(takes, axis=1),
    )
    leads = np.where(np.isin(range(scores.shape[1]), states), np.inf, own[:, None] - [scores[s].mean(0) for s in stays])
    run = min(4, *leads.shape)
    spliced = np.diagonal(sliding_window_view(leads, (run, run)), axis1=2, axis2=3).mean(axis=2).min(axis=1)
    background = np.clip(own - [np.maximum(speech, pause)[s].mean() for s in stays], -30, 15)
    cosines = np.sum([vectors[s].mean(0) for s in stays] * takes, axis=1) / agreement
    rivals = np.clip([leads.min(axis=1), spliced.take(np.arange(len(stays)) - 2, mode="clip")], -15, 15)
    fits, stretches = (
        np.column_stack([background, cosines, *rivals]),
        np.log(lengths * (1 - hmm_set.self_loop_probs[states])),
    )
    levels, first, last = 25 * (talk - talk[spoken].max()), max(spans[0].start - 30, 0), spans[-1].end + 30
    floor = np.sort(levels[first:last])[len(levels[first:last]) // 10]
    whole = [*fits.mean(0), *fits.std(0), stretches.mean(), talk[spoken].mean(), floor, levels[spoken].mean()]
    whole += [np.log(len(fits)), np.log(len(spans)), choices, 0, np.arcsinh(100), agreement.mean()]
    whole += [np.log(1 + scores.shape[1] - len({*states}))]

    def word(number, span):
        is_own, inside = [span.start <= stay[0] < span.end for stay in stays], slice(span.start, span.end)
        f, n, s = fits[is_own], lengths[is_own], stretches[is_own]
        parts = [f.mean(0), n @ f / n.sum(), f[:2].mean(0), f[-2:].mean(0), *(worst(f, run) for run in (1, 2, 4))]
        timing = [np.log(len(f)), s.mean(), s.max(), np.mean(n == 1), worst(s, 4)]
        sound = [talk[inside].mean(), levels[inside].max(), levels[inside].mean(), choices / len(spans)]
        shortfall = np.arcsinh(n @ np.minimum(f - fits.mean(0), 0))
        return [*np.concatenate(parts), *shortfall, *timing, *sound, number == 0, number == len(spans) - 1, 0]

    def gap(place, at):
        row = [place == i for i in range(3)]
        for ring, width in zip(np.split(at, [2, 6, 12]), (2, 4, 6, 18), strict=True):
            near = talk[ring] @ np.interp(levels[ring], (-25, -8), (0, 1))
            row += [talk[ring].sum() / width, near / width, levels[ring].max(initial=floor)]
        return [*row, np.log1p(min(len(at), 10))]

    between = [np.arange(a.end, b.start) for a, b in zip(spans, spans[1:], strict=False)]  # noqa: RUF007
    gaps = [gap(0, np.arange(first, spans[0].start)[::-1]), *(gap(1, at) for at in between if len(at) >= 3)]
    gaps += [gap(2, np.arange(spans[-1].end, min(last, len(talk))))]
    odds = []
    for part, rows in (("words", [word(*pair) for pair in enumerate(spans)]), ("gaps", gaps)):
        hidden, output = (verifier.networks[f"plain.{part}.{layer}"] for layer in ("hidden", "output"))
        odds += [np.tanh([*row, *whole, 1] @ hidden) @ output[:-1] + output[-1] + verifier.offset for row in rows]
    return -np.logaddexp.reduce(np.negative(odds))


@pytest.mark.parametrize("seed", range(20))
def test_the_evidence_and_its_odds(seed):
    model, random = Model.load(FITTED), np.random.default_rng(seed)
    networks = {
        name: random.normal(0, 0.05 if matrix.ndim > 1 else 1, matrix.shape)
        for name, matrix in model.verifier.networks.items()
    }
    model = replace(model, verifier=replace(model.verifier, networks=networks, voice=()))
    frames = random.normal(size=(random.integers(10, 120), 8)).astype("f")
    graph = build_graph(model.inventory, sentence(random.choice(["low", "high"], random.integers(1, 5)).tolist()))
    path = Trellis(graph, model.hmm_sets[0].self_loop_probs).best_path(random.normal(size=(len(frames), 5)))
    found = model.verifier.odds(Hypothesis(frames, path, 1.5), model.inventory)
    assert found == pytest.approx(direct_odds(model, frames, path, 1.5), abs=1e-3)
