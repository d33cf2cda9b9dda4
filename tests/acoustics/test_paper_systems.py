"""Each paper's system from audio to words, and the tools that do one stage of it."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import ROOT, run, write_data

from stressasr_bin import storage
from stressasr_bin.acoustics.batches import make_example
from stressasr_bin.acoustics.quantizers.tones import ToneModels, is_unvoiced
from stressasr_bin.acoustics.training import EMISSIONS
from stressasr_bin.errors import InputError
from stressasr_bin.features.frontend import FrontEnd, FrontEndStage
from stressasr_bin.grammar.automaton import word_loop
from stressasr_bin.kaldi.systems import read_system
from stressasr_bin.recognition.decoder import Aligner, Decoder
from stressasr_bin.recognition.training import train
from stressasr_bin.synthesis.phones import LEXICON
from stressasr_bin.synthesis.styles import STYLES
from stressasr_bin.synthesis.synthesizer import Synthesizer

WORDS = ("go", "six", "wide")
SYSTEMS = ["lpc-dhmm", "hansen-clements", "melcep", "projection", "kalman", "osalpc", "prefest", "prefest-dp", "dctc"]


def say(word, seed, rate=16000):
    return Synthesizer(sample_frequency=rate)(LEXICON[word], STYLES["neutral"], seed).samples


def trained(system, takes, rate=16000, lexicon=None, **changes):
    lines = {tool: options for tool, (_, options) in read_system(ROOT / f"steps/systems/{system}.conf").items()}
    own_rate, trainer = int(lines["compute-feats"].pop("sample_frequency", rate)), lines.pop("train-hmm")
    frontend = FrontEnd(own_rate, tuple(sorted((FrontEndStage(*line) for line in lines.items()), key=lambda s: s.rank)))
    examples = [
        make_example(str(i), text.split(), *frontend.for_training(x, rate)) for i, (text, x) in enumerate(takes)
    ]
    model = train(EMISSIONS.build(trainer | changes), examples, lexicon, frontend=frontend)
    return storage.loads(storage.dumps(model), "model", "")


def heard(model, samples, rate=16000, grammar=None):
    return " ".join(Decoder(model, None, grammar).decode(model.frontend(samples, rate)).path.words)


@pytest.fixture(scope="module")
def takes():
    return [(word, say(word, seed)) for word in WORDS for seed in range(4)]


@pytest.mark.parametrize("system", SYSTEMS)
def test_padded_trimmed_silent_and_connected_audio(system, takes):
    model, zeros = trained(system, takes), np.zeros(8000, np.float32)
    for word in WORDS:
        x = say(word, 9)
        assert [heard(model, y) for y in (x, x[2400:-2400], np.r_[zeros, x, zeros], x / 100)] == [word] * 4
    assert heard(model, zeros) == ""
    sentence = np.concatenate([x for _, x in takes[::4]])
    assert heard(model, sentence, grammar=word_loop(WORDS)) == " ".join(WORDS)
    (span,) = (
        Aligner(model).align(model.frontend(np.r_[zeros, takes[0][1]], 16000), ["go"]).path.word_spans(model.inventory)
    )
    assert span.start * model.frame_shift == pytest.approx(0.65, abs=0.12)


@pytest.mark.parametrize(
    ("system", "changes"),
    [
        ("kalman", {"sample_every": 20, "codebook_size": 16}),
        ("osalpc", {"emission": "semi-continuous"}),
        ("osalpc", {"distance": "projection", "inverse_deviation": True}),
        ("prefest", {"noise_model": True, "weight_prior": 0.1, "codebook_size": 16}),
        ("prefest", {"train_on": "vq", "codebook_size": 32}),
    ],
)
def test_variants_trained_on_words_between_pauses(system, changes, takes):
    sentences = [(" ".join(WORDS), np.concatenate([x for _, x in takes[first::4]])) for first in range(4)]
    model = trained(system, sentences, **changes)
    assert [heard(model, x) for _, x in takes[::4]] == list(WORDS)


def test_phone_models_need_an_emission_that_scores_frames(takes):
    lexicon = {word: [tuple(LEXICON[word])] for word in WORDS}
    assert heard(trained("melcep", takes, lexicon=lexicon, num_states=3), say("six", 9)) == "six"
    with pytest.raises(InputError, match="takes no --lexicon"):
        trained("kalman", takes, lexicon=lexicon)


@pytest.mark.parametrize("system", ["lpc-dhmm", "projection", "kalman", "prefest", "prefest-dp"])
def test_stored_models_still_decode(system):
    model = storage.loads((ROOT / f"tests/formats/model-{system}-1").read_bytes(), "model", "")
    assert [heard(model, say(word, 0, 8000), 8000) for word in WORDS[:2]] == ["go", "six"]


def test_on_real_digits_the_robust_variants_win_in_white_noise(corpus):
    def digits(numbers):
        paths = [path for take in numbers for path in sorted(corpus("fsdd").rglob(f"?_jackson_{take}.wav"))]
        return [(path.name[0], 32768 * soundfile.read(path, dtype="float32")[0]) for path in paths]

    random, clean = np.random.default_rng(0), digits(range(45, 50))
    noisy = [(d, np.pad(x, 2400) + random.normal(0, x.std() / 10**0.5, len(x) + 4800)) for d, x in clean]
    right = {}
    for system in ("lpc-dhmm", "osalpc", "melcep", "projection"):
        model = trained(system, digits(range(5, 15)), 8000)
        assert sum(heard(model, x, 8000) == digit for digit, x in clean) >= 43
        right[system] = sum(heard(model, x, 8000) == digit for digit, x in noisy)
    assert right["osalpc"] > right["lpc-dhmm"] and right["projection"] > right["melcep"]


@pytest.fixture(scope="module")
def data(takes, tmp_path_factory):
    folder = tmp_path_factory.mktemp("my data")
    paths = {f"{word}{i}": folder / f"{i}.wav" for i, (word, _) in enumerate(takes[::2])}
    for path, (_, samples) in zip(paths.values(), takes[::2], strict=True):
        soundfile.write(path, samples / 32768, 16000)
    return write_data(folder, wav=paths, text={key: key[:-1] for key in paths})


def test_a_kalman_bank_in_a_pipe(data, tmp_path):
    feats = run("compute-feats", "--type=samples", "--sample-frequency=8000", f"data:{data}", "ark:-").stdout
    bank, weights = tmp_path / "bank", tmp_path / "weights"
    run("train-codebook", "--method=kalman", "--codebook-size=4", "ark:-", bank, stdin=feats)
    codes = run("quantize", f"--write-weights=ark,t:{weights}", bank, "ark:-", "ark,t:-", stdin=feats).out.splitlines()
    assert len(codes[0].split()) - 1 == 80 * weights.read_text().splitlines()[0].count("[")
    assert {code for line in codes for code in line.split()[1:]} == set("0123")
    assert "codebook takes 241" in run("quantize", bank, "ark:-", "ark:-", stdin=b"a [ 1 2\n 3 4 ]\n", ok=False).err
    assert "mel-spectrum" in run("train-codebook", "--method=prefest", "ark:-", bank, stdin=feats, ok=False).err


def test_throat_to_segments(tmp_path):
    hmm_set = np.pad(0.3 * np.sin(2 * np.pi * 120 * np.arange(4000) / 8000), 4000)
    soundfile.write(tmp_path / "a.wav", np.c_[np.random.default_rng(0).normal(0, 0.2, 12000), hmm_set], 8000)
    scp, segments = f"scp:{write_data(tmp_path, wav={'a': tmp_path / 'a.wav'})}/wav.scp", Path(tmp_path, "segments")
    run("throat-to-segments", scp, segments)
    _, recording, start, end = segments.read_text().split()
    assert (recording, float(start), float(end)) == ("a", pytest.approx(0.5, abs=0.02), pytest.approx(1, abs=0.02))
    assert "no voice on channel 0" in run("throat-to-segments", "--channel=0", scp, segments, ok=False).err


def test_the_comparisons_run(data, tmp_path):
    keys = [line.split()[0] for line in (data / "text").read_text().splitlines()]
    wav = {f"{key}_00": data / f"{key[-1]}.wav" for key in keys}
    for name in ("train_ten", "test"):
        write_data(tmp_path / "data" / name, wav=wav, text={key: key[:-4] for key in wav})
    write_data(tmp_path / "data/noise", list={"white": "white"})
    run("local/fsdd/papers.sh", "--nj=1", "--only=Found endpoints: melcep", tmp_path)
    assert "| melcep | 100.0 |" in (tmp_path / "papers/RESULTS.md").read_text()


def test_given_endpoints_keep_a_loud_noise_out_of_the_word(takes, tmp_path, tiny):
    trained("lpc-dhmm", takes).save(tmp_path / "model")
    six, wide = say("six", 9), say("wide", 9)
    soundfile.write(tmp_path / "a.wav", np.r_[six / 100, np.zeros(4000), wide] / 32768, 16000)
    (tmp_path / "data").mkdir()
    (tmp_path / "data/wav.scp").write_text(f"a {tmp_path}/a.wav\nb {tmp_path}/a.wav\n")
    (tmp_path / "ends.ctm").write_text(f"a 1 0.15 {len(six) / 16000 - 0.3} wide\n")
    assert run("decode", "model", "data:data", "ark,t:-", cwd=tmp_path).out.split() == ["a", "wide", "b", "wide"]
    run(
        "steps/decode.sh",
        "--nj=1",
        "--endpoints",
        tmp_path / "ends.ctm",
        *(tmp_path / n for n in ("model", "data", "out")),
    )
    assert (tmp_path / "out/hyp.txt").read_text().split() == ["a", "six"]
    refused = run("decode", "--endpoints=ends.ctm", tiny / "model", "data:data", "ark,t:-", cwd=tmp_path, ok=False)
    assert "takes no endpoints" in refused.err


def test_an_expectation_biases_the_dominance_and_is_stored(takes, tmp_path):
    (model := trained("prefest-dp", takes)).save(tmp_path / "dp")
    assert (tmp_path / "dp/final.mdl").read_bytes().startswith(b"stressasr model 1\n")
    run("set-expectation", "--envelopes=go", "--weight=20", "dp", "go.mdl", cwd=tmp_path)
    assert (heard(model, say("six", 9)), heard(storage.load(tmp_path / "go.mdl", "model"), say("six", 9))) == (
        "six",
        "go",
    )
    assert "'stop' is not among" in run("set-expectation", "--envelopes=stop", "dp", "x", cwd=tmp_path, ok=False).err
    trained("prefest", takes, codebook_size=8, num_iters=1).save(tmp_path / "hmm")
    run("set-expectation", "--envelopes=5", "--weight=2", "--f0=150", "hmm", "five.mdl", cwd=tmp_path)
    codebook = storage.load(tmp_path / "five.mdl", "model").hmm_sets[0].acoustics.quantizer
    feats = model.frontend(say("go", 9), 16000)
    assert set(codebook.codes(feats, feats[:0]).ravel()) == {5} and codebook.tones.expected_f0 == 150


def test_the_expected_f0_takes_the_weight_in_equation_4(takes):
    model = trained("prefest-dp", takes)
    templates, frame = model.hmm_sets[0].acoustics, model.frontend(say("go", 9), 16000)[30, 1:]
    tones, quiet = ToneModels(expected_f0=200, weight_prior=1), np.zeros(len(frame), np.float32)
    shapes, pitches = tones.shapes(templates.cepstra[:9], len(frame)), np.geomspace(70, 400, 30)
    by_hand = np.exp(-0.5 * (np.log(pitches / 200) / 0.2) ** 2)[:, None]
    found = tones.dominance(frame, shapes, quiet, np.ones(9))
    np.testing.assert_allclose(found, ToneModels(weight_prior=1).dominance(frame, shapes, quiet, by_hand), rtol=1e-4)
    assert abs(found - ToneModels(weight_prior=1).dominance(frame, shapes, quiet, np.ones(9))).max() > 1e-4


@pytest.mark.parametrize("kind", ["envelope", "flat"])
def test_other_models_of_unvoiced_sounds_leave_the_voiced_alone(kind, takes):
    model = trained("prefest-dp", takes, unvoiced=kind)
    templates = model.hmm_sets[0].acoustics
    unvoiced = is_unvoiced(templates.cepstra, templates.bands)
    _, six, wide = np.split(unvoiced, templates.first[1:-1])
    assert six[:3].all() and not wide[5:20].any()
    shapes, plain = (tones.shapes(templates.cepstra, templates.bands) for tones in (templates.tones, ToneModels()))
    np.testing.assert_allclose(shapes.sum(axis=0), 30, rtol=1e-4)
    voiced = shapes[:, ~unvoiced]
    np.testing.assert_allclose(voiced[voiced.any(axis=1)], plain[:, ~unvoiced], rtol=1e-5)
    if kind == "flat":
        assert np.ptp(shapes[:50, unvoiced]) == 0
    else:
        assert not shapes[voiced.any(axis=1)][:, unvoiced].any()
    assert heard(model, say("six", 9)) == "six"


def test_tone_models_learn_from_recordings_at_full_scale(takes):
    whistle = 20000 * np.sin(np.arange(800))
    loud = [(word, np.r_[x[:4000], whistle, x[4000:]]) for word, x in takes]
    model = trained("prefest-dp-noise", loud)
    assert model.frontend(loud[0][1], 16000).max() > 1e12 and heard(model, loud[5][1]) == "six"
