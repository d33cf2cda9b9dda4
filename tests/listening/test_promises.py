"""The listener's four promises, on seeded streams of real digits over sound that never stops."""

import dataclasses
import functools
import itertools

import numpy as np
import pytest
import soundfile
from support import DIGITS, ROOT, spaced, texts

from stressasr_bin import Recognizer, compile_grammar, train
from stressasr_bin.dsp.resample import resample
from stressasr_bin.listening._streams.core import CoreStream
from stressasr_bin.listening._streams.runtime import Request

BLOCK, SPEAKERS = 160, ("jackson", "theo", "george", "lucas")
KINDS = {"noise": 12, "music": 12, "talk": 20}  # dB under the speaker
ANY_DIGIT = f"({' | '.join(DIGITS)})"
GRAMMARS = {"word": (f"public <a> = {ANY_DIGIT};", 0.25), "loop": (f"public <a> = {ANY_DIGIT}+;", 0.6)}
SCENES = [(kind, grammar, seed) for seed, (kind, grammar) in enumerate(itertools.product(KINDS, GRAMMARS))]


def trimmed(word):
    loud = np.flatnonzero(np.abs(word) > np.abs(word).max() / 10)
    return word[max(loud[0] - 400, 0) : loud[-1] + 400]


@pytest.fixture(scope="module")
def model(encoder):
    return functools.cache(lambda grammar: compile_grammar(grammar, reader=False))


@pytest.fixture(scope="module")
def over(corpus):
    parts = [soundfile.read(path)[0] for path in sorted(corpus("emodb").rglob("*b0*N*.flac"))[:12]]
    talk = resample(np.concatenate([part / part.std() for part in parts]), 16000, 8000)

    def mixed(speech, kind, seed):
        random, times = np.random.default_rng(seed), np.arange(len(speech))
        notes = np.repeat(random.uniform(0.1, 0.8, (3, len(times) // 2000 + 1)), 2000, axis=1)[:, times]
        sound = {
            "noise": random.standard_normal(len(times)) * (1.5 + np.sin(times / 900)),
            "music": np.sin(np.cumsum(notes, axis=1)).sum(axis=0) * np.exp(-(times % 2000) / 1500),
            "talk": np.resize(np.roll(talk, 40000 * seed), len(times)),
        }[kind]
        return (speech + sound * 2000 / sound.std() * 10 ** (-KINDS[kind] / 20)).astype("f")

    return mixed


@pytest.fixture(scope="module")
def scene(model, digit, over):
    """Five digits over a background: the audio, the digits, and each event with the time at which it came."""

    @functools.cache
    def heard(kind, grammar, seed):
        random = np.random.default_rng(seed)
        said = random.choice(DIGITS, 5).tolist()
        parts = [(random.uniform(2.5, 3.5), digit(word, 30 + seed, SPEAKERS[seed % 4])) for word in said]
        audio = over(spaced(*itertools.chain(*parts), 2), kind, seed)
        stream = Recognizer(model(GRAMMARS[grammar][0]), rejected=True, min_confidence=0.35).stream(8000)
        ends = range(BLOCK, len(audio), BLOCK)
        return audio, said, [(end / 8000, one) for end in ends for one in stream.push(audio[end - BLOCK : end])]

    return heard


@pytest.mark.parametrize(("kind", "grammar", "seed"), SCENES)
def test_a_command_comes_by_its_deadline_whatever_is_heard_later(model, scene, kind, grammar, seed):
    (audio, _, events), (text, pause) = scene(kind, grammar, seed), GRAMMARS[grammar]
    given = [(time, command) for time, command in events if not command.rejected]
    assert len(given) >= 3 and max(time - command.end for time, command in given) <= pause + 0.2 + BLOCK / 8000
    time, command = given[1]
    changed = np.r_[audio[: round(time * 8000)], audio[::-1][:16000] * 10]
    assert command in Recognizer(model(text), min_confidence=0.35).recognize(changed, 8000)


def test_a_recorded_command_comes_in_time_after_long_talk(encoder, digit, over):
    takes = {word: [(spaced(0.2, digit(word, n, "jackson"), 0.2), 8000) for n in (5, 6, 7)] for word in DIGITS[:4]}
    speech = spaced(*(part for n in range(8) for part in (7, digit(DIGITS[n % 4], 30 + n, "jackson"))), 5)
    audio, stream = over(speech, "talk", 0), Recognizer(train(takes, "hybrid")).stream(8000)
    ends = range(BLOCK, len(audio), BLOCK)
    delays = [end / 8000 - command.end for end in ends for command in stream.push(audio[end - BLOCK : end])]
    assert len(delays) == 8 and np.median(delays) <= 0.25 + 0.2 + BLOCK / 8000
    assert max(delays) <= 2  # the scout waits for a gap in the talk


@pytest.mark.parametrize(("kind", "grammar", "seed"), SCENES)
def test_whatever_is_verified_comes_out_once(model, scene, kind, grammar, seed, monkeypatch):
    (audio, _, events), weighed, result = scene(kind, grammar, seed), [], CoreStream.result

    def watched(self, request):
        if request == Request.ODDS and (spans := self.core.candidate())[0] == 0:
            weighed.append((spans[2][0][1] / 50, spans[2][-1][2] / 50))
        return result(self, request)

    monkeypatch.setattr(CoreStream, "result", watched)
    stream = Recognizer(model(GRAMMARS[grammar][0]), rejected=True, min_confidence=0.99).stream(8000)
    stream._driver.core.show_candidates()
    strict = stream.push(audio) + stream.flush()
    assert strict[: len(events)] == [command for _, command in events] and all(one.rejected for one in strict)
    assert len(weighed) >= 5 and all(
        any(c.start < end + 1.4 and start - 1.4 < c.end for c in strict) for start, end in weighed
    )
    assert all(first.end <= second.start for first, second in itertools.pairwise(strict))


def test_a_part_of_a_longer_run_is_seldom_obeyed(model, digit, over):
    """A digit that the grammar lacks may hide in its neighbour, which happens in about one such run in nine."""
    obeyed = 0
    for seed in range(48):
        random = np.random.default_rng(seed)
        *known, stranger = random.choice(DIGITS, 4, replace=False).tolist()
        said = random.choice(known, 4).tolist()
        said.insert(random.integers(5), stranger)
        parts = [(trimmed(digit(word, 30, SPEAKERS[seed % 4])), random.uniform(0, 0.15)) for word in said]
        audio = over(spaced(3, *itertools.chain(*parts), 2), list(KINDS)[seed % 3], seed)
        heard = Recognizer(model(f"public <a> = ({' | '.join(known)})+;")).recognize(audio, 8000)
        obeyed += any(len(command.words) < 5 for command in heard)
    assert obeyed <= 9


@pytest.mark.parametrize("kind", KINDS)
def test_what_was_there_anyway_is_no_extra_speech(scene, kind):
    scenes = [scene(*one) for one in SCENES if one[0] == kind]
    kept = [word in texts(one for _, one in events if not one.rejected) for _, said, events in scenes for word in said]
    assert sum(kept) >= 8


def test_a_crowd_that_is_nearly_as_loud_as_the_speaker_is_not_the_speaker(encoder, corpus, over):
    paths, kept, causes = sorted(corpus("emodb").rglob("08*.flac")), [], []
    takes = {path.stem[2:5]: [path] for path in paths if path.stem[5] == "N"}
    recognizer = Recognizer(train(takes, "hybrid", reader=False), rejected=True)
    for path in (path for path in paths if path.stem[5] in "WFL"):
        speech = np.pad(resample(soundfile.read(path)[0], 16000, 8000), 2400)
        crowd = sum(over(0 * speech, "talk", seed) for seed in range(12))[::-1]
        heard = recognizer.recognize(2000 * (speech / speech[2400:-2400].std() + 0.7 * crowd / crowd.std()), 8000)
        kept.append(texts(one for one in heard if not one.rejected) == [path.stem[2:5]])
        causes += [one.rejected for one in heard]
    assert np.mean(kept) >= 0.75 and causes.count("extra speech") <= 2


def test_the_same_talk_at_the_speakers_level_is(encoder, digit, over):
    speech, recognizer = spaced(3, digit("four", 30, "jackson"), 2), Recognizer(compile_grammar(DIGITS))
    talk = over(0 * speech, "talk", 0)
    assert [texts(recognizer.recognize(speech + gain * talk, 8000)) for gain in (1, 10)] == [["four"], []]


def test_a_word_that_the_search_misses_is_judged_though_a_beat_follows_its_pause(encoder):
    if not (case := ROOT.parent / "shared/cases/stop-lost-in-music").exists():
        pytest.skip(f"needs the real recording in {case}")
    stream = Recognizer(compile_grammar(case / "cab.jsgf")).stream(16000)
    assert texts(stream.push(soundfile.read(case / "said.flac", 48000)[0])) == ["stop"]


def test_digits_that_go_on_past_the_longest_command_give_nothing(model, digit):
    words = [digit(["one", "five", "nine", "four"][k % 4], k % 10, "jackson") for k in range(56)]
    audio = spaced(0.5, *(part for word in words for part in (word, 0.1)), 2)
    heard = Recognizer(model(GRAMMARS["loop"][0]), rejected=True).recognize(audio, 8000)
    causes = [command.rejected for command in heard]
    assert len(audio) > 34 * 8000 and all(causes) and "extra speech" in causes


def test_a_long_sentence_is_not_obeyed_if_its_speaker_only_drew_breath(model, digit):
    text = "one five nine four one five"
    words = [part for word in text.split() for part in (trimmed(digit(word, 30, "jackson")), 0.02)]
    more, recognizer = trimmed(digit("nine", 31, "jackson")), Recognizer(model(f"public <a> = {text};"))
    heard = [texts(recognizer.recognize(spaced(1, *words, pause, more, 1), 8000)) for pause in (0.35, 1.0)]
    assert heard == [[], [text]]


def test_a_gated_microphone_does_not_join_two_commands(model, digit):
    two, six = (spaced(digit(word, 30, "jackson")) for word in ("two", "six"))
    audio = np.r_[spaced(1), two, np.zeros(4000), spaced(1.0), six, spaced(1)]
    assert texts(Recognizer(model(GRAMMARS["loop"][0])).recognize(audio, 8000)) == ["two", "six"]


@pytest.mark.parametrize("fault", [[2.5], [1e9] * 400])
def test_samples_over_full_scale_change_no_later_level(model, digit, fault):
    word = spaced(2, digit("seven", 30, "jackson"), 2) / 32768
    heard = Recognizer(model(GRAMMARS["word"][0]), ignore_fainter=15).recognize(np.r_[word, fault, word, word], 8000)
    assert texts(heard) == ["seven"] * 3 and heard[2].level == pytest.approx(heard[0].level, abs=1)


def test_a_rejection_shows_when_it_is_printed_and_lasts_when_it_is_copied(model, digit):
    recognizer = Recognizer(model(GRAMMARS["word"][0]), min_confidence=0.999, rejected=True)
    (command,) = recognizer.recognize(spaced(0.3, digit("seven"), 0.3), 8000)
    copy = dataclasses.replace(command, style="loud")
    assert command.rejected in repr(command) and len(dataclasses.astuple(command)) == 3
    assert (copy.rejected, copy.level, copy.intent) == (command.rejected, command.level, "a")
