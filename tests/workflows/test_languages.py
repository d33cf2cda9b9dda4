"""Typed commands outside English."""

import shutil

import pytest
from support import needs, run, texts

from stressasr_bin import InputError, Recognizer, compile_grammar
from stressasr_bin.grammar import _espeak
from stressasr_bin.grammar._pronouncing import English, Foreign
from stressasr_bin.grammar.jsgf import parse_commands, parse_jsgf
from stressasr_bin.grammar.meanings import meaning_of


@pytest.fixture(autouse=True)
def espeak():
    needs(shutil.which("espeak-ng"), "espeak-ng")


def test_german_sentences_with_a_slot_that_changes(encoder, corpus, tmp_path):
    rules = "public <wann> = In (1..12) {n} Stunden wird es soweit sein;"
    rules += "public <wo> = Der <ding> {was} liegt auf dem Eisschrank;"
    (tmp_path / "g.jsgf").write_text(f"{rules} <ding> = Schlüssel | Käse;")
    run("steps/compile.sh", "--language", "de-AT", tmp_path / "g.jsgf", tmp_path)
    assert "Käse k " in (tmp_path / "pronunciations.txt").read_text()
    recognizer = Recognizer(tmp_path)
    hours, cloths = (sorted(corpus("emodb").rglob(f"*{text}N*.flac")) for text in ("a07", "a01"))
    found = [(c.text, c.slots) for path in hours for c in recognizer.recognize_file(path)]
    assert found.count(("In 7 Stunden wird es soweit sein", {"n": 7})) == len(found) >= 0.7 * len(hours)
    assert not any(map(recognizer.recognize_file, cloths))
    recognizer = Recognizer(tmp_path, f"{rules} <ding> = Lappen | Löffel;")
    assert sum(
        texts(recognizer.recognize_file(p)) == ["Der Lappen liegt auf dem Eisschrank"] for p in cloths
    ) >= 0.7 * len(cloths)


@pytest.mark.parametrize(
    ("code", "word", "phones"),
    [
        ("zh", "北京", "p e3 i3 ʨ i1 ŋ1"),
        ("cmn", "银行", "j i2 n2 x a2 ŋ2"),
        ("ar", "خمسة", "x a m s a"),
        ("ru", "в", "f"),
    ],
)
def test_what_espeak_alone_gets_wrong(code, word, phones):
    (words := Foreign(_espeak.language_named(code), {}))._complete(parse_commands(word, "g", words))
    assert phones in [" ".join(way).replace("v", "f") for way in words.found[word]]


def test_many_words_at_once_are_read_as_each_alone():
    words = ["Licht", "z.B. das, und das", "-", "3,5", "Tür"]
    assert _espeak.sounds_of(words, "de") == [_espeak.sounds_of([word], "de")[0] for word in words]


def test_a_code_keeps_its_zeros_and_a_lexicon_wins():
    words = Foreign("de", {"Tor": [("t", "oː", "ɐ")]})
    words._complete(grammar := parse_jsgf("public <a> = Tor (00..20) {n};", "g", words))
    assert meaning_of(grammar.rules, ["Tor", "0", "7"]).slots == {"n": "07"} and words.found["Tor"] == [("t", "o", "ɐ")]


@pytest.mark.parametrize(
    ("grammar", "language", "message"),
    [
        (["an"], "xx", "eSpeak NG has no language 'xx'"),
        (["とまれ", "東京"], "ja", "the grammar:2: the word '東京' .* write it in kana"),
        ("public <a> = Tor\n<numbers.digit>;", "de", "the grammar:2: <numbers.digit> is English: use a range"),
    ],
)
def test_bad_input(grammar, language, message):
    with pytest.raises(InputError, match=message):
        compile_grammar(grammar, language=language)


def test_without_espeak_it_says_how_to_install_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="sudo apt install espeak-ng"):
        compile_grammar(["an"], language="de")


@pytest.mark.parametrize(
    ("text", "is_foreign"),
    [
        ("Licht einschalten\nTür öffnen\nHeizung ausschalten", True),
        ("enciende la luz\napaga la luz", True),
        ("call Siobhan Nkemelu\ncall Zbigniew\nunmute the café speaker", False),
    ],
)
def test_an_english_model_warns_of_words_that_are_not(text, is_foreign, capsys):
    parse_commands(text, "g", words := English({}))
    words._warn()
    assert ("--language" in capsys.readouterr().err) == is_foreign
