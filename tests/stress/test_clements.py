"""Known formant shifts must come back, and be taken out again."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from support import ROOT

from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines
from stressasr_bin.stress.adaptation import Group
from stressasr_bin.stress.clements.compensation import Compensator, resonances
from stressasr_bin.stress.clements.factors import ANY, COLUMNS, Estimator, Measures, measure
from stressasr_bin.stress.clements.poles import Poles
from stressasr_bin.stress.clements.text import format_tables, parse_tables
from stressasr_bin.synthesis.styles import STYLES
from stressasr_bin.synthesis.synthesizer import Synthesizer

STORED = ROOT / "tests" / "formats" / "factors-1"
CLASSES = {"EH": "vowel", "AE": "vowel", "AA": "vowel", "IH": "vowel", "N": "nasal"}
KNOWN = {
    "EH": (0.8, 1.1, 1, 1, 1, 1, 1, 1),
    "AE": (1.15, 0.92, 0.95, 1, 1, 1, 1, 1),
    "AA": (1, 1, 1, 1, 1, 0.4, 0.5, 1),
}
NEUTRAL = replace(STYLES["neutral"], f0=110)
CHANGED = replace(NEUTRAL, factors=KNOWN, intensities=tuple(2 * np.array(NEUTRAL.intensities)))


def takes(style, first):
    made = (Synthesizer()([vowel], style, seed) for vowel in KNOWN for seed in range(first, first + 6))
    return [(Poles(take.samples, take.rate), [(name, a, b) for a, b, name in take.phones]) for take in made]


def table_of(neutral, changed):
    found = {Group(name): [measure(*take) for take in part] for name, part in (("neutral", neutral), ("x", changed))}
    return Estimator(back_off=0).tables(found, CLASSES)[Group("x")]


@pytest.fixture(scope="module")
def speech():
    neutral, changed = takes(NEUTRAL, 0), takes(CHANGED, 8)
    return neutral, changed, table_of(neutral, changed)


def test_known_factors_are_recovered(speech):
    table = speech[2]
    for phone, known in KNOWN.items():
        np.testing.assert_allclose(table.rows[phone].factors[:4], known[:4], atol=0.04)
    assert table.rows["EH"].student[:2].all() and table.rows["EH"].ranks[:2].all()
    np.testing.assert_allclose(table.rows["AA"].factors[5:7], KNOWN["AA"][5:7], atol=0.2)
    assert not table.rows["EH"].student[2]
    assert table.intensity == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize("form", ["fl", "fl+fb", "lsp"])
def test_compensation_takes_the_shift_out(speech, form):
    neutral, changed, table = speech
    compensated = [(Poles(Compensator(form)(*take, table, CLASSES), 8000), take[1]) for take in changed]
    left = table_of(neutral, compensated)
    for phone in KNOWN:
        np.testing.assert_allclose(left.rows[phone].factors[:3], 1, atol=0.05)
    assert (abs(np.log(left.rows["AA"].factors[5])) < 0.4) == (form != "fl")


def test_the_inverse_puts_the_shift_in(speech):
    neutral, changed, table = speech
    imitated = [(Poles(Compensator()(*take, table, CLASSES, inverse=True), 8000), take[1]) for take in neutral]
    np.testing.assert_allclose(table_of(imitated, changed).rows["EH"].factors[:3], 1, atol=0.05)


@pytest.mark.parametrize("form", ["fl+fb", "lsp"])
@pytest.mark.parametrize("rate", [8000, 44100])
def test_factors_of_one_change_nothing_and_wild_ones_stay_finite(speech, form, rate):
    (poles, phones), table = speech[0][0], speech[2]

    def applied(samples, factor):
        rows = {ANY: table.rows[ANY]._replace(factors=np.full(len(COLUMNS), factor))}
        return Compensator(form, False)(Poles(samples, rate), phones, table._replace(rows=rows), {})

    np.testing.assert_allclose(applied(poles.samples, 1.0), poles.samples, atol=0.1)
    for samples in (poles.samples, np.zeros(4000, np.float32), np.tile(np.float32([32767, -32768]), 2000)):
        assert all(np.isfinite(applied(samples, factor)).all() for factor in (0.1, 10.0))


def test_resonances_agree_with_scipy():
    formants, frequencies = np.array([[500, 1500, 2500, np.nan, 80, 120, 200, np.nan]]), np.linspace(0, 4000, 50)
    poles = np.exp((2j * formants[0, :3] - formants[0, 4:7]) * np.pi / 8000)
    response = signal.freqz(1, np.poly([*poles, *poles.conj()]), frequencies, fs=8000)[1]
    np.testing.assert_allclose(resonances(formants, frequencies, 8000)[0], 2 * np.log(np.abs(response)), atol=1e-6)


def test_rare_and_unknown_phones_back_off():
    def tokens(**logs):
        return [Measures(1, [(p, np.full(len(COLUMNS), x)) for p, values in logs.items() for x in values])]

    found = {Group("neutral"): tokens(EH=[0] * 97, AE=[0]), Group("x"): tokens(EH=[0.2] * 97, AE=[-0.2])}
    table = Estimator().tables(found, CLASSES, tests=False)[Group("x")]
    common, rare, unseen = (np.log(table.factors(phone, "vowel")[0]) for phone in ("EH", "AE", "IH"))
    assert common == pytest.approx(-0.2, abs=0.001) and unseen == pytest.approx(-0.196, abs=0.001)
    assert rare == pytest.approx((0.2 + 3 * unseen) / 4)
    assert table.factors("N", "nasal") is table.rows[ANY].factors
    strict = Estimator(significant_only=True).tables(found, CLASSES)[Group("x")]
    assert strict.rows["AE"].factors[0] == strict.rows["<vowel>"].factors[0]


def test_the_stored_table_reads_and_writes_the_same():
    tables = parse_tables(read_lines(STORED), "it")
    assert format_tables(tables) == STORED.read_text()
    assert tables[Group("angry")].rows["EH"].factors[0] < 0.9


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("factors 1", "factors 2", "version 2"),
        ("stressasr", "other", "not a table"),
        ("intensity ", "intensity -", "it:5: expected"),
        (" 0.", " nan ", "it:5: expected"),
        ("vowel      EH", "vowel", r"it:\d+: expected"),
        (ANY, "other", "a row for <any>"),
    ],
)
def test_a_broken_table_is_refused(tmp_path, old, new, message):
    (tmp_path / "table").write_text(STORED.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        parse_tables(read_lines(tmp_path / "table"), "it")
