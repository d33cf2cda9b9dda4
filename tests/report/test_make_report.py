import itertools
import shutil

import numpy as np
import pytest
from support import run

from stressasr_bin.kaldi.audio import Wave, write_audio
from stressasr_bin.kaldi.datadir import from_rows
from stressasr_bin.kaldi.maps import write_map
from stressasr_bin.report.comparison import Comparison
from stressasr_bin.report.page import Table
from stressasr_bin.report.results import read_results

WORDS = ["<b>go</b>", "$はい|$"]
GRID = ["clean", "white_10", "white_-5", "my_fan_10", "my_fan_-5"]


def decoded(folder, conditions, styles):
    """Data and hypotheses in one folder. The first word is misheard at -5 dB, and when angry."""
    write_audio(folder / "a.wav", Wave(1000 * np.sin(np.arange(4000.0)), 8000))
    rows, heard = {}, {}
    for word, condition, style in itertools.product(WORDS, conditions, styles):
        key = f"{word}-{style}-{condition}"
        rows[key] = {"wav.scp": str(folder / "a.wav"), "text": word, "utt2cond": condition, "utt2style": style}
        heard[key] = WORDS[1] if condition.endswith("-5") or style == "angry" else word
    from_rows(rows).write(folder)
    write_map(folder / "hyp.txt", heard)
    (folder / "speed.txt").write_text("120 2\n")
    return folder


def tables(*folders, wer=False):
    blocks = Comparison(read_results([("mine", folder, folder) for folder in folders]), wer).blocks()
    return [dict(zip(table.header, table.rows[0], strict=True)) for table in blocks if isinstance(table, Table)]


def test_noises_are_averaged_at_each_snr(tmp_path):
    by_snr, by_noise = tables(decoded(tmp_path, GRID, ["neutral"]))
    assert [by_snr[name] for name in ("Clean", "10 dB", "-5 dB", "In noise", "× real time")] == [100, 100, 50, 75, "60"]
    assert by_noise["my_fan"] == by_noise["white"] == 75


def test_each_of_a_few_conditions_gets_a_table_of_styles(tmp_path):
    first, *by_style = tables(decoded(tmp_path, ["clean", "white_30", "fan_10"], ["neutral", "angry", "sad"]))
    assert list(first)[1:4] == ["Clean", "white 30 dB", "fan 10 dB"]
    assert [(table["neutral"], table["angry"], table["Stressed"]) for table in by_style] == [(100, 50, 75)] * 3


def test_rows_of_one_name_are_pooled_and_missing_answers_are_errors(tmp_path):
    folds = [decoded(tmp_path / name, ["clean"], ["neutral"]) for name in "ab"]
    (folds[1] / "hyp.txt").write_text("")
    assert tables(*folds, wer=True)[0]["WER"] == 50


def test_rows_that_cannot_be_scored_are_refused(tmp_path):
    data, other = decoded(tmp_path / "a", ["clean"], ["sad"]), decoded(tmp_path / "b", ["clean"], ["angry"])
    assert "has no utterance of" in run("make-report", tmp_path, "x", data, other, ok=False).err
    assert "NAME DATA DECODE_DIR" in run("make-report", tmp_path, "x", data, ok=False).err
    assert not (tmp_path / "report.html").exists()


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = decoded(tmp_path_factory.mktemp("a report's"), GRID, ["neutral", "angry"])
    (folder / "intro.md").write_text("# Digits\nOpening.\n## Peers\nClosing.\n## Known\nProtocol.\n")
    rows = ["Known: mine", folder, folder, "Known: undone", folder, folder / "absent"]
    printed = run("make-report", "--skip-missing", "--intro", folder / "intro.md", folder, *rows).out
    assert printed.endswith(f"Report: {folder}/report.html\n")
    return folder


def test_the_authors_text_stands_round_the_tables(report):
    text = (report / "RESULTS.md").read_text()
    places = [text.index(part) for part in ("# Digits", "Opening.", "## Known", "Protocol.", "| mine", "Closing.")]
    assert places == sorted(places)
    assert "undone" not in text


def test_a_brief_report_leaves_details_to_the_page(report, tmp_path):
    run("make-report", "--brief", tmp_path, "mine", report, report)
    whole, brief, page = (
        p.read_text() for p in (report / "RESULTS.md", tmp_path / "RESULTS.md", tmp_path / "report.html")
    )
    assert "by SNR" in brief and "by noise" in brief
    assert all(part in whole and part in page and part not in brief for part in ("Confusions", "by style", "pools"))


def test_the_page_works_in_a_browser(report):
    api = pytest.importorskip("playwright.sync_api")
    installed = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with api.sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=installed)
        except api.Error:
            pytest.skip("needs a browser: install chromium, or run `playwright install chromium`")
        page, fetched, complaints = browser.new_page(viewport={"width": 390, "height": 800}), [], []
        page.on("request", lambda request: fetched.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(address := (report / "report.html").as_uri())
        assert page.title() == "Digits"
        assert page.get_by_role("cell", name=WORDS[0]).count() == 1
        assert page.locator("b").count() == 0
        assert page.evaluate("document.images.length > 4 && [...document.images].every(i => i.naturalWidth > 0)")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        duration = "a => a.readyState ? a.duration : new Promise(done => a.onloadedmetadata = () => done(a.duration))"
        assert page.locator("audio").first.evaluate(duration) == 0.5
        assert [url for url in fetched if not url.startswith("data:")] == [address]
        assert not complaints
