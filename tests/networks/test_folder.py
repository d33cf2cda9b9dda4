"""The folder of networks and its manifest."""

import json
import shutil

import numpy as np
import pytest
from support import ROOT, run

from stressasr_bin import Model, Recognizer, adapt, compile_grammar
from stressasr_bin._networks import folder
from stressasr_bin._networks.manifest import Manifest, Source, sha256
from stressasr_bin.errors import InputError
from stressasr_bin.jobs import stage

NAMES = sorted(path.stem for path in folder.SHIPPED.glob("*.npz"))


@pytest.fixture
def own(tmp_path, monkeypatch):
    monkeypatch.setenv("STRESSASR_NETWORKS", str(shutil.copytree(folder.SHIPPED, tmp_path / "own")))
    return tmp_path / "own"


def rewrite(own, name, **changes):
    """Changes a network, and enters its new digest."""
    np.savez(path := own / f"{name}.npz", **folder.read_arrays(path) | changes)
    manifest = json.loads((own / "manifest.json").read_text())
    manifest["files"][path.name]["sha256"] = sha256(path.read_bytes())
    (own / "manifest.json").write_text(json.dumps(manifest))


def test_the_shipped_manifest_names_each_file_and_the_licences_of_its_data():
    manifest = Manifest.read(folder.SHIPPED)
    assert len(NAMES) == 12 and [folder.path_of(name).name for name in NAMES] == sorted(manifest.files)
    assert {key for entry in manifest.files.values() for key in entry.data} == set(manifest.data)
    assert all(all(source) for source in manifest.sources)


def test_the_small_system_has_a_verifier_of_its_own(encoder):
    for name, small in (("verifier", False), ("small", True)):
        networks = compile_grammar(["stop"], reader=False, small=small).verifier.networks
        wanted = folder.arrays(name, "typed.plain.")
        assert len(wanted) == 4 and all(np.array_equal(networks[f"plain.{key}"], wanted[key]) for key in wanted)


@pytest.fixture
def takes(corpus, tmp_path):
    for number, word in ((1, "one"), (2, "two")):
        (tmp_path / "takes" / word).mkdir(parents=True)
        for take in range(2):
            shutil.copy(corpus("fsdd") / f"recordings/{number}_theo_{take}.wav", tmp_path / "takes" / word)
    return tmp_path / "takes"


def test_a_typed_model_of_the_earlier_encoder_learns_with_the_networks_that_fit_it(
    own, encoder, corpus, takes, monkeypatch, tmp_path
):
    model = compile_grammar(["one", "two"])
    wanted = adapt(model, takes, style="loud")
    manifest = Manifest.read(own)
    Manifest({name: one._replace(made_from={}) for name, one in manifest.files.items()}, manifest.data).write(own)
    rewrite(own, "comparer", encoder=np.array(0))  # as if a later build had replaced the encoder
    with pytest.raises(InputError, match="compile it again"):
        adapt(model, takes, style="loud")
    kept = shutil.copytree(folder.SHIPPED, tmp_path / "earlier")
    Manifest({name: manifest.files[name] for name in Manifest.read(folder.EARLIER).files}, manifest.data).write(kept)
    monkeypatch.setattr(folder, "EARLIER", kept)
    audio = corpus("fsdd") / "recordings/2_theo_9.wav"
    first, second = (Recognizer(one).recognize_file(audio) for one in (wanted, adapt(model, takes, style="loud")))
    assert [(one.text, one.confidence) for one in second] == [("two", first[0].confidence)]


def test_a_small_model_of_the_earlier_scout_learns_from_takes(corpus, takes):
    with folder.earlier():
        model = compile_grammar(["one", "two"], small=True)
    learnt = Recognizer(adapt(model, takes, style="loud"))
    assert [one.text for one in learnt.recognize_file(corpus("fsdd") / "recordings/2_theo_9.wav")] == ["two"]


def test_the_earlier_networks_are_whole():
    with folder.earlier():
        assert {folder.path_of(path.stem) for path in folder.EARLIER.glob("*.npz")} == {
            folder.EARLIER / name for name in Manifest.read(folder.EARLIER).files
        }
    assert folder.current() == folder.SHIPPED


def test_a_file_from_elsewhere_is_refused(own):
    shutil.copy(own / "voice.npz", own / "comparer.npz")
    with pytest.raises(InputError, match=r"comparer.npz is not the file that its manifest.json names"):
        folder.arrays("comparer")


def test_a_file_that_was_made_from_another_is_refused(own):
    rewrite(own, "phones", note=np.ones(1))
    with pytest.raises(InputError, match=r"npz was made from another phones.npz"):
        folder.arrays("voice")


@pytest.mark.parametrize(
    ("contents", "message"),
    [(None, "there is no manifest.json"), ("[]", "damaged"), ('{"ver', "damaged"), ('{"version": 3}', "upgrade")],
)
def test_a_bad_manifest_is_named(own, contents, message):
    (own / "manifest.json").unlink() if contents is None else (own / "manifest.json").write_text(contents)
    with pytest.raises(InputError, match=message):
        folder.arrays("voice")


@pytest.mark.parametrize(("version", "starts"), [(1, []), (2, ["voice.npz"])])
def test_each_version_of_the_manifest_opens(tmp_path, version, starts):
    shutil.copy(ROOT / f"tests/formats/manifest-{version}", tmp_path / "manifest.json")
    manifest = Manifest.read(tmp_path)
    assert list(manifest.files["voice.npz"].started_from) == starts
    assert manifest.files["voice.npz"].made_from == {"tuning.npz": manifest.files["tuning.npz"].sha256}
    assert manifest.sources == (("Two tones", "The tests", "CC0"),)


def test_a_model_takes_the_named_networks_and_their_notice_with_it(own, encoder, tmp_path, monkeypatch):
    rewrite(own, "scout", margins=np.array([12, 34], "f"))
    (manifest := Manifest.read(own)).data["site"] = Source("Crane 7", "Its owner", "Ours | alone")
    manifest.write(own)
    compile_grammar(["stop"], reader=False).save(tmp_path / "model")
    monkeypatch.delenv("STRESSASR_NETWORKS")
    assert Model.load(tmp_path / "model").verifier.scout.margins.tolist() == [12, 34]
    run("export-model", tmp_path / "model", tmp_path / "c")
    assert "| Crane 7 | Its owner | Ours / alone |\n" in (tmp_path / "c/NOTICE.md").read_text()


def test_a_stored_model_needs_no_folder(encoder, monkeypatch, corpus):
    model, seven = compile_grammar(["seven", "six"], reader=False), corpus("fsdd") / "recordings/7_jackson_20.wav"
    heard = Recognizer(model).recognize_file(seven)
    monkeypatch.setenv("STRESSASR_NETWORKS", "nowhere")
    assert Recognizer(model).recognize_file(seven) == heard != []


@pytest.mark.parametrize(
    ("model", "names"),
    [
        ("model-credited-4", ["Two tones"]),
        ("model-fitted-3", ["Arabic Speech", "DSPSpeech-20", "Free Spoken", "NOIZEUS", "Picovoice", "Warden"]),
    ],
)
def test_a_notice_names_the_data_of_the_models_own_networks(model, names, tmp_path):
    run("export-model", ROOT / "tests/formats" / model, tmp_path)
    notice = (tmp_path / "NOTICE.md").read_text()
    assert [name for name in (*names, "Carnegie Mellon University. All rights") if name not in notice] == []
    assert ("LibriSpeech" in notice) == model.endswith("3")


def test_a_stage_is_run_again_with_other_networks(own, tmp_path):
    def is_run():
        return "up to date" not in run("run-stage", tmp_path / "log/step.log", "true").err

    assert [is_run(), is_run()] == [True, False]
    rewrite(own, "scout", note=np.ones(1))
    assert is_run()


def test_a_stage_is_stale_once_the_packages_own_networks_change(tmp_path, monkeypatch):
    one = stage.Stage("log", ["true"], [], [])
    before = one.state(0)
    monkeypatch.setattr(stage, "SHIPPED", tmp_path)
    (tmp_path / "manifest.json").write_text("{}")
    assert one.state(0) != before
