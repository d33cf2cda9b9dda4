"""Checking that each threshold names something that can be heard. One that did not would guard nothing."""

from collections.abc import Sequence

from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.listening._rivals import acceptor


def names_something(name: str, grammars: Sequence[Grammar], wake: Sequence[str] = ()) -> bool:
    """A command, with or without the wake phrase before it; that phrase; or an intent."""
    intents = {intent for grammar in grammars if grammar.rules for _, intent, _ in grammar.rules[0][2]}
    if name.removeprefix("<").removesuffix(">") in intents or name.split() == list(wake):
        return True
    return any(acceptor(grammar)([*start, *name.split()]) for grammar in grammars for start in {(), tuple(wake)})
