import kaldialign
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stressasr_bin.english.dictionary import PHONES, entries, guess, look_up
from stressasr_bin.english.likeness import alike
from stressasr_bin.english.reading import read
from stressasr_bin.errors import InputError
from stressasr_bin.grammar.jsgf import parse_commands
from stressasr_bin.listening._spelling import Speller


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("21", "twenty one"),
        ("205", "two oh five"),
        ("1,000", "one thousand"),
        ("1984", "nineteen eighty four"),
        ("007", "oh oh seven"),
        ("12th", "twelfth"),
        ("40TH", "fortieth"),
        ("23rd", "twenty third"),
        ("-2.5", "minus two point five"),
        ("10%", "ten percent"),
        ("$5", "five dollars"),
        ("7:05", "seven oh five"),
        ("B12", "bee twelve"),
        ("TV", "tea v"),
        ("US", "you s"),
        ("NASA", "nasa"),
        ("LIGHTS", "lights"),
        ("CDs", "sea dees"),
        ("USBCable", "you s bee cable"),
        ("twenty-one", "twenty one"),
        ("left_turn", "left turn"),
        ("Wi-Fi", "wifi"),
        ("R&D", "are and dee"),
        ("I’d", "eyed"),
        ("thermostat's", "thermostats"),
        ("Café", "cafe"),
        (".5", "point five"),
        ("-.5", "minus point five"),
        ("1,5", "one point five"),
        ("1,2,3", "one two three"),
        ("3/4", "three quarters"),
        ("2/3", "two thirds"),
        ("½", "a half"),
        ("2¼", "two and a quarter"),
        ("24/7", "twenty four seven"),
        ("No.5", "number five"),
        ("№5", "number five"),
        ("10km", "ten kilometers"),
        ("20°C", "twenty degrees celsius"),
        ("km/h", "kilometers per hour"),
        ("$5.50", "five dollars fifty"),
        ("Hue™", "hue"),
    ],
)
def test_words_are_read_as_a_person_would(written, said):
    reading = read(written)
    assert sum((look_up(word)[0] for word in said.split()), ()) in reading.pronunciations and not reading.guessed


def test_guesses_are_marked_and_mostly_right():
    assert read("zorblax") == ([("Z", "AO", "R", "B", "L", "AE", "K", "S")], True)
    words = [word for word in sorted(entries()) if word.isalpha()][::400]
    errors = sum(min(kaldialign.edit_distance(way, guess(word))["total"] for way in look_up(word)) for word in words)
    assert errors < 0.15 * sum(len(look_up(word)[0]) for word in words)


@pytest.mark.parametrize("word", ["свет", "灯", "ضوء", "goλ"])
def test_another_script_points_to_recording(word):
    with pytest.raises(InputError, match="record it with egs/custom"):
        read(word)


@given(st.text("abAZhs0129'-.:,$%é_ß/½°", min_size=1, max_size=20) | st.text(min_size=1, max_size=5))
def test_any_word_gets_phones_or_a_message(word):
    try:
        ways = read(word).pronunciations
    except InputError as problem:
        assert repr(word) in str(problem)
    else:
        assert 0 < len(ways) <= 12 and all(way and set(way) <= set(PHONES) for way in ways)


def test_commands_that_sound_alike_are_found_once():
    grammar = parse_commands("go right\ngo write\nstop right\nstop write\nbat\npat\ncat\nice cream\nI scream", "list")
    lexicon = {word: read(word).pronunciations for word in grammar.words}
    found = [tuple(map(" ".join, pair)) for pair in alike(grammar.arcs, grammar.finals, lexicon, lambda *_: True)]
    assert found[:3] == [("bat", "pat"), ("I scream", "ice cream"), ("go right", "go write")]
    assert list(map(set, found[3:])) == [{"bat", "cat"}, {"pat", "cat"}]


@pytest.mark.parametrize(
    ("word", "is_spelled"), [("½", False), (".5", False), ("10km", False), ("2.5", True), ("No.", True)]
)
def test_the_reader_is_not_asked_about_a_short_form(word, is_spelled):
    assert (Speller({})(word, read(word).pronunciations) is not None) == is_spelled
