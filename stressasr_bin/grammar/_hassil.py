"""From Home Assistant's sentence templates, as hassil parses them, to the rules of a grammar.

A template is made of letters, as in `light[s]`, and a grammar of words. So each part is converted with the start of a
word that came before it, and gives a node for each start of a word that it may leave.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Container, Mapping

from hassil import expression as parts
from hassil.intents import IntentData, Intents, RangeSlotList, TextSlotList, TextSlotValue
from hassil.util import check_excluded_context, check_required_context

from stressasr_bin.errors import InputError
from stressasr_bin.grammar import _ranges
from stressasr_bin.grammar._changes import spoken_words
from stressasr_bin.grammar._nodes import NULL, VOID, choice, marked, phrase, sequence, walk, word
from stressasr_bin.grammar._vocabulary import is_english
from stressasr_bin.grammar.meanings import Node

# Marks in the start of a word. What is joined to a number is a word of its own. A list's value is either whole, and
# nothing may be joined to it, or open, and something must be.
_NUMBER, _WHOLE, _OPEN = "\0", "\1", "\2"
_PUNCTUATION = '.,!?;:。，！？、¿¡؟،"«»“”'
_SIGNED = re.compile(r"\{([^{}:]+)(:[^{}]+)?\}(?:([%°])(?!\w)|\[([%°])\])")  # a list with a sign joined to it
_MOST_PERMUTED, _MOST_STARTS, _DEEPEST = 5, 5000, 60
_MOST_JOINED = 2000  # words that a list's values make with their endings
_MOST_STEPS = 300_000  # for one template, apart from the values of its lists

_Ways = dict[str, Node]  # by the start of a word that they leave


def with_signs_inside(template: str) -> str:
    """`{level}%` becomes `{level%:level}`, whose values are words such as 50%. hassil would not know "fifty %"."""

    def signed(found: re.Match[str]) -> str:
        name, slot = found[1], found[2] or f":{found[1]}"
        return f"({{{name}{found[3] or found[4]}{slot}}}{f'|{{{name}{slot}}}' * bool(found[4])})"

    return _SIGNED.sub(signed, template)


class _TooManyEndings(Exception):
    """As in Turkish. From then on, an ending is said as a word of its own, as it is after a number."""


def _is_said(text: str) -> bool:
    return bool(re.search(r"[\w%°&+]", text))


def _fixed(slot: str, value: object, is_joined: bool = False) -> Node:
    """A third part marks the value of a list whose words are joined to others. `set_slot` takes those away."""
    return "tag", slot, (NULL, ("value", value, (NULL,)), *[NULL] * is_joined)


class Converter:
    """A way through a template is void if it needs what cannot be said, and `causes` then says why."""

    def __init__(self, intents: Intents, vocabulary: Container[str], unreadable: Mapping[str, str]) -> None:
        self._intents, self._vocabulary, self.unreadable = intents, vocabulary, dict(unreadable)
        self.rules, self._places = [VOID], dict[object, Node]()
        self.missing, self.undefined = set[str](), set[str]()  # the lists that have no values; expansion rules
        self._joins_endings = True
        self.causes = dict[str, None]()  # for the last template
        self._data, self._depth, self._values = IntentData([]), 0, dict[object, tuple[_Ways, dict[str, None]]]()
        self._steps, self._ranges, self._expanded = 0.0, _ranges.Budget(), dict[object, _Ways]()

    def _void(self, cause: str) -> Node:
        self.causes[cause] = None
        return VOID

    def _once(self, key: object, make: Callable[[], _Ways]) -> _Ways:
        """What several templates need is converted once, and each is told its causes."""
        if key not in self._values:
            earlier, self.causes = self.causes, {}
            self._values[key], self.causes = (make(), self.causes), earlier
        self.causes |= self._values[key][1]
        return self._values[key][0]

    def _shared(self, name: str, node: Node) -> Node:
        """As a rule, so that it is stored once."""
        if node[0] != "word" and node[2] and node not in self._places:
            self._places[node] = "rule", len(self.rules), ()
            self.rules.append(("sequence", name, (node,)))
        return self._places.get(node, node)

    def _word(self, text: str) -> Node:
        before, mark, joined = re.split(
            f"([{_NUMBER}{_WHOLE}{_OPEN}]|^(?!.*[{_NUMBER}{_WHOLE}{_OPEN}]))", text, maxsplit=1
        )
        if not _is_said(joined):
            return VOID if mark == _OPEN else NULL
        if mark == _WHOLE:
            return VOID
        text = (before + joined).strip(_PUNCTUATION + "-'’" * (mark == _NUMBER))
        try:
            words = spoken_words(text, self._vocabulary, "it")
        except InputError as problem:
            words = [text]
            self.unreadable[text] = str(problem).removeprefix("it: ")
        causes = [self.unreadable[one] for one in words if one in self.unreadable]
        return self._void(causes[0]) if causes else phrase(words)

    def _ended(self, ways: _Ways) -> Node:
        return choice(sequence(node, self._word(start)) for start, node in ways.items())

    def _whole(self, part: parts.Expression) -> Node:
        return self._ended(self._ways(part, "", is_ended=True))

    def _rule(self, part: parts.RuleReference, start: str, is_ended: bool) -> _Ways:
        name = part.rule_name
        if not (rule := self._data.expansion_rules.get(name) or self._intents.expansion_rules.get(name)):
            self.undefined.add(f"<{name}>")
            return {"": self._void(f"the expansion rule <{name}> is not defined")}
        if (key := (name, start, is_ended)) not in self._expanded:
            ways = self._ways(rule.expression, start, is_ended)
            self._expanded[key] = {left: self._shared("", node) for left, node in ways.items()}
        return self._expanded[key]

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
        return isinstance(first, parts.Permutation) or (
            isinstance(first, parts.Sequence) and self._starts_a_word([*first.items, *rest], otherwise)
        )

    def _in_turn(self, items: list[parts.Expression], start: str, is_ended: bool) -> _Ways:
        ways = {start: NULL}
        for number, item in enumerate(items, 1):
            found, ends = defaultdict(list), self._starts_a_word(items[number:], is_ended)
            for middle, before in ways.items():
                for left, node in self._ways(item, middle, ends).items():
                    found[left].append(sequence(*(before[2] if before[:2] == NULL[:2] else [before]), node))
            ways = {left: node for left, nodes in found.items() if (node := choice(nodes)) != VOID}
            if self._joins_endings and sum(_OPEN in left for left in ways) > _MOST_JOINED:
                raise _TooManyEndings
            if len(ways) > _MOST_STARTS:
                raise InputError("one of its words can be spelled in too many ways")
        return ways

    def _ways(self, part: parts.Expression, start: str, is_ended: bool) -> _Ways:
        """If `is_ended`, a space follows, so no word is left open."""
        if self._depth > _DEEPEST:
            raise InputError("it is nested too deep, or an expansion rule refers to itself")
        self._steps += 0.01 if _OPEN in start else 1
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
            return self._slot(part, start, is_ended)
        if isinstance(part, parts.RuleReference):
            return self._rule(part, start, is_ended)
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

    def _numbers(self, own: RangeSlotList, name: str, sign: str) -> _Ways:
        """They leave the sign, unless each number has it."""
        values, factor = self._ranges.values_between(own.start, own.stop, own.step), own.multiplier or 1
        factor = int(factor) if factor == int(factor) else factor
        tenths = {"halves": [5], "tenths": range(1, 10)}.get(own.fraction_type or "", ())
        is_joined = _ranges.is_short(values, tenths)
        if is_english(self._vocabulary) and not (sign and is_joined):
            fraction = choice([NULL, sequence(word("point"), _ranges.in_english(tenths, is_plain=True))])
            said = sequence(_ranges.in_english(values, is_plain=True), fraction)
        else:
            said = _ranges.in_figures(values, sign, tenths)
        if lost := next((text for kind, text, _ in walk(said) if kind == "word" and text in self.unreadable), ""):
            said = self._void(self.unreadable[lost])
        return {_NUMBER + sign * (not is_joined): self._shared(name, marked("number", factor, said))}

    def _suits(self, value: TextSlotValue) -> bool:
        """As the name of a fan does not suit a sentence about lights."""
        required, excluded = self._data.requires_context, self._data.excludes_context
        is_allowed = check_required_context(required, value.context, allow_missing_keys=True)
        return is_allowed and check_excluded_context(excluded, value.context)

    def _whole_values(self, values: list[TextSlotValue], name: str) -> _Ways:
        self._steps -= 20 * len(values)
        nodes = ((value.value_out, self._whole(value.text_in)) for value in values)
        valued = (marked("value", out, node) if isinstance(out, str | int | float) else node for out, node in nodes)
        return {_WHOLE: self._shared(name, choice(valued))}

    def _joined_values(self, values: list[TextSlotValue], slot: str, start: str, is_ended: bool) -> _Ways:
        """As in l'{name} and {area}licht. Such a word is more than the slot's value, so that value is fixed."""
        self._steps -= 40 * len(values)
        found = defaultdict(list)
        for value in (value for value in values if isinstance(value.value_out, str | int | float)):
            for left, node in self._ways(value.text_in, start, is_ended).items():
                found[left + _OPEN * (not start)].append(sequence(_fixed(slot, value.value_out, True), node))
        return {left: self._shared("", choice(nodes)) for left, nodes in found.items()}

    def _texts(self, own: TextSlotList, name: str, slot: str, start: str, is_ended: bool) -> _Ways:
        if not (values := list(filter(self._suits, own.values))):
            return {"": self._void(f"no value of {{{name}}} suits it" if own.values else f"{{{name}}} has no values")}
        key, ways = (id(own), *map(id, values)), _Ways()
        if not start:
            whole = self._once(key, lambda: self._whole_values(values, name))[_WHOLE]
            ways[_WHOLE if self._joins_endings else _NUMBER] = marked("tag", slot, whole)
        if start or (self._joins_endings and not is_ended):
            ways |= self._once((key, slot, start, is_ended), lambda: self._joined_values(values, slot, start, is_ended))
        return ways

    def _slot(self, part: parts.ListReference, start: str, is_ended: bool) -> _Ways:
        name, sign = part.list_name.rstrip("%°"), part.list_name[-1:] * part.list_name.endswith(("%", "°"))
        own = self._data.slot_lists.get(name) or self._intents.slot_lists.get(name)
        if span := re.fullmatch(r"(\d+)\.\.(\d+)(?:,(\d+))?", name):
            own = RangeSlotList(name, *map(int, span.groups("1")))  # type: ignore[arg-type]
        is_prefix = isinstance(own, TextSlotList) and _is_said(start) and start.isprintable()
        if (before := NULL if is_prefix else self._word(start)) == VOID:
            return {}
        if isinstance(own, TextSlotList):
            ways = self._texts(own, name, part.slot_name, start * is_prefix, is_ended)
        elif isinstance(own, RangeSlotList):
            key = (name, sign, own.start, own.stop, own.step, own.multiplier, own.fraction_type)
            numbers = self._once(key, lambda: self._numbers(own, name, sign))
            ways = {left: marked("tag", part.slot_name, node) for left, node in numbers.items()}
        else:
            self.missing.add(name)
            ways = {
                "": self._void(f"{{{name}}} is a wildcard, and has no values" if own else f"{{{name}}} has no values")
            }
        return {left: sequence(before, node) for left, node in ways.items()}

    def sentence(self, intent: str, data: IntentData, template: parts.Expression) -> Node:
        self._data, self._steps, self._expanded, self.causes = data, 0, {}, {}
        fixed = ((name, value) for name, value in data.slots.items() if isinstance(value, str | int | float))
        tags = itertools.starmap(_fixed, fixed)
        try:
            return marked("intent", intent, sequence(*tags, self._whole(template)))
        except _TooManyEndings:
            self._joins_endings = False
            return self.sentence(intent, data, template)
        except InputError as problem:
            self.causes = {}
            return self._void(str(problem))
