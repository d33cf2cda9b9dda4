"""The gate, with no audio."""

from support import texts

from stressasr_bin import Command, Word
from stressasr_bin.listening.gate import Gate


def command(text, start, confidence, intent=None):
    words = tuple(Word(word, start + 0.4 * i, start + 0.4 * (i + 1)) for i, word in enumerate(text.split()))
    return Command(words, confidence, "neutral")._with(intent=intent)


def test_a_commands_threshold_wins_over_its_intents():
    heard = [command("open gate", 0, 0.7, "open"), command("open lid", 2, 0.7, "open"), command("stop", 4, 0.7, "halt")]
    for name in ("open", "<open>"):
        assert texts(Gate(0.5, {name: 0.9, "open lid": 0.6}, (), 4, False)(heard)) == ["open lid", "stop"]
