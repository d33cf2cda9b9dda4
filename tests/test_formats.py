"""Stored things from every release must open. Each area's tests check what its own files in `formats` mean."""

import json
import zlib

import numpy as np
import pytest
from support import ROOT

from stressasr_bin import Recognizer, storage
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.stored import read_object
from stressasr_bin.listening._scouting import Losses
from stressasr_bin.recognition.decoder import Decoder

FORMATS = ROOT / "tests" / "formats"
STORED = [path for path in sorted(FORMATS.iterdir()) if path.read_bytes().startswith(b"stressasr ")]


def tone(hertz):
    return (
        np.pad(np.sin(2 * np.pi * hertz * np.arange(2400) / 8000), 1600) * 3000
        + np.random.default_rng(0).normal(size=5600) * 30
    )


def test_every_kind_has_a_file():
    contents = b"".join(path.read_bytes() for path in STORED)
    assert [kind for kind in storage.KINDS if f'"kind": "{kind}"'.encode() not in contents] == []


@pytest.mark.parametrize("name", ["model-vts-1", "model-gmm-1", "model-hybrid-2", "model-typed-2", "model-fitted-3"])
def test_a_stored_model_still_recognises(name):
    model = read_object(FORMATS / name, "model")
    assert [Decoder(model).decode(model.frontend(tone(hertz), 8000)).path.words for hertz in (400, 2000)] == [
        ("low",),
        ("high",),
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.replace(b"model 1", b"model 7", 1), "version 7, and this release reads up to 6"),
        (lambda data: data.replace(b'"vts"', b'"os.system"', 1), "does not know"),
        (lambda data: data.replace(b"model 1", b"codebook 1", 1), "holds a codebook, not a model"),
        (lambda data: data[:-1], "damaged"),
        (lambda data: data[:300], "damaged"),
        (lambda data: b"", "not a stressasr model"),
    ],
)
def test_other_files_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        storage.loads(change((FORMATS / "model-vts-1").read_bytes()), "model", "file")


@pytest.mark.parametrize(
    "name", ["model-vts-1", "model-hybrid-2", "model-fitted-3", "model-credited-4", "model-joined-5", "model-toned-6"]
)
def test_a_file_gets_the_lowest_version_that_holds_it(name):
    version = int(name[-1])
    data = storage.dumps(read_object(FORMATS / name, "model"))
    assert data.startswith(f"stressasr model {version}\n".encode())
    assert version > 1 or (b"non_words" not in data and b'"weights": null' not in data)


def test_a_change_anywhere_in_the_header_is_noticed():
    data = storage.dumps(read_object(FORMATS / "model-typed-2", "model"))
    assert storage.dumps(storage.loads(data, "model", "file")) == data
    for old, new in ((b'"high"', b'"sigh"'), (b"model 2", b"model 1"), (b'"offset": 0', b'"offset": 4')):
        with pytest.raises(InputError, match=r"damaged.*checksum of its header"):
            storage.loads(data.replace(old, new, 1), "model", "file")


def test_the_checksum_of_the_header_is_only_one_more_key_to_earlier_releases():
    _, line, arrays = storage.dumps(read_object(FORMATS / "model-vts-1", "model")).split(b"\n", 2)
    header = json.loads(line)
    assert list(header) == ["crc32", "plugins", "root", "header_crc32"] and header["crc32"] == zlib.crc32(arrays)


def test_a_stored_verifier_keeps_its_thresholds():
    model = read_object(FORMATS / "model-hybrid-2", "model")
    assert (model.verifier.threshold, model.verifier.thresholds) == (0.25, {"low": 0.75})
    assert [command.text for command in Recognizer(model, min_confidence=0).recognize(tone(400), 8000)] == ["low"]


def test_stored_rules_and_expectations_keep_their_meaning():
    recognizer = Recognizer(FORMATS / "model-typed-2", min_confidence=0)
    heard = [(c.intent, c.slots) for hertz in (400, 2000) for c in recognizer.recognize(tone(hertz), 8000)]
    assert heard == [("tone", {"hertz": "400"}), ("tone", {"pitch": "high"})]
    templates = read_object(FORMATS / "model-expecting-2", "model").hmm_sets[0].acoustics
    assert (templates.expected, templates.tones.expected_f0, templates.tones.unvoiced) == ((0,), 120, "envelope")


def test_a_stored_fitted_verifier_and_its_reader_give_the_same_confidence():
    model = read_object(FORMATS / "model-fitted-3", "model")
    assert (model.verifier.threshold, model.verifier.thresholds) == (0.25, {"low": 0.6})
    (command,) = Recognizer(model, ["high"]).recognize(tone(2000), 8000)
    assert (command.text, command.confidence) == ("high", pytest.approx(0.784, abs=0.003))


def test_a_stored_model_keeps_its_takes_and_its_phrasing():
    model = read_object(FORMATS / "model-mixed-3", "model")
    assert (model._phrasing.polite, model._phrasing.lexicon) == ((("oh",),), {"hi": (("AY",),)})
    (command,) = Recognizer(model, min_confidence=0).recognize(tone(2000), 8000)
    assert (command.text, command.confidence) == ("high", pytest.approx(0.452, abs=0.003))


def test_a_stored_model_keeps_its_joiners_its_numerals_and_its_urgent_threshold():
    model = read_object(FORMATS / "model-joined-5", "model")
    assert (model._phrasing.joiners, model._phrasing.skips_inside) == ((("oh",),), True)
    assert (model._phrasing.readings("7"), model.verifier.urgent_threshold) == ([("high", "low")], 0.375)
    assert [command.text for command in Recognizer(model, min_confidence=0).recognize(tone(2000), 8000)] == ["high"]


def test_a_stored_model_keeps_its_tones():
    tones = read_object(FORMATS / "model-toned-6", "model").verifier.comparison.tones
    assert (tones.weights.tolist(), tones.contours[1].tolist()) == ([0.0, -0.001, 0.002], [-1.0, 0.75])


def test_a_stored_scout_gives_the_same_losses():
    losses = Losses(read_object(FORMATS / "model-mixed-3", "model"))
    frames = losses.scout.network(np.linspace(0, 1, 1600, dtype="f").reshape(20, 80))
    np.testing.assert_allclose(
        losses(frames)[-1, :-1], [-1.25, 0.0, -0.68, -0.12, -0.17, -6.0, -6.0, -6.0, -6.0], atol=0.1
    )
