import csv
import os
import shutil

import numpy as np
import pytest
from support import ROOT, run

from stressasr_bin import storage
from stressasr_bin.kaldi.audio import Wave, write_audio
from stressasr_bin.kaldi.ctm import Interval, read_ctm
from stressasr_bin.kaldi.maps import read_map, write_map
from stressasr_bin.report.analysis import Analysis
from stressasr_bin.report.textgrid import format_textgrid
from stressasr_bin.stress.analysis.comparison import Comparison, Utterance
from stressasr_bin.stress.analysis.identification import StyleTraining
from stressasr_bin.stress.analysis.observations import VoiceTracks, observe
from stressasr_bin.stress.analysis.profile import SIZE, columns_of


def read_tsv(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def find(path, **wanted):
    (row,) = [row for row in read_tsv(path) if wanted.items() <= row.items()]
    return row


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Synthetic words, with a silent file among them."""
    folder = tmp_path_factory.mktemp("analysis") / "d'é ta"
    run("synthesize-corpus", "--words=east,fix,go,six,ten", "--styles=neutral,loud,slow", "--num-takes=2", folder)
    write_audio(folder / "silent.wav", Wave(np.zeros(4000), 8000))
    for name, value in {"wav.scp": folder / "silent.wav", "text": "go", "utt2spk": "s01", "utt2style": "loud"}.items():
        with open(folder / name, "a") as file:
            print("silent", value, file=file)
    return folder


def test_the_analysis_finds_what_the_synthesiser_put_in(data, tmp_path):
    out = tmp_path / 'o"ut'
    run("steps/analyze.sh", "--nj", "1", data, out)
    pitch = find(out / "table10_pitch.tsv", style="loud", quantity="F0")
    assert float(pitch["shift_percent"]) == pytest.approx(48, abs=12) and float(pitch["q_t"]) < 0.001
    assert pitch["utterances"] == "10"
    assert float(find(out / "table10_pitch.tsv", style="slow", quantity="F0")["q_t"]) > 0.05
    vowels = find(out / "table11_duration.tsv", style="slow", item="vowel")
    assert float(vowels["shift_percent"]) == pytest.approx(84, abs=20)
    first = find(out / "table15_formants.tsv", style="neutral", item="IY", quantity="F1")
    assert float(first["mean"]) == pytest.approx(411, rel=0.1)
    assert (
        float(find(out / "table20_glottal_ratios.tsv", style="loud", quantity="percent closed")["shift_percent"]) < -15
    )
    assert all(read_tsv(next(out.glob(f"table{number}_*.tsv"))) for number in range(10, 21))
    assert "Table 20" in (out / "report.html").read_text() and len(list(out.glob("textgrids/*.TextGrid"))) == 30


def test_the_analysis_of_silence_makes_nothing_up(tmp_path):
    voice = VoiceTracks(np.zeros(4000), 8000, np.zeros(48), np.zeros((48, 8)), np.zeros((0, 13)))
    findings = Comparison()([Utterance("s", "neutral", observe(voice, {}))])
    Analysis(findings, {"neutral": np.zeros(0)}, {"neutral": np.zeros((0, 101))}).write(tmp_path, "Silence")
    assert "No estimate" in (tmp_path / "report.html").read_text()
    assert not read_tsv(tmp_path / "table19_glottal.tsv")


def test_the_analysis_needs_a_neutral_style(data, tmp_path):
    assert "name one of loud, neutral" in run("steps/analyze.sh", "--neutral=plain", data, tmp_path, ok=False).err


def test_styles_are_identified(data, tmp_path):
    feats = run("compute-style-feats", f"data:{data}", "ark:-").stdout
    truth = read_map(data / "utt2style")
    write_map(tmp_path / "seen", {key: style for key, style in truth.items() if "_ten_" not in key})
    assert "no voiced speech" in run("train-style-id", "ark:-", "seen", "mdl", stdin=feats, cwd=tmp_path).err
    run("identify-style", "--default-style=slow", "mdl", "ark:-", "found", "confidence", stdin=feats, cwd=tmp_path)
    found, confidence = read_map(tmp_path / "found"), read_map(tmp_path / "confidence")
    assert sum(found[key] == style for key, style in truth.items() if "_ten_" in key) >= 5
    assert (found["silent"], float(confidence.pop("silent"))) == ("slow", 0)
    assert all(1 / 3 < float(value) <= 1 for value in confidence.values())
    assert "silent" not in run("identify-style", "mdl", "ark:-", "-", stdin=feats, cwd=tmp_path).out
    refused = run("identify-style", "mdl", "ark:-", "-", stdin=b"a [ 1 2 ]\n", cwd=tmp_path, ok=False)
    assert "writes 105" in refused.err


def test_two_styles_and_a_missing_group_of_measures():
    rng = np.random.default_rng(0)
    styles, speakers = np.tile(["a", "b"], 30), np.repeat(list("xyz"), 20)
    profiles = rng.normal(50 + (styles == "b")[:, None], 1, (60, SIZE)) + np.repeat([0, 9, 30], 20)[:, None]
    profiles[::3, columns_of(["glottal"])] = 0
    assert (StyleTraining(by_speaker=True).cross_validate(profiles, styles, speakers) == styles).all()
    assert (StyleTraining().cross_validate(profiles, styles, speakers) != styles).any()


def test_the_first_format_of_the_identifier_still_opens():
    model = storage.loads((ROOT / "tests/formats/style-identifier-1").read_bytes(), "style-identifier", "")
    probabilities = model.probabilities(np.outer([1, 2], np.ones(SIZE)), np.arange(2))
    assert [model.styles[best] for best in probabilities.argmax(axis=1)] == ["neutral", "loud"]


def test_praat_opens_a_textgrid_with_gaps_overlaps_and_quotes(tmp_path):
    parselmouth = pytest.importorskip("parselmouth")
    spans = [Interval('"é"', 0.1, 0.3), Interval("none", 0.3, 0.3), Interval("b", 0.25, 0.5), Interval("c", 0.7, 1.2)]
    (tmp_path / "a.TextGrid").write_text(format_textgrid({"words": spans, "phones": []}, 1.0))
    grid, call = parselmouth.read(str(tmp_path / "a.TextGrid")), parselmouth.praat.call
    count = call(grid, "Get number of intervals", 1)
    assert [call(grid, "Get label of interval", 1, i + 1) for i in range(count)] == ["", '"é"', "b", "", "c"]


def test_the_recipe_on_a_few_recordings(corpus, tmp_path):
    chosen = {
        "emodb": ["wav/0[38]a0[12][NW]*", "lablaut/0[38]a0[12][NW]*"],
        "fda": ["*006.*"],
        "hillenbrand": ["*/[mw]02[ai]?.*", "*.dat"],
        "aplawd": ["*"],
    }
    for name, patterns in chosen.items():
        (tmp_path / name).mkdir()
        for path in (path for pattern in patterns for path in corpus(name).glob(pattern)):
            shutil.copy(path, tmp_path / name)
    run(
        "egs/emodb/run.sh", "--work", tmp_path / "w", "--nj", "1", env=os.environ | {"STRESSASR_CORPORA": str(tmp_path)}
    )
    assert "Not run" not in (tmp_path / "w/RESULTS.md").read_text()
    phones = read_ctm(tmp_path / "w/data/emodb/phones.ctm")["03a01Nc"]
    assert [phone.label for phone in phones[:7]] == ["sil", "d", "E", "l", "a", "p", "m"]
    checks = tmp_path / "w/exp/checks"
    assert float(read_tsv(checks / "fda.tsv")[0]["wrong"]) < 8
    assert all(float(read_tsv(checks / "hillenbrand.tsv")[0][name]) < 3.5 for name in ("F1", "F2", "F3"))
    assert float(read_tsv(checks / "aplawd.tsv")[0]["found once"]) >= 90
