"""The contour of F0 tells recorded words in Chinese apart, and bears on no other word."""

import functools
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from scipy.signal import lfilter
from support import ROOT, spaced

from stressasr_bin import Model, Recognizer, train
from stressasr_bin.grammar.automaton import sentence
from stressasr_bin.listening._sounds import with_neighbours
from stressasr_bin.listening._tones import Tracker
from stressasr_bin.listening._verifier import Hypothesis, odds_for
from stressasr_bin.search.graph import build_graph
from stressasr_bin.search.trellis import Trellis

RISING, FALLING = (0, 7), (7, 0)  # semitones


def syllable(contour, base, seed=0):
    """Half a second of "ai", whose F0 glides over the contour."""
    f0 = base * 2 ** (np.linspace(*contour, 8000) / 12)
    pulses = lfilter([1], [1, -0.9], np.diff(np.cumsum(f0 / 16000).astype(int), prepend=0))
    vowels = []
    for formants in ((750, 1250, 2600, 3500), (320, 2250, 3000, 3700)):
        vowel = pulses
        for hertz in formants:
            vowel = lfilter([1], [1, -1.96 * np.cos(2 * np.pi * hertz / 16000), 0.9604], vowel)
        vowels.append((vowel - vowel.mean()) / vowel.std())
    share = np.linspace(-1, 2, 8000).clip(0, 1)
    sound = ((1 - share) * vowels[0] + share * vowels[1]) * np.hanning(8000) ** 0.3
    return spaced(0.8, 3000 * sound, 0.8, seed=seed)


@pytest.fixture(scope="module")
def learn(encoder, tmp_path_factory):
    paths = [tmp_path_factory.mktemp("tones") / f"{base}.wav" for base in (120, 135)]
    for path in paths:
        soundfile.write(path, syllable(RISING, int(path.stem)) / 32768, 16000)
    return functools.cache(lambda word: train({word: paths}, "hybrid"))


def with_weights(model, weights):
    comparison = model.verifier.comparison
    tones = replace(comparison.tones, weights=np.array(weights, float))
    return replace(model, verifier=replace(model.verifier, comparison=replace(comparison, tones=tones)))


def test_a_word_in_chinese_gains_by_its_own_tone_and_loses_by_another(learn):
    model = learn("癌")

    def gain(contour):
        heard = (
            Recognizer(one, min_confidence=0).recognize(syllable(contour, 190, seed=1), 16000)
            for one in (model, with_weights(model, [0, 0, 0]))
        )
        with_tones, without = (odds_for(max(command.confidence for command in commands)) for commands in heard)
        return with_tones - without

    assert gain(RISING) > gain(FALLING) + 3
    assert gain(FALLING) < -2


def test_the_network_follows_f0(learn):
    model = learn("癌")
    for contour, sign in ((RISING, 1), (FALLING, -1)):
        sounds = (model.frontend(syllable(contour, base), 16000)[:, :384] for base in (110, 130, 150, 190))
        tracks = np.array([Tracker(model.verifier.comparison.tones)(frames)[23:42] for frames in sounds])
        assert tracks[..., 1].mean() > 0.8
        assert sign * np.corrcoef(tracks[..., 0].mean(axis=0), np.arange(19))[0, 1] > 0.85


def test_other_words_have_no_tones(learn):
    assert learn("eye").verifier.comparison.tones is None


@pytest.mark.parametrize("seed", range(10))
def test_the_core_against_the_direct_form(seed):
    model, random = Model.load(ROOT / "tests/formats/model-toned-6"), np.random.default_rng(seed)
    networks = {name: 0 * matrix for name, matrix in model.verifier.networks.items()}
    networks["plain.gaps.output"][-1] = 500  # so that only the word counts
    model = replace(model, verifier=replace(model.verifier, networks=networks, offset=0.0))
    model, tones = with_weights(model, weights := random.normal(size=3)), model.verifier.comparison.tones
    frames = random.normal(size=(random.integers(10, 60), 8)).astype("f")
    graph = build_graph(model.inventory, sentence([random.choice(["low", "high"])]))
    path = Trellis(graph, model.hmm_sets[0].self_loop_probs).best_path(random.normal(size=(len(frames), 5)))
    ((_, start, end),) = path.word_spans(model.inventory)

    hidden = np.maximum(with_neighbours(frames) @ tones.hidden[:-1] + tones.hidden[-1], 0)
    said, odds = (hidden @ tones.output[:-1] + tones.output[-1])[start:end].T
    taken, voicing = tones.contours[path.states[start:end]].T
    counts = voicing / (1 + np.exp(-odds))
    said, taken = (one - np.average(one, weights=counts) for one in (said, taken))
    means = [np.average(one, weights=counts) for one in ((said - taken) ** 2, said * taken, said**2, taken**2)]
    evidence = [1, np.sqrt(means[0]), means[1] / np.sqrt((means[2] + 0.5) * (means[3] + 0.5))]
    wanted = weights @ evidence * counts.sum() / (counts.sum() + 3)
    assert model.verifier.odds(Hypothesis(frames, path, 0), model.inventory) == pytest.approx(wanted, abs=1e-3)
