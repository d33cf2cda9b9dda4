"""What a sentence means: the public rule that it matches is its intent, and the tags give its slots.

The search needs only the automaton, which has lost the rules. So they are kept beside it, and the words that were
heard are parsed with them afterwards.
"""

import functools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from stressasr_bin.english.numbers import value_of

# A node is (kind, text, parts). Those of a "word", "sequence", "choice" or "repeat" are as in the grammar. The text of
# a "rule" is its place among the rules, the first of which is a choice of "intent" nodes. A "tag", a "number" or a
# "value" has one part, and the text of a "value" stands for that part's words in a slot.
Node = tuple[str, Any, tuple[Any, ...]]
Slot = str | int | float
_Mark = tuple[str, str, int, int]  # the kind and text of a node, and the words that it spans
_Ends = dict[int, tuple[_Mark, ...]]  # for each place where a match can end, the marks of the first such match
_DEEPEST = 8  # nodes through which a part's first word is looked for


class Meaning(NamedTuple):
    intent: str | None
    slots: dict[str, Slot]


class _Rules:
    """With the parts of each choice by their first words, since a list of names is too long to try one by one."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes, self._choices = nodes, dict[int, dict[str | None, list[int]]]()

    def __hash__(self) -> int:
        return id(self.nodes)  # hashing the nodes themselves would walk the whole grammar

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Rules) and other.nodes is self.nodes

    def _first_word(self, node: Node) -> str | None:
        """None if that is not plain to see."""
        for _ in range(_DEEPEST):
            kind, text, parts = node
            if kind == "word" or kind == "choice" or not (parts or kind == "rule"):
                return text if kind == "word" else None
            node = self.nodes[text] if kind == "rule" else parts[0]
        return None

    def parts_for(self, choice: Node, word: str) -> list[Node]:
        """Those that could start with the word, in their order."""
        if (index := self._choices.get(id(choice))) is None:
            index = defaultdict(list)
            for place, part in enumerate(choice[2]):
                index[self._first_word(part)].append(place)
            self._choices[id(choice)] = index
        return [choice[2][place] for place in sorted([*index.get(word, ()), *index.get(None, ())])]


@functools.lru_cache(8)
def _indexed(rules: _Rules) -> _Rules:
    """The first that was made for the same nodes, with all that it has indexed since."""
    return rules


class _Matcher:
    def __init__(self, rules: _Rules, words: Sequence[str]) -> None:
        self._rules, self._words, self._known = rules, words, dict[tuple[int, int], _Ends]()
        self._open, self._returns = set[tuple[int, int]](), Counter[int]()
        self._matched = dict[tuple[int, int], _Ends]()

    def _after(self, ends: _Ends, node: Node) -> Iterator[tuple[int, tuple[_Mark, ...]]]:
        for middle in sorted(ends, reverse=True):  # an earlier item takes as many words as it can
            yield from ((end, ends[middle] + marks) for end, marks in self.match(node, middle).items())

    def match(self, node: Node, start: int) -> _Ends:
        """Each node is tried once at each place, or else nested groups would take exponential time."""
        (kind, text, parts), ends = node, _Ends()
        if kind == "word":
            return {start + 1: ()} if start < len(self._words) and self._words[start] == text else {}
        if kind == "rule":
            if (text, start) in self._open:  # a rule that comes back to itself with no word between adds nothing
                self._returns[start] += 1
                return {}
            if (text, start) not in self._known:
                self._open.add((text, start))
                self._known[text, start] = self.match(self._rules.nodes[text], start)
                self._open.remove((text, start))
            return self._known[text, start]
        if (id(node), start) in self._matched:
            return self._matched[id(node), start]
        returns = self._returns[start]
        if kind == "choice":
            for part in self._rules.parts_for(node, self._words[start] if start < len(self._words) else ""):
                ends = self.match(part, start) | ends
        elif kind == "sequence":
            ends = {start: ()}
            for part in parts:
                if not (ends := dict(reversed(list(self._after(ends, part))))):
                    break
        elif kind == "repeat":
            fresh = self.match(parts[0], start)
            while fresh:
                ends = ends | fresh
                fresh = {end: marks for end, marks in self._after(fresh, parts[0]) if end not in ends}
        else:
            is_null = parts[0] == ("sequence", "", ())  # it gives a slot, unlike an optional item that was not said
            for end, marks in self.match(parts[0], start).items():
                ends[end] = (*marks, (kind, text, start, end)) if end > start or is_null else marks
        if returns == self._returns[start]:  # or else it met a rule whose matches are not all known yet
            self._matched[id(node), start] = ends
        return ends


def _text(words: Sequence[str], start: int, end: int, values: Sequence[_Mark]) -> str:
    """With values in place of their words. The outermost comes last, and wins."""
    parts = [[word] for word in words[start:end]]
    for _, value, first, last in values:
        if start <= first < last <= end:
            parts[first - start : last - start] = [[value], *([] for _ in range(last - first - 1))]
    return " ".join(word for part in parts for word in part)


def meaning_of(rules: Sequence[Node], words: Sequence[str]) -> Meaning:
    """No intent, if the words match no rule. Of several rules that match, the first counts."""
    matcher = _Matcher(indexed := _indexed(_Rules(tuple(rules))), words)
    for start in range(len(words), 0, -1):  # from the end, so that a rule that calls itself need not go deep
        for number in range(1, len(rules) if len(words) > 20 else 0):
            matcher.match(("rule", number, ()), start)
    marks = matcher.match(indexed.nodes[0], 0).get(len(words), ()) if rules else ()
    numbers, slots = {(start, end) for kind, _, start, end in marks if kind == "number"}, dict[str, Slot]()
    values = [mark for mark in marks if mark[0] == "value"]
    for _, tag, start, end in (mark for mark in marks if mark[0] == "tag"):
        name, equals, value = (part.strip() for part in tag.partition("="))
        is_number = (start, end) in numbers
        found = value if equals else value_of(words[start:end]) if is_number else _text(words, start, end, values)
        if name:
            slots[name] = f"{slots[name]} {found}" if name in slots and not equals else found
    return Meaning(marks[-1][1] if marks else None, slots)
