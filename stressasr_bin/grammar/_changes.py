"""Changing the rules that a grammar keeps: the values of a slot, and which rules are listened for."""

import itertools
import numbers
import unicodedata
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from stressasr_bin.english._doubts import is_silent
from stressasr_bin.errors import InputError
from stressasr_bin.grammar._nodes import NULL, VOID, choice, marked, phrase, walk
from stressasr_bin.grammar._ranges import MOST_VALUES, numbers_node
from stressasr_bin.grammar._vocabulary import is_listed
from stressasr_bin.grammar.meanings import Node

Rules = tuple[Node, ...]
Values = Iterable[str | int] | Mapping[str, str | int | float]
_MOST_TEXTS = 50_000  # in a slot


def _slot_of(node: Node) -> str:
    return node[1].strip() if node[0] == "tag" and "=" not in node[1] and len(node[2]) == 1 else ""


def _names(rules: Rules) -> dict[str, int]:
    """Of the rules, with their places. A grammar that was stored by an earlier release has none."""
    return {rule[1]: place for place, rule in reversed(list(enumerate(rules))) if rule[0] == "sequence" and rule[1]}


def spoken_words(text: str, vocabulary: Container[str], place: str) -> list[str]:
    """Without those that are only signs. The vocabulary must hold the others."""
    found = unicodedata.normalize("NFC", text).split()
    if not (words := [word for word in found if is_listed(word, vocabulary) or not is_silent(word)]):
        raise InputError(f"{place}: {text!r} has no words")
    try:
        if unknown := [word for word in words if word not in vocabulary]:
            raise InputError(f"the word {unknown[0]!r} is not in the model's vocabulary")
    except InputError as problem:
        raise InputError(f"{place}: {problem}") from None
    return words


def plain(word: str) -> str:
    """Two spellings are one word if they have this in common."""
    return word.casefold().strip(".,!?;:。！？") or word


def copied(values: Any) -> Any:
    """In Python's own types, so that the caller may go on changing them. It stops just past the limit."""

    def native(value: Any) -> Any:
        return value.item() if isinstance(value, np.generic) else value

    if isinstance(values, Mapping):
        return {native(said): native(value) for said, value in values.items()}
    is_one = isinstance(values, str | bytes) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0
    return values if is_one else list(map(native, itertools.islice(values, MOST_VALUES + 1)))


def values_node(values: Values, vocabulary: Container[str], name: str) -> Node:
    """A text is given back as it stands, and a whole number as a number. A mapping has the value of each text."""
    values = copied(values)
    if not isinstance(values, Iterable) or isinstance(values, bytes | np.ndarray):
        raise InputError(f"the values of {name!r} are a list or a mapping; found {type(values).__name__}")
    listed = [values] if isinstance(values, str) else values
    pairs: Iterable[tuple[Any, Any]] = values.items() if isinstance(values, Mapping) else ((one, one) for one in listed)
    if len(listed) > MOST_VALUES or sum(isinstance(one, str) for one in listed) > _MOST_TEXTS:  # type: ignore[arg-type]
        raise InputError(f"{name!r} may hold a million numbers, or {_MOST_TEXTS} texts")
    ways, counts = [], set()
    for number, (said, value) in enumerate(pairs, 1):
        if isinstance(said, numbers.Integral) and not isinstance(said, bool) and said == value:
            counts.add(int(said))
        elif isinstance(said, str) and isinstance(value, str | int | float):
            ways.append(marked("value", value, phrase(spoken_words(said, vocabulary, f"value {number} of {name!r}"))))
        else:
            raise InputError(f"value {number} of {name!r}: expected text or a whole number, found {said!r}")
    return choice([*ways, *([numbers_node(sorted(counts), vocabulary)] if counts else [])])


def with_slot(rules: Rules, name: str, values: Node) -> Rules:
    """The values take the place of each item that has this tag, and of a rule of this name."""
    reference, slots = ("rule", len(rules), ()), {_slot_of(node) for rule in rules for node in walk(rule)} - {""}
    intents = {intent for _, intent, _ in rules[0][2]} if rules else set()
    place = None if name in slots and name in intents else _names(rules).get(name)
    if name not in slots and place is None:
        raise InputError(f"the grammar has no slot or rule {name!r}; its slots: {', '.join(sorted(slots)) or 'none'}")

    def changed(node: Node) -> Node:
        kind, text, parts = node
        if (kind, text, len(parts)) == ("tag", name, 3):  # an old value, in a word such as l'olivier
            return VOID
        if _slot_of(node) == name:
            is_optional = parts[0][0] == "choice" and NULL in parts[0][2]
            return kind, text, (choice([reference, NULL]) if is_optional else reference,)
        return (kind, text, tuple(map(changed, parts))) if parts else node

    new = (("sequence", name, (reference,)) if i == place else changed(rule) for i, rule in enumerate(rules))
    return *new, values


def intents_named(rules: Rules, name: str) -> list[Node]:
    """There are none if no rule has that name. A private rule serves too."""
    if found := [intent for intent in (rules[0][2] if rules else ()) if intent[1] == name]:
        return found
    return [marked("intent", name, ("rule", _names(rules)[name], ()))] if name in _names(rules) else []


def with_first(rules: Rules, chosen: Sequence[Node]) -> Rules:
    """Those intents come first, and so win where several rules match."""
    return (("choice", "", (*chosen, *rules[0][2])), *rules[1:]) if chosen else rules
