"""Known warps, tilts and durations must come back."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from stressasr_bin.acoustics.gmm.tying import Ties
from stressasr_bin.features.mel import hertz, mel
from stressasr_bin.stress import variability
from stressasr_bin.stress.adaptation import Group
from stressasr_bin.stress.durations import Durations
from stressasr_bin.stress.suzuki import Modifier, Suzuki, cepstral_scales
from stressasr_bin.stress.variability import POINTS, cheapest_paths, cosines, fit_variability
from stressasr_bin.synthesis.styles import STYLES
from stressasr_bin.synthesis.tract import warped


def test_dp_matching_agrees_with_trying_every_path():
    costs, steps = np.random.default_rng(0).random((3, 5, 17), np.float32), variability._STEPS
    paths = [np.cumsum([0, *taken]) for taken in itertools.product(steps, repeat=4) if sum(taken) == 16]
    bends = [variability._STIFFNESS * np.sum(np.log(np.diff(path) / 4) ** 2) for path in paths]
    for matrix, found in zip(costs, cheapest_paths(costs), strict=True):
        best = np.argmin([matrix[np.arange(5), path].sum() + bend for path, bend in zip(paths, bends, strict=True)])
        assert found.tolist() == paths[best].tolist()


def test_a_warp_sharpening_and_tilt_of_an_envelope_are_recovered():
    def cepstrum(places, log_power):
        return np.linalg.lstsq(cosines(places, 24), log_power)[0][None]

    x = np.linspace(0, 1, 400)
    normal = cepstrum(x, sum(4 * np.exp(-(((x - peak) / 0.06) ** 2)) for peak in (0.2, 0.45, 0.7)))
    changed = cosines(x, 24) @ (normal[0] * (1 + 0.02 * np.arange(24))) - 1.5 * np.cos(np.pi * x)
    stressed = cepstrum(x + 0.04 * np.sin(np.pi * x), changed)
    found = fit_variability(normal, stressed, (normal.T @ stressed)[None], (stressed.T @ stressed)[None])
    peaks = [8, 18, 28]
    np.testing.assert_allclose(found.shift[0, peaks], 0.04 * np.sin(np.pi * POINTS[peaks]), atol=0.007)
    assert found.sharpening[0] == pytest.approx(0.02, abs=0.01)
    assert found.tilt[0, 1] == pytest.approx(-1.5, abs=0.15)
    for degree, expected in ((0, normal), (1, stressed)):
        matrix, offset = found.maps(degree)
        np.testing.assert_allclose(matrix[0] @ normal[0] + offset[0], expected[0], atol=0.05)


def test_scaled_features_are_the_cosine_series_of_the_log_bands(models):
    mfcc, cepstrum = models["words"].frontend.features, np.random.default_rng(0).normal(size=13)
    bands = cosines((np.arange(23) + 0.5) / 23, 13) @ cepstrum
    np.testing.assert_allclose(mfcc.dct @ bands * cepstral_scales(models["words"]), cepstrum, atol=1e-4)


def learnt(model, takes):
    suzuki = Suzuki(prior_frames=0.001)
    groups = suzuki.groups(model, takes, None)
    fitted = suzuki.fitted(model, Modifier.of(model), groups)
    return fitted[Group("changed")][0], suzuki.tables(model, groups, fitted)[Group("changed")]


def vowels(model):
    """Their middle states."""
    inventory = model.inventory
    units = [unit for unit, name in enumerate(inventory.units) if name[0] in "AEO"]
    return [inventory.states([unit])[inventory.sizes[unit] // 2] for unit in units]


def frequencies():
    """Of the `POINTS`: the mel filters' peaks lie at the middles of 23 equal parts."""
    return hertz(mel(20) + (23 * POINTS + 0.5) / 24 * (mel(4000) - mel(20)))


@pytest.mark.parametrize("coefficient", [-0.05, 0.05])
def test_a_warp_of_synthetic_speech_is_recovered(models, speak, coefficient):
    model, hz = models["phones"], frequencies()
    found, _ = learnt(model, speak("changed", range(3), replace(STYLES["neutral"], warp=coefficient)))
    states = vowels(model)
    shift = found.shift[Ties.of(model.inventory).phone_state[states]]
    # Only at the peaks can a warp be told from a filter.
    envelopes = (model.hmm_sets[0].acoustics.merged().means[states, :13] * cepstral_scales(model)) @ cosines(
        POINTS, 13
    ).T
    peaks = (envelopes > np.roll(envelopes, 1, 1)) & (envelopes > np.roll(envelopes, -1, 1)) & (hz > 400) & (hz < 2800)
    moved, true = (
        np.interp(POINTS + shift, POINTS, hz) - hz,
        np.tile(warped(hz, 8000, coefficient) - hz, (len(shift), 1)),
    )
    assert moved[peaks].mean() == pytest.approx(true[peaks].mean(), rel=0.35)


def test_a_tilt_of_synthetic_speech_is_recovered(models, speak):
    model, hz = models["phones"], frequencies()
    found, _ = learnt(model, speak("changed", range(3), replace(STYLES["neutral"], tilt=3)))
    rows = Ties.of(model.inventory).phone_state[vowels(model)]
    decibels = 10 / np.log(10) * cosines(POINTS, 13) @ found.tilt[rows].mean(axis=0)
    assert np.polyfit(hz / 1000, decibels, 1)[0] == pytest.approx(3, abs=0.6)
    assert np.abs(found.shift[rows].mean(axis=0)).max() < 0.015


def test_longer_vowels_get_longer_durations(models, speak):
    model, neutral = models["phones"], STYLES["neutral"]

    def length(stretch):
        style = replace(neutral, durations=tuple(stretch * np.array(neutral.durations)))
        table = learnt(model, speak("changed", range(3), style) + speak("neutral", range(2)))[1]
        return np.mean(np.exp(table[1:]) @ np.arange(1, table.shape[1] + 1))

    assert length(1.5) / length(1) == pytest.approx(1.5, abs=0.15)


def test_duration_tables_are_distributions_with_the_given_moments():
    self_loop_probs = np.array([0.9, 0.7])
    table = np.exp(Durations(np.array([10.0, 6]), np.array([7.0, 2])).table(self_loop_probs, 1))
    lengths = np.arange(1, table.shape[1] + 1)
    np.testing.assert_allclose(table.sum(axis=1) + table[:, -1] * self_loop_probs / (1 - self_loop_probs), 1, 1e-5)
    np.testing.assert_allclose(table[0], 0.1 * 0.9 ** (lengths - 1), 1e-4)
    np.testing.assert_allclose([table[1] @ lengths, table[1] @ (lengths - 6) ** 2], [6, 4], 0.01)
