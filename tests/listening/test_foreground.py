"""The shipped networks hear the wearer: over a bystander, and through an overloaded input. On real digits."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile
from support import DIGITS, ROOT, run, spaced, texts

from stressasr_bin import Recognizer, compile_grammar, train
from stressasr_bin.dsp.resample import resample
from stressasr_bin.enhancement.declipping import declip
from stressasr_bin.features.encoder.feature import Encoder


def test_two_typed_digits_are_heard_over_a_bystander(encoder, corpus, digit, tmp_path):
    (tmp_path / "g.jsgf").write_text(f"public <pair> = <d> <d>; <d> = {' | '.join(DIGITS)};")
    recognizer, random, heard = Recognizer(compile_grammar(tmp_path / "g.jsgf")), np.random.default_rng(0), []
    talkers = sorted((corpus("noizeus") / "clean").glob("*.wav"))
    for speaker, path in zip(["george", "jackson", "lucas", "theo", "yweweler"] * 6, talkers, strict=True):
        first, second = random.choice(DIGITS, 2)
        pair, talk = spaced(1, digit(first, 30, speaker), 0.075, digit(second, 30, speaker), 1), soundfile.read(path)[0]
        audio = pair + np.resize(talk * 200 / talk.std(), len(pair))  # 20 dB lower
        heard.append((f"{first} {second}", texts(recognizer.recognize(audio, 8000))))
    assert sum(given == [said] for said, given in heard) >= 24
    assert sum(given not in ([said], []) for said, given in heard) <= 2


def test_only_an_older_phone_model_has_its_pauses_favoured(encoder, digit):
    audio, new, old = spaced(digit("six"), 0.3, digit("two") / 30), Encoder(phones=True), Encoder(phones=True)
    tensors = {name: tensor for name, tensor in new.weights.tensors.items() if name != "head.foreground"}
    vars(old)["weights"] = replace(new.weights, tensors=tensors)
    plain = new.encoded(audio, 8000)
    np.testing.assert_array_equal(new(audio, 8000), plain)
    assert np.max(old(audio, 8000)[:, 0] - plain[:, 0]) > 1


def overloaded(word):
    return spaced(1, 30000 * np.clip(30 * word / np.abs(word).max(), -1, 1), 1)


def test_words_that_overload_the_input_by_30_db_are_kept(encoder, digit):
    takes = {word: [(spaced(1, digit(word, take), 1), 8000) for take in range(5, 10)] for word in DIGITS}
    recognizer = Recognizer(train(takes, system="hybrid"))
    said = [(word, overloaded(digit(word, take))) for word in DIGITS for take in range(45, 48)]
    assert sum(texts(recognizer.recognize(audio, 8000)) == [word] for word, audio in said) >= 27


def test_only_clipped_speech_gets_an_allowance_and_only_from_a_verifier_that_has_one(encoder, digit):
    model, word = compile_grammar(["six"], reader=False), resample(digit("six"), 8000, 16000)
    networks = {name: matrix for name, matrix in model.verifier.networks.items() if name != "overload"}
    both = [
        Recognizer(one, min_confidence=0)
        for one in (model, replace(model, verifier=replace(model.verifier, networks=networks)))
    ]
    clean, clipped = (
        [one.recognize(audio, 16000)[0].confidence for one in both] for audio in (spaced(1, word, 1), overloaded(word))
    )
    assert clean[0] == clean[1] and clipped[0] > clipped[1]


def test_a_model_that_does_not_say_how_to_restore_peaks_does_it_as_it_always_did(encoder, digit):
    audio, new, old = overloaded(digit("six")), Encoder(), Encoder()
    vars(old)["weights"] = replace(new.weights, tensors=dict(new.weights.tensors))
    del old.weights.tensors["declipping"]
    np.testing.assert_array_equal(old(audio, 8000), new.of_copy(declip(audio, 8000), audio, 8000))
    assert np.abs(old(audio, 8000) - new(audio, 8000)).max() > 0.5


def test_another_encoder_is_said_to_have_no_verifier(encoder, tiny, tmp_path):
    (tmp_path / "own.conf").write_text("include hybrid\ncompute-feats --layers=1\naugment --copies=1\n")
    told = run("steps/train.sh", "--nj=1", "--system", tmp_path / "own.conf", tiny / "train", tmp_path / "model").err
    assert [line for line in told.splitlines() if line.startswith("WARNING") and "no verifier" in line]


@pytest.mark.parametrize("path", sorted((ROOT / "stressasr_bin").rglob("*.npz")), ids=lambda path: path.name)
def test_each_shipped_file_is_under_4_mb(path):
    assert path.stat().st_size < 4_000_000
