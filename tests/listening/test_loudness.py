"""The level of a command, and ignoring voices that are far fainter than the wearer's."""

import numpy as np
import pytest
from support import spaced, texts

from stressasr_bin import Recognizer, compile_grammar
from stressasr_bin._core.binding import Meter
from stressasr_bin.errors import InputError
from stressasr_bin.listening.commands import Command, Word
from stressasr_bin.listening.gate import Gate

FAINT = 10 ** (-30 / 20)


@pytest.fixture(scope="module")
def typed(encoder):
    return compile_grammar(["two", "seven", "nine"], reader=False)


@pytest.fixture(scope="module")
def say(digit):
    """Each word is near, or 30 dB fainter if it is in brackets."""

    def audio(*words):
        takes = [digit(word.strip("()"), 30, "jackson") * (FAINT if "(" in word else 1) for word in words]
        return spaced(2, *(part for take in takes for part in (take, 2)), noise=1)

    return audio


@pytest.mark.parametrize("scale", [1, 32768])
@pytest.mark.parametrize("seed", range(4))
def test_the_level_is_the_tones_own_whatever_the_noise_offset_scale_and_blocks(scale, seed):
    random, rate = np.random.default_rng(seed), [8000, 11025, 16000, 44100][seed]
    audio = 0.05 + random.normal(0, 0.02, 70 * rate)
    audio[68 * rate : 69 * rate] += 0.1 * np.sqrt(2) * np.sin(2 * np.pi * 500 * np.arange(rate) / rate)
    whole, parted = Meter(rate), Meter(rate)
    whole.add(audio := (scale * audio).astype("f"))
    for block in np.split(audio, np.sort(random.integers(len(audio), size=200))):
        parted.add(block)
    assert whole.level(68, 69) == parted.level(68, 69) == pytest.approx(-20, abs=0.3)
    assert whole.seconds == parted.seconds == 70


def test_digital_silence_has_a_finite_level():
    (meter := Meter(8000)).add(np.zeros(8000, "f"))
    assert meter.level(0, 1) == meter.level(5, 6) == -120


def command(level, at):
    return Command((Word("go", at, at + 1),), 1, "neutral")._with(level=level)


def gate(margin, *said):
    """It has passed on those commands."""
    (found := Gate(0, {}, (), 4, False))._core.obey(margin, 0)
    assert len(list(found(said))) == len(said)
    return found


def test_one_shout_does_not_deafen_it_and_a_first_shout_is_forgotten():
    usual, first = [command(level, at) for at, level in enumerate([-30, -30, -5])], [command(-5, 0)]
    tries = [(usual, -35, 5), (usual, -50, 5), (first, -25, 5), (first, -25, 200)]
    assert [len(list(gate(15, *said)([command(level, at)]))) for said, level, at in tries] == [1, 0, 0, 1]


def test_a_far_fainter_command_right_after_a_sure_one_is_another_voice():
    sure, doubtful = command(-20, 0), command(-20, 0)._with(confidence=0.1)
    tries = [(sure, -40, 1.5), (sure, -30, 1.5), (sure, -40, 2.5), (doubtful, -40, 1.5)]
    assert [len(list(gate(0, said)([command(level, at)]))) for said, level, at in tries] == [0, 1, 1, 1]
    (restarted := gate(0, sure))._core.restart(1)
    assert texts(restarted([command(-40, 0)])) == ["go"]


def test_a_prompt_that_outlasts_the_answer_is_not_obeyed(typed, digit):
    answer, prompt = digit("two", 30, "jackson"), digit("seven", 30, "theo") / 10
    assert texts(Recognizer(typed).recognize(spaced(1, prompt, 1, noise=1), 8000)) == ["seven"]
    assert texts(Recognizer(typed).recognize(spaced(1, answer, 0.5, prompt, 1, noise=1), 8000)) == ["two"]


def test_a_faint_voice_is_ignored_only_when_asked(typed, say):
    audio = say("seven", "(seven)", "two")
    near, far, _ = heard = Recognizer(typed).recognize(audio, 8000)
    assert texts(heard) == ["seven", "seven", "two"] and near.level - far.level == pytest.approx(30, abs=1)
    assert Recognizer(typed).recognize(audio / 32768, 8000)[0].level == pytest.approx(near.level, abs=0.2)
    marked = Recognizer(typed, ignore_fainter=15, rejected=True).recognize(audio, 8000)
    assert [one.rejected for one in marked if one.confidence > 0.5] == [None, "too faint", None]


def test_a_given_level_holds_from_the_first_word_and_for_the_wake_word(typed, say):
    options = {"ignore_fainter": 15, "wearer_level": -20}
    assert texts(Recognizer(typed, **options).recognize(say("(seven)", "two"), 8000)) == ["two"]
    woken = Recognizer(typed, wake="seven", **options)
    assert [texts(woken.recognize(say(wake, "two"), 8000)) for wake in ("(seven)", "seven")] == [[], ["two"]]
    with pytest.raises(InputError, match="--ignore-fainter"):
        Recognizer(typed, wearerlevel=-20)


def test_the_wearer_outlasts_a_flush_and_not_a_reset(typed, say):
    stream = Recognizer(typed, ignore_fainter=15).stream(8000)

    def press(word):
        return texts(stream.push(say(word)) + stream.flush())

    assert (press("two"), press("(seven)")) == (["two"], [])
    stream.reset()
    assert press("(seven)") == ["seven"]
