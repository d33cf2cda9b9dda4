"""The reader against Whisper's reference implementation, and on words that Whisper writes in its own way."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import needs, run, spaced

from stressasr_bin import Model, compile_grammar
from stressasr_bin.dsp.resample import resample
from stressasr_bin.english.reading import read
from stressasr_bin.features.encoder.logmel import log_mel
from stressasr_bin.grammar.automaton import sentence
from stressasr_bin.listening import _reader_making
from stressasr_bin.listening._spelling import Speller
from stressasr_bin.listening._streams.compiled import Compiled
from stressasr_bin.listening._streams.core import CoreStream, ungated
from stressasr_bin.listening._streams.runtime import Request, Runtime
from stressasr_bin.listening.spotter import Listening

WORDS = [
    "seven",
    "7",
    "SEVEN",
    "Seven",
    "nine",
    "two",
    "too",
    "2",
    "six",
    "sixty",
    "62",
    "Zorblax",
    "2.5",
    "TV",
    "wi-fi",
]
LEAST_LEAD = -9  # its column in the evidence on a word or a gap


@pytest.fixture(scope="module")
def reader(encoder):
    return _reader_making.make_reader({word: read(word).pronunciations for word in WORDS})


@pytest.fixture(scope="module")
def credulous(reader):
    """A model that finds nothing hopeless, and so reads everything."""
    model = compile_grammar(WORDS, reader=False, polite=[])
    return replace(model, _phrasing=None, verifier=replace(model.verifier, reader=reader, offset=100.0))


@pytest.fixture(scope="module")
def speller(encoder):
    return Speller(_reader_making._token_numbers(_reader_making.whisper_folder()))


@pytest.fixture(scope="module")
def transformers():
    try:
        import transformers
    except ImportError:
        needs(False, "torch and transformers")
    return transformers


def heard(digit, *words):
    return resample(
        spaced(0.3, *(part for word in words for part in (digit(word, 21, "jackson"), 0.05)), 0.3), 8000, 16000
    )


def test_it_equals_the_reference(reader, speller, transformers, digit):
    import torch

    model = transformers.WhisperForConditionalGeneration.from_pretrained(_reader_making.whisper_folder()).eval()
    samples, ranks = heard(digit, "seven", "nine"), speller._ranks
    sentences = [[reader.spellings[word][0][0] for word in words] for words in (["seven", "nine"], ["two"])]
    logs = log_mel(np.pad(samples / abs(samples).max(), (3200, 32000)), 80)
    encoder = replace(reader.encoder, tensors=reader.encoder.tensors | {"positions": reader._positions})
    norm, frames = model.model.encoder.layer_norm, torch.from_numpy(encoder(logs))
    places = [(token, i, number) for number, tokens in enumerate(sentences) for i, token in enumerate(tokens)]
    rows = reader._run({"log_mel": logs, "tokens": np.array(places, "f")})
    prompt = [_reader_making._EARLIER, *map(ranks.get, _reader_making._EARLIER_TEXT), *_reader_making._START]
    for tokens, ours in zip(sentences, (rows[:3], rows[[0, 3]]), strict=True):
        given = torch.tensor([prompt + [ranks[reader.tokens[token]] for token in tokens]])
        with torch.inference_mode():
            logits = model(encoder_outputs=((frames * norm.weight + norm.bias)[None],), decoder_input_ids=given).logits
        theirs = logits[0, len(prompt) - 1 :, [ranks[token] for token in reader.tokens]].log_softmax(1).numpy()
        assert np.abs(np.exp(ours) - np.exp(theirs)).max() < 0.15
        assert np.corrcoef(ours.ravel(), theirs.ravel())[0, 1] > 0.98
    positions = model.model.encoder.embed_positions.weight.detach().numpy()
    np.testing.assert_allclose(reader._positions, positions, atol=2e-3)


def test_tokens_equal_those_of_the_reference(speller, transformers):
    tokenizer = transformers.WhisperTokenizer.from_pretrained("openai/whisper-tiny")

    @given(st.from_regex(r"[A-Za-z]{1,14}|[0-9]{1,6}", fullmatch=True))
    def check(word):
        assert speller.tokens(f" {word}") == [token.replace("Ġ", " ") for token in tokenizer.tokenize(f" {word}")]

    check()


@pytest.mark.parametrize(
    ("said", "right", "wrong"),
    [
        (["seven"], [["seven"], ["7"], ["SEVEN"], ["Seven"]], [["nine"], ["Zorblax"], ["seven", "two"]]),
        (
            ["six", "two"],
            [["six", "two"], ["six", "too"], ["six", "2"]],
            [["six", "nine"], ["sixty"], ["seven", "two"]],
        ),
    ],
)
def test_any_spelling_of_what_was_said_leads_and_a_near_miss_does_not(credulous, digit, said, right, wrong):
    class Watching(CoreStream):
        def result(self, request):
            if request == Request.ODDS and (found := self.core.candidate())[1]:
                leads[-1].append(min(found[3][0][:, LEAST_LEAD].min(), found[3][1][-1, LEAST_LEAD]))
            return super().result(request)

    samples, leads = heard(digit, *said), []
    for words in map(sentence, right + wrong):
        model = replace(credulous, grammar=words)
        compiled = Compiled(Runtime(model), model, Listening(), words)
        (stream := Watching(ungated(compiled), compiled, 16000, False)).core.show_candidates()
        leads.append([])
        list(stream.push(samples)), list(stream.flush())
    leads = list(map(max, leads))
    assert len(leads) == len(right + wrong)
    assert min(leads[: len(right)]) > max(leads[len(right) :])


def test_words_that_whisper_could_not_write_are_left_unread(speller):
    assert "".join(speller("2.5", read("2.5").pronunciations).tokens) == " two point five"
    assert speller("свет", [("S", "V", "EH", "T")]) is None
    assert speller("btn1", [("OW", "P", "AH", "N", "S", "EH", "S", "AH", "M", "IY")]) is None


def test_a_model_is_small_with_its_reader_and_smaller_without(encoder, tmp_path):
    (tmp_path / "commands").write_text("lights on\nlights off\n")
    for flag, most in (("true", 31e6), ("false", 8.5e6)):
        run("steps/compile.sh", "--reader", flag, tmp_path / "commands", tmp_path / flag)
        assert (tmp_path / flag / "final.mdl").stat().st_size < most
        assert ("reader for 3 of the 3 words" in run("model-info", tmp_path / flag).out) == (flag == "true")
    assert Model.load(tmp_path / "false").verifier.reader is None


@pytest.mark.parametrize("tokens", [None, "[1, 2]", json.dumps({"a": 1})])
def test_a_copy_of_the_encoder_with_no_good_list_of_tokens_still_compiles(
    encoder, tokens, tmp_path, monkeypatch, capsys
):
    for name in ("config.json", "model.safetensors"):
        (tmp_path / name).symlink_to(encoder / name)
    if tokens:
        (tmp_path / "vocab.json").write_text(tokens)
    monkeypatch.setenv("STRESSASR_ENCODER", str(tmp_path))
    assert compile_grammar(["go"]).verifier.reader is None
    assert "vocab.json" in capsys.readouterr().err
