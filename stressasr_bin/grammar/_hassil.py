"""From Home Assistant's sentence templates, as hassil parses them, to the rules of a grammar.

A template is made of letters, as in `light[s]`, and a grammar of words. So each part is converted with the start of a
word that came before it, and gives a node for each start of a word that it may leave.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Container, Mapping
from typing import Any

from hassil import expression as parts
from hassil.intents import IntentData, Intents, RangeSlotList, TextSlotList, TextSlotValue
from hassil.util import check_excluded_context, check_required_context

from stressasr_bin.errors import InputError
from stressasr_bin.grammar import _ranges
from stressasr_bin.grammar._changes import spoken_words
from stressasr_bin.grammar._nodes import NULL, VOID, choice, marked, phrase, sequence, word
from stressasr_bin.grammar._vocabulary import is_english
from stressasr_bin.grammar.meanings import Node

_LIST = "\0"  # starts a word that is joined to a list's value. Such a word, as in 5-minute, is only ever written
_SIGNED = re.compile(r"\{([^{}:]+)(:[^{}]+)?\}(?:([%°])(?!\w)|\[([%°])\])")  # a list with a sign joined to it
_MOST_PERMUTED, _MOST_STARTS, _DEEPEST = 5, 500, 60
_MOST_STEPS = 100_000  # for one template, apart from the values of its lists

_Ways = dict[str, Node]  # by the start of a word that they leave


def with_signs_inside(template: str) -> str:
    """`{level}%` becomes `{level%:level}`, whose values are words such as 50%. hassil would not know "fifty %"."""

    def signed(found: re.Match[str]) -> str:
        name, slot = found[1], found[2] or f":{found[1]}"
        return f"({{{name}{found[3] or found[4]}{slot}}}{f'|{{{name}{slot}}}' * bool(found[4])})"

    return _SIGNED.sub(signed, template)


class Converter:
    def __init__(self, intents: Intents, vocabulary: Container[str]) -> None:
        self._intents, self._vocabulary = intents, vocabulary
        self.rules, self._places = [VOID], dict[object, Node]()
        self.missing = set[str]()  # the lists that have no values
        self._data, self._depth, self._is_empty = IntentData([]), 0, False
        self._steps, self._ranges, self._expanded = 0, _ranges.Budget(), dict[object, _Ways]()

    def _shared(self, name: str, node: Node) -> Node:
        """As a rule, so that it is stored once."""
        if node[0] != "word" and node[2] and node not in self._places:
            self._places[node] = "rule", len(self.rules), ()
            self.rules.append(("sequence", name, (node,)))
        return self._places.get(node, node)

    def _word(self, text: str) -> Node:
        if text.startswith(_LIST):
            return NULL if text == _LIST else VOID
        text = text.strip(".,!?;:。，！？、¿¡")
        return phrase(spoken_words(text, self._vocabulary, "it")) if re.search(r"[\w%°&+]", text) else NULL

    def _ended(self, ways: _Ways) -> Node:
        return choice(sequence(node, self._word(start)) for start, node in ways.items())

    def _whole(self, part: parts.Expression) -> Node:
        return self._ended(self._ways(part, "", is_ended=True))

    def _rule(self, part: parts.RuleReference) -> parts.Expression:
        if not (
            rule := self._data.expansion_rules.get(name := part.rule_name) or self._intents.expansion_rules.get(name)
        ):
            raise InputError(f"the expansion rule <{name}> is not defined")
        return rule.expression

    def _starts_a_word(self, items: list[parts.Expression], otherwise: bool) -> bool:
        """Whether a space surely comes first. `otherwise` says so of what follows them."""
        if not items or self._intents.settings.ignore_whitespace:
            return otherwise or self._intents.settings.ignore_whitespace
        first, *rest = items
        if isinstance(first, parts.TextChunk):
            return first.text[0].isspace() if first.text else self._starts_a_word(rest, otherwise)
        if isinstance(first, parts.Alternative):
            after = self._starts_a_word(rest, otherwise)
            return all(self._starts_a_word([item], after) for item in first.items)
        return isinstance(first, parts.Sequence) and self._starts_a_word([*first.items, *rest], otherwise)

    def _in_turn(self, items: list[parts.Expression], start: str, is_ended: bool) -> _Ways:
        ways = {start: NULL}
        for number, item in enumerate(items, 1):
            found, ends = defaultdict(list), self._starts_a_word(items[number:], is_ended)
            for middle, before in ways.items():
                for left, node in self._ways(item, middle, ends).items():
                    found[left].append(sequence(*(before[2] if before[:2] == NULL[:2] else [before]), node))
            if len(ways := {left: choice(nodes) for left, nodes in found.items()}) > _MOST_STARTS:
                raise InputError("one of its words can be spelled in too many ways")
        return ways

    def _ways(self, part: parts.Expression, start: str, is_ended: bool) -> _Ways:
        """If `is_ended`, a space follows, so no word is left open."""
        if self._depth > _DEEPEST:
            raise InputError("it is nested too deep, or an expansion rule refers to itself")
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise InputError(f"it expands to more than {_MOST_STEPS} parts")
        self._depth += 1
        try:
            ways = self._open_ways(part, start, is_ended)
        finally:
            self._depth -= 1
        return {"": self._ended(ways)} if is_ended else ways

    def _open_ways(self, part: parts.Expression, start: str, is_ended: bool) -> _Ways:
        if isinstance(part, parts.TextChunk):
            *words, left = re.split(r"\s+", start + part.text)
            return {left: sequence(*map(self._word, words))}
        if isinstance(part, parts.ListReference):
            return {_LIST: sequence(self._word(start) if start in ("", _LIST, "-") else VOID, self._slot(part))}
        if isinstance(part, parts.RuleReference):
            if (key := (part.rule_name, start, is_ended)) not in self._expanded:
                ways = self._ways(self._rule(part), start, is_ended)
                self._expanded[key] = {left: self._shared("", node) for left, node in ways.items()}
            return self._expanded[key]
        assert isinstance(part, parts.Group)
        if isinstance(part, parts.Permutation):
            if len(part.items) > _MOST_PERMUTED:
                raise InputError(f"a permutation may have {_MOST_PERMUTED} parts")
            orders = itertools.permutations(self._shared("", self._whole(item)) for item in part.items)
            return {"": sequence(self._word(start), choice(sequence(*order) for order in orders))}
        if isinstance(part, parts.Alternative):
            found = defaultdict(list)
            for item in part.items:
                for left, node in self._ways(item, start, is_ended).items():
                    found[left].append(node)
            return {left: choice(dict.fromkeys(nodes)) for left, nodes in found.items()}
        return self._in_turn(part.items, start, is_ended)

    def _numbers(self, own: RangeSlotList, sign: str) -> Node:
        values, factor = self._ranges.values_between(own.start, own.stop, own.step), own.multiplier or 1
        factor = int(factor) if factor == int(factor) else factor
        if sign or not is_english(self._vocabulary):
            figures = _ranges.in_figures(list(itertools.islice(own.get_numbers(), 10_000)), sign)
            return marked("number", factor, figures)
        tenths = {"halves": [5], "tenths": range(1, 10)}.get(own.fraction_type or "", ())
        fraction = choice([NULL, sequence(word("point"), _ranges.in_english(tenths, is_plain=True))])
        return marked("number", factor, sequence(_ranges.in_english(values, is_plain=True), fraction))

    def _suits(self, value: TextSlotValue) -> bool:
        """As the name of a fan does not suit a sentence about lights."""
        required, excluded = self._data.requires_context, self._data.excludes_context
        is_allowed = check_required_context(required, value.context, allow_missing_keys=True)
        return is_allowed and check_excluded_context(excluded, value.context)

    def _value(self, value: TextSlotValue) -> Node:
        node = self._whole(value.text_in)
        return marked("value", value.value_out, node) if isinstance(value.value_out, str | int | float) else node

    def _slot(self, part: parts.ListReference) -> Node:
        name, sign = part.list_name.rstrip("%°"), part.list_name[-1:] * part.list_name.endswith(("%", "°"))
        own = self._data.slot_lists.get(name) or self._intents.slot_lists.get(name)
        if span := re.fullmatch(r"(\d+)\.\.(\d+)(?:,(\d+))?", name):
            own = RangeSlotList(name, *map(int, span.groups("1")))  # type: ignore[arg-type]
        if isinstance(own, TextSlotList):
            suitable = list(filter(self._suits, own.values))
            key: object = (id(own), *map(id, suitable))
            if key not in self._places:
                self._steps -= 20 * len(suitable)
                self._places[key] = self._shared(name, choice(map(self._value, suitable)))
            return marked("tag", part.slot_name, self._places[key])
        if isinstance(own, RangeSlotList):
            if (
                key := (name, sign, own.start, own.stop, own.step, own.multiplier, own.fraction_type)
            ) not in self._places:
                self._places[key] = self._shared(name, self._numbers(own, sign))
            return marked("tag", part.slot_name, self._places[key])
        self.missing.add(name)
        return VOID

    def sentence(self, intent: str, data: IntentData, template: parts.Expression) -> Node:
        """It is void if it needs a list that has no values."""
        self._data, self._steps, self._expanded = data, 0, {}
        fixed: Mapping[str, Any] = {n: v for n, v in data.slots.items() if isinstance(v, str | int | float)}
        tags = (("tag", f"{name}={value}", (NULL,)) for name, value in fixed.items())
        return marked("intent", intent, sequence(*tags, self._whole(template)))
