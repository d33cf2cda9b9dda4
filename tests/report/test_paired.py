import numpy as np
import pytest
from scipy import stats
from support import run

from stressasr_bin.report.page import Page, Plot, Section
from stressasr_bin.report.paired import gain
from stressasr_bin.report.scoring import score


def trials(right, copies=1):
    return [score(f"{i}-{c}", ["a"], ["a" if ok else "b"], str(i)) for i, ok in enumerate(right) for c in range(copies)]


def test_the_gain_is_that_of_a_paired_t_test_and_copies_add_no_certainty():
    new, old = np.random.default_rng(0).random((2, 80)) < [[0.9], [0.5]]
    low, high = stats.ttest_rel(100 * new, 100 * old).confidence_interval()
    for copies in (1, 5):
        assert gain(trials(new, copies), trials(old, copies)) == pytest.approx(
            (100 * (new.mean() - old.mean()), low, high)
        )
    verdicts = [gain(trials(a), trials(b)).verdict for a, b in ((new, old), (old, new), (new, new), ([1], [0]))]
    assert verdicts == ["better", "worse", "no clear difference", "no clear difference"]


def test_only_a_plot_with_a_file_name_is_kept_beside_the_markdown(tmp_path):
    Page("T", [Section("S", [Plot(b"<svg/>", "kept", file="a.svg"), Plot(b"<svg/>", "not")])]).write(tmp_path)
    assert [path.name for path in tmp_path.glob("*.svg")] == ["a.svg"]
    assert (tmp_path / "RESULTS.md").read_text() == "# T\n\n## S\n\n![kept](a.svg)\n\nkept\n"


def test_compute_wer_gives_the_paired_interval_of_scipy(tmp_path):
    errors = {"ref": np.zeros(60), "new": np.arange(60) % 10 == 0, "old": np.arange(60) % 4 == 0}
    for name, own in errors.items():
        (tmp_path / name).write_text("".join(f"u{n} {'no' if wrong else 'go'}\n" for n, wrong in enumerate(own)))
    low, high = stats.ttest_rel(100.0 * errors["old"], 100.0 * errors["new"]).confidence_interval()
    said = run("compute-wer", "--against=ark:old", "ark:ref", "ark:new", cwd=tmp_path).out
    assert said.endswith(f"by +15.00 ({low:+.2f} to {high:+.2f}), with its 95% interval: better\n")
