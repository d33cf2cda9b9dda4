"""The segment classifier, and its recipes."""

import numpy as np
import pytest
import soundfile
from support import ROOT, run

from stressasr_bin import storage
from stressasr_bin.classification.pairwise import PairwiseTraining
from stressasr_bin.errors import InputError
from stressasr_bin.synthesis.styles import STYLES
from stressasr_bin.synthesis.synthesizer import Synthesizer


def test_pairs_of_networks_learn_what_no_line_can_part():
    points = np.random.default_rng(0).uniform(-1, 1, (600, 2))
    labels = np.where(np.hypot(*points.T) < 0.5, "middle", np.where(points.prod(axis=1) > 0, "even", "odd"))
    classifier = PairwiseTraining(penalty=0.01)(points[:400], labels[:400])
    assert np.mean([classifier(point) for point in points[400:]] == labels[400:]) > 0.9
    with pytest.raises(InputError, match="3 dimensions"):
        classifier(np.zeros(3))
    with pytest.raises(InputError, match="two classes"):
        PairwiseTraining()(points[:2], ["a", "a"])


def test_a_stored_classifier_still_works():
    classifier = storage.loads((ROOT / "tests/formats/pairwise-classifier-1").read_bytes(), "pairwise-classifier", "")
    assert [classifier(np.array([x])) for x in (-1.0, 1.0)] == ["low", "high"]


def timit_tree(root):
    """The training half is in capitals, and the test half is not."""
    for part, case in (("train", str.upper), ("test", str.lower)):
        for seed, sentence in enumerate(("sa1", "si5", "sx7", "sx8")):
            take = Synthesizer(sample_frequency=16000)(["S", "IY", "S", "AA"], STYLES["neutral"], seed + len(part) * 9)
            stem = root / case(f"{part}/dr1/m{part[:3]}0/{sentence}")
            stem.parent.mkdir(parents=True, exist_ok=True)
            soundfile.write(stem.with_suffix(case(".wav")), take.samples / 32768, 16000, format="NIST")
            lines = (f"{int(16000 * start)} {int(16000 * end)} {name.lower()}\n" for start, end, name in take.phones)
            stem.with_suffix(case(".phn")).write_text("".join(lines))
    return root


def test_timit_recipe_on_a_generated_tree(tmp_path):
    work = tmp_path / "my work"
    run("egs/timit/run.sh", "--nj=1", "--corpus", timit_tree(tmp_path / "my TIMIT"), "--work", work)
    assert "sa1" not in (work / "data/vowels.ctm").read_text()
    assert (work / "exp/4/clean/hyp.txt").read_text() == (work / "exp/4/clean/text").read_text()
    assert "of 6 tested" in (work / "RESULTS.md").read_text()


def test_a_damaged_label_file_is_named(tmp_path):
    (timit_tree(tmp_path) / "test/dr1/mtes0/sx7.phn").write_text("0 10 h#\nten 20 iy\n")
    result = run("stressasr", "python", ROOT / "local/timit/prepare.py", tmp_path, tmp_path / "data", ok=False)
    assert "sx7.phn:2: expected" in result.err


def test_hillenbrand_folds_share_no_talker(corpus, tmp_path):
    run("egs/hillenbrand/run.sh", "--stop-stage=0", "--corpus", corpus("hillenbrand"), "--work", tmp_path)
    pairs = {(line[:3], line[-1]) for line in (tmp_path / "data/all/utt2fold").read_text().splitlines()}
    assert len(pairs) == 139 and {fold for _, fold in pairs} == set("12345")
