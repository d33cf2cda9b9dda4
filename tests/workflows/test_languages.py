"""Typed commands outside English."""

import itertools
import shutil

import numpy as np
import pytest
from support import needs, run, texts

from stressasr_bin import InputError, Recognizer, compile_grammar
from stressasr_bin.grammar import _espeak
from stressasr_bin.grammar._numerals import numerals_of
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
        ("cmn", "调高", "t h j ɑ2 u2 k ɑ1 u1"),
        ("fr", "dix", "d i"),
        ("ar", "خمسة", "x a m s a"),
        ("ru", "в", "f"),
    ],
)
def test_what_espeak_alone_gets_wrong(code, word, phones):
    (words := Foreign(_espeak.language_named(code), {}))._complete(parse_commands(word, "g", words))
    assert phones in [" ".join(way).replace("v", "f") for way in words.found[word]]


@pytest.mark.parametrize(
    ("language", "number", "ways"),
    [
        ("de", "1", ["eins", "ein", "eine", "einer"]),
        ("de", "100", ["ein hundert", "hundert"]),
        ("de", "20.5", ["zwanzig Komma fünf", "zwanzig einhalb"]),
        ("fr-fr", "26.5", ["vingt-six virgule cinq"]),
        ("pl", "20.5", ["dwadzieścia przecinek pięć"]),
        ("cmn", "20.5", ["二 十 点 五"]),
        ("cmn", "50%", ["百分之 五 十"]),
        ("ru", "2", ["два", "две", "двух"]),
        ("es", "-3°", ["menos tres grados"]),
    ],
)
def test_numbers_are_said_as_people_say_them(language, number, ways):
    assert set(ways) <= {" ".join(way) for way in numerals_of(language)(number)}


def test_a_number_in_parts_is_said_as_the_whole_one_is_and_keeps_its_value():
    said, words = numerals_of("de"), Foreign("de", {})
    rules = parse_jsgf("public <a> = Tor (0..99999) {n} | Wert <numbers.decimal> {n};", "g", words).rules
    for value in np.random.default_rng(0).integers(1001, 100_000, 30).tolist():
        parts = [str(value // 1000 * 1000), *[f"+{value % 1000:03}"] * bool(value % 1000)]
        ways = {sum(way, ()) for way in itertools.product(*map(said, parts))}
        assert said(str(value))[0] in ways and meaning_of(rules, ["Tor", *parts]).slots == {"n": value}
    assert meaning_of(rules, ["Wert", "minus", "20", ".5"]).slots == {"n": -20.5}


def test_a_german_model_has_a_reader_of_its_own_that_turns_away_another_word(encoder, corpus, tmp_path):
    compile_grammar(["Das will sie am Montag abgeben", "Der Lappen liegt auf dem Eisschrank"], language="de").save(
        tmp_path
    )
    assert "reader for 12 of the 12 words" in run("model-info", tmp_path).out
    assert (tmp_path / "final.mdl").stat().st_size < 33e6
    recognizer, paths = (
        Recognizer(tmp_path),
        (sorted(corpus("emodb").rglob(f"*{text}W*.flac")) for text in ("a01", "a02")),
    )
    kept, taken = (np.mean([bool(recognizer.recognize_file(path)) for path in own]) for own in paths)
    assert kept > 0.8 and taken < 0.3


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
