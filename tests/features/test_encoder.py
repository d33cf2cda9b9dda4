import hashlib
import http.server
import importlib.util
import os
import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import needs, run, toy_whisper

from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder import feature, tuning
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.features.encoder.logmel import log_mel
from stressasr_bin.features.mel import Mfcc


def sound(seconds, rate=16000, seed=0):
    times = np.arange(round(seconds * rate)) / rate
    sweep = np.sin(2 * np.pi * (200 * times + 60 * np.sin(5 * times))) * (1.1 + np.sin(7 * times))
    return (5000 * sweep + np.random.default_rng(seed).normal(0, 200, len(times))).astype("f")


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    return Encoder(encoder=str(toy_whisper(tmp_path_factory.mktemp("toy"))), layers=2, tuned=False)


def test_frames_are_those_of_the_reference_implementation(encoder):
    needs(importlib.util.find_spec("torch") and importlib.util.find_spec("transformers"), "torch and transformers")
    import torch
    from transformers import WhisperFeatureExtractor, WhisperModel

    samples = sound(2)
    samples = (samples - samples.mean()) / np.abs(samples - samples.mean()).max()
    inputs = WhisperFeatureExtractor()(samples, sampling_rate=16000, padding=False, return_tensors="pt").input_features
    np.testing.assert_allclose(log_mel(samples, 80), inputs[0].T, atol=1e-4)

    reference = WhisperModel.from_pretrained(encoder).encoder.eval()
    reference.config.max_source_positions = 100  # or it would want 30 seconds
    reference.embed_positions = torch.nn.Embedding.from_pretrained(reference.embed_positions.weight[:100])
    with torch.no_grad():
        hidden = reference(inputs, output_hidden_states=True).hidden_states[3][0]
    expected = torch.nn.functional.layer_norm(hidden, (384,)).numpy()
    np.testing.assert_allclose(Encoder().pretrained()(log_mel(samples, 80)), expected, atol=2e-3)
    assert np.mean(Encoder(tuned=False)(30000 * samples, 16000) * expected) > 0.985  # the cosine, in 8 bits


def test_the_shipped_tuning_fits_the_default_encoder(encoder):
    assert "tuned" in Encoder().weights.credit and "MIT" in Encoder().weights.credit
    assert "tuned" not in Encoder(layers=2).weights.credit


def test_a_tuning_gives_the_tuned_weights_back_and_fits_no_others(toy, tmp_path):
    pretrained, random = toy.pretrained(), np.random.default_rng(0)
    moved = {name: t + random.uniform(-0.07, 0.07, t.shape).astype("f") for name, t in pretrained.tensors.items()}
    tuning.write_tuning(tmp_path / "t.npz", pretrained, replace(pretrained, tensors=moved))
    restored = tuning.apply_tuning(pretrained, tmp_path / "t.npz")
    for name in moved.keys() - {"positions"}:
        np.testing.assert_allclose(restored.tensors[name], moved[name], atol=0.0051)
    assert tuning.apply_tuning(replace(toy, layers=1).pretrained(), tmp_path / "t.npz") is None


@given(st.integers(0, 200_000), st.sampled_from([8000, 16000, 22050]))
def test_any_length_gives_a_finite_row_every_20_ms(toy, length, rate):
    both = replace(toy, cepstra=True)
    vars(both)["weights"] = toy.weights
    frames = both(sound(length / rate, rate), rate)
    assert abs(len(frames) - length / rate * 50) < 1.01 and frames.shape[1] == 8 + 26
    assert np.isfinite(frames).all()


def test_long_audio_is_heard_in_bounded_windows_that_keep_its_times(toy, monkeypatch):
    local, lengths = replace(toy, layers=0), []  # with no attention, a cut changes only the positions
    local.weights.tensors["positions"][:] = 0
    samples = np.clip(sound(23), -6000, 6000)
    monkeypatch.setattr(feature, "log_mel", lambda x, bands: lengths.append(len(x)) or log_mel(x, bands))
    frames = local(samples, 16000)
    assert max(lengths) <= 5 * 16000
    for start in range(0, 1050, 50):
        piece = local(samples[start * 320 : (start + 100) * 320], 16000)
        np.testing.assert_allclose(frames[start + 5 : start + 95], piece[5:95], atol=0.25)


def test_level_and_offset_do_not_matter_and_silence_is_finite(toy):
    np.testing.assert_allclose(toy(sound(1) / 1000 + 3, 16000), toy(sound(1), 16000), atol=0.15)
    assert np.isfinite(toy(np.zeros(8000, "f"), 16000)).all()


def test_a_copy_has_the_cepstra_of_the_dry_speech(toy):
    both, dry, wet = replace(toy, cepstra=True), sound(1), sound(1, seed=1) + 500
    frames = both.of_copy(wet, dry, 16000)
    np.testing.assert_array_equal(frames[:, :8], both(wet, 16000)[:, :8])
    expected = Mfcc(use_energy=False, dither=0, snip_edges=False)(dry, 16000)
    np.testing.assert_allclose(frames[:, 8:].reshape(-1, 13)[1:, 1:], expected[:-1, 1:], atol=1e-2)


def test_bad_folders_are_named(tmp_path):
    folder = toy_whisper(tmp_path / "m")
    with pytest.raises(InputError, match="has only 2"):
        Encoder(encoder=str(folder)).pretrained()
    (folder / "model.safetensors").write_bytes((folder / "model.safetensors").read_bytes()[:-9])
    with pytest.raises(InputError, match="does not hold a whole Whisper model"):
        Encoder(encoder=str(folder), layers=1).pretrained()
    with pytest.raises(InputError, match="neither a folder nor a name"):
        Encoder(encoder=str(tmp_path / "none")).pretrained()


def test_the_download_says_its_size_is_pinned_happens_once_and_is_repaired(tmp_path):
    folder, state = toy_whisper(tmp_path / "m", width=128), {"whole": False, "requests": 0}
    (folder / "vocab.json").write_text("{}")

    class Hub(http.server.BaseHTTPRequestHandler):
        def do_HEAD(self):
            *_, revision, name = self.path.split("/")
            assert revision == "169d4a4341b33bc18d8881c4b69c2e104e1cc0af"
            data, state["requests"] = (folder / name).read_bytes(), state["requests"] + 1
            self.send_response(200)
            tag = hashlib.sha1(b"blob %d\0%s" % (len(data), data)).hexdigest()
            for header, value in (("Content-Length", len(data)), ("ETag", f'"{tag}"'), ("X-Repo-Commit", revision)):
                self.send_header(header, value)
            self.end_headers()
            return data if state["whole"] or name == "config.json" else data[:1000]

        def do_GET(self):
            self.wfile.write(self.do_HEAD())

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        env = os.environ | {"HF_ENDPOINT": f"http://127.0.0.1:{server.server_port}", "NO_PROXY": "127.0.0.1"}
        env |= {"HF_HOME": str(tmp_path / "home"), "HF_HUB_CACHE": str(tmp_path / "cache"), "STRESSASR_ENCODER": ""}
        said = run("fetch-encoder", env=env, ok=False).err
        assert "openai/whisper-tiny" in said and "3 MB" in said and "STRESSASR_ENCODER" in said
        assert [path for path in (tmp_path / "cache").rglob("*safetensors*") if path.stat().st_size] == []
        state["whole"] = True
        run("fetch-encoder", env=env)
        state["requests"] = 0
        assert "Downloading" not in run("fetch-encoder", env=env).err and state["requests"] == 0
        (blob,) = (path.resolve() for path in (tmp_path / "cache").glob("*/snapshots/*/*.safetensors"))
        blob.symlink_to(blob.rename(tmp_path / ("ab" * 32)))  # as with Xet, whose store has names of its own
        assert "damaged" not in run("fetch-encoder", env=env).err and state["requests"] == 0
        for cached in (tmp_path / "cache").glob("*/snapshots/*/*"):
            cached.write_bytes(cached.read_bytes()[:-1] + b"?")
            assert f"damaged copy of {cached.name}" in run("fetch-encoder", env=env).err
            assert cached.read_bytes() == (folder / cached.name).read_bytes()
        state["requests"] = 0
        said = run("fetch-encoder", env=env | {"STRESSASR_ENCODER": "models/whisper"}, ok=False).err
        assert "no such folder" in said and state["requests"] == 0
        server.shutdown()
    run("fetch-encoder", env=env | {"HF_HUB_CACHE": str(tmp_path / "empty"), "STRESSASR_ENCODER": str(folder)})
