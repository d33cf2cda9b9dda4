"""The scout: its network, what it lets the encoder hear, and the small system."""

import numpy as np
import pytest
import soundfile
from scipy.special import erf, log_softmax
from support import DIGITS, run, spaced, texts, write_data

import stressasr_bin
from stressasr_bin import Recognizer, compile_grammar
from stressasr_bin._core.binding import Scouting
from stressasr_bin.dsp.resample import resample
from stressasr_bin.features.encoder import _scout
from stressasr_bin.features.encoder.network import Network
from stressasr_bin.listening._shortcut import Shortcut


def directly(tensors, logs):
    """Frame by frame, in floats."""

    def linear(x, name):
        return x @ (tensors[f"{name}.weight"] * tensors.get(f"{name}.scale", 1)) + tensors[f"{name}.bias"]

    def norm(x):
        return (x - x.mean(-1, keepdims=True)) / np.sqrt(x.var(-1, keepdims=True) + 1e-5)

    def gelu(x):
        return x * (1 + erf(x / 2**0.5)) / 2

    def at(x, t):
        return x[t] if t >= 0 else 0 * x[0]

    rows, level = [], _scout.LOWEST
    for row in logs:
        level, before = max(row.max(), level - 0.006, _scout.LOWEST), level
        rows.append([*np.maximum(row - level, -7) / 2 + 1.5, 2 * np.clip(level - before, 0, 2)])
    rows, times = np.array(rows), range(len(logs) // 2)
    x = gelu(linear(np.array([np.concatenate([at(rows, 2 * t + i) for i in (-2, -1, 0, 1)]) for t in times]), "front"))
    for i, (dilation, wait) in enumerate(_scout.BLOCKS):
        mixed = np.array(
            [sum(at(x, t - dilation * (8 - k)) * tensors[f"{i}.taps"][k] for k in range(9)) for t in times]
        )
        hidden = gelu(linear(norm(mixed) * tensors[f"{i}.norm.gain"] + tensors[f"{i}.norm.bias"], f"{i}.fc1"))
        x = np.array([at(x, t - wait) for t in times]) + linear(hidden, f"{i}.fc2")
    return np.hstack([log_softmax(linear(norm(x), "head.out"), axis=1), norm(x)])


@pytest.mark.parametrize("seed", range(3))
def test_the_network_streams_what_a_direct_form_gives(seed):
    shipped, random = _scout.ScoutNetwork.shipped(phones=True).tensors, np.random.default_rng(seed)
    floats = {n: t * shipped[n.replace("weight", "scale")] if "weight" in n else t for n, t in shipped.items()}
    network = _scout.ScoutNetwork({name: tensor for name, tensor in floats.items() if "scale" not in name})
    logs, found = np.cumsum(random.normal(0, 0.3, (160, 80)), axis=0, dtype="f"), []
    stream, again = (Scouting(network.dim, network.past, 80) for _ in range(2))
    for part in np.split(logs, 2 * np.sort(random.choice(np.arange(1, 80), 5, replace=False))):
        found.append(stream.advance(part, int(random.integers(5)), network._run)[: len(part) // 2])
    np.testing.assert_allclose(np.vstack(found), wanted := directly(shipped, logs), atol=2e-3)
    in_bits = again.advance(logs, 0, _scout.ScoutNetwork(shipped)._run)
    assert np.std(in_bits[:, 79:] - wanted[:, 79:]) < 0.1


@pytest.fixture(scope="module")
def talk(corpus):
    """Ten seconds of German each, with hardly a pause."""
    parts = [soundfile.read(path)[0] for path in sorted(corpus("emodb").rglob("*b0*N*.flac"))[:20]]
    sound = resample(np.concatenate([part * 1500 / part.std() for part in parts]), 16000, 8000)
    return np.split(sound[:400_000], 5)


@pytest.fixture(scope="module", params=["typed", "recorded", "mixed"])
def model(request, encoder, digit):
    takes = {word: [(digit(word, take), 8000) for take in (5, 6, 7)] for word in ("seven", "zero")}
    if request.param == "recorded":
        return stressasr_bin.train(takes, "hybrid", reader=False)
    if request.param == "mixed":
        return compile_grammar(["seven", "ноль"], takes={"ноль": takes["zero"]}, reader=False)
    return compile_grammar(list(takes))


def test_it_spares_the_encoder_part_of_the_talk_and_loses_no_command(model, talk, digit, monkeypatch):
    sound, counts = (
        spaced(talk[0], talk[1], 0.5, digit("seven"), 0.5, talk[2], talk[3], 0.5, digit("zero"), 0.5, talk[4]),
        [],
    )
    original = Network._run
    monkeypatch.setattr(Network, "_run", lambda self, x: counts.append(len(x["log_mel"])) or original(self, x))
    whole, everything = Recognizer(model, scout=False).recognize(sound, 8000), sum(counts)
    found = Recognizer(model).recognize(sound, 8000)
    share = 0.8 if model._phrasing else 0.6  # a short typed word is near to more talk
    assert sum(c.confidence > 0.6 for c in found) == 2  # with no reader, the talk gives one more at the threshold
    assert texts(found) == texts(whole) and sum(counts) - everything < share * everything
    assert [c.start for c in found] == pytest.approx([c.start for c in whole], abs=0.1)
    assert list(Recognizer(model).listen(np.array_split(sound, 777), 8000)) == found


def test_it_follows_a_grammar_that_changes(encoder, talk, digit):
    stream = Recognizer(compile_grammar("public <a> = (stop | halt) {w};")).stream(8000)
    assert stream.push(np.concatenate(talk * 2)) == []
    stream.set_slot("w", ["seven"])
    assert texts(stream.push(spaced(talk[0], 0.5, digit("seven"), 0.5, talk[1]))) == ["seven"]


def test_decode_gives_the_same_words_where_it_skips_the_encoder(encoder, corpus, tmp_path):
    (model := compile_grammar(DIGITS, reader=False)).save(tmp_path)
    paths = sorted((corpus("fsdd") / "recordings").glob("*_jackson_[01].wav"))
    data, shortcut = (
        write_data(tmp_path / "data", wav={path.stem: path for path in paths}),
        Shortcut(model, model.grammar),
    )
    whole, quick = (run("decode", f"--scout={s}", tmp_path, f"data:{data}", "ark,t:-").out for s in ("false", "true"))
    assert quick == whole and sum(bool(shortcut(*soundfile.read(path))) for path in paths) >= 2


def test_the_small_system_listens_with_no_download(digit, tmp_path, monkeypatch):
    monkeypatch.setenv("STRESSASR_ENCODER", str(tmp_path / "nowhere"))
    words = ["seven", "zero", "three"]
    takes = {word: [(digit(word, take), 8000) for take in (5, 6, 7)] for word in words}
    models = stressasr_bin.train(takes, "small"), compile_grammar(words, small=True)
    sound = spaced(*(part for word in ("seven", "one", "zero", "five", "three") for part in (1, digit(word))), 1)
    for model in (*models, compile_grammar(words, small=True, takes={"zero": takes["zero"]})):
        model.save(tmp_path)
        assert texts(Recognizer(tmp_path).recognize(sound, 8000)) == words
        assert (tmp_path / "final.mdl").stat().st_size < 1.8e6
