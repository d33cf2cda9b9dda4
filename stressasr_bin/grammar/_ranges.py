"""The ways to say the whole numbers of a range. Numbers that end alike share a node, so a long range stays small."""

import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence

from stressasr_bin.english.numbers import _SCALES, _TENS, SMALL
from stressasr_bin.errors import InputError
from stressasr_bin.grammar._nodes import NULL, VOID, choice, marked, sequence, word
from stressasr_bin.grammar._numerals import MINUS
from stressasr_bin.grammar._vocabulary import is_closed, is_english, is_listed
from stressasr_bin.grammar.meanings import Node

RANGE = re.compile(r"(-?[0-9]+)\.\.(-?[0-9]+)(?:,(-?[0-9]+))?")
MOST_VALUES, _LONGEST = 1_000_001, 12  # in a range, and the figures in one of them
_MOST_RANGES, _MOST_PARTS = 5, 200_000  # of that size in one grammar; parts in the ways to say one range
_MOST_FIGURES = 1001  # values in a range whose numbers are each a word of their own
_MOST_PARTS_ABROAD = 5000  # words in a longer range
_CASUAL = -3.0  # log weight. It settles that "to twenty" is not "two twenty"
_NAMES = dict(enumerate(SMALL)) | _TENS


def _named(values: Iterable[int]) -> Node:
    return choice(word(_NAMES[value]) for value in values)


class _Sayer:
    """It counts the parts that it makes, so that it can give up early."""

    def __init__(self) -> None:
        self._parts, self._codes = 0, dict[object, Node]()

    def split(self, values: Iterable[int], scale: int) -> Iterator[tuple[list[int], tuple[int, ...]]]:
        """Quotients that have the same remainders, with those remainders."""
        remainders, quotients = defaultdict(list), defaultdict(list)
        for value in values:
            remainders[value // scale].append(value % scale)
        for quotient, own in remainders.items():
            quotients[tuple(own)].append(quotient)
        self._parts += len(quotients)
        if self._parts > _MOST_PARTS:
            raise InputError("its numbers are too many and too scattered: use a round step, or <numbers.digits>")
        return ((own, rest) for rest, own in quotients.items())

    def tail(self, rest: Sequence[int], is_plain: bool) -> Node:
        """What follows "hundred" or "thousand"."""
        joined = (
            VOID if is_plain else sequence(word("and"), self.cardinals([value for value in rest if 0 < value < 100]))
        )
        return choice(
            [self.cardinals([value for value in rest if value], is_plain), joined, NULL if 0 in rest else VOID]
        )

    def cardinals(self, values: Sequence[int], is_plain: bool = True, is_first: bool = False) -> Node:
        ways = []
        for scale, name in _SCALES.items():
            for heads, rest in self.split((value for value in values if value >= scale), scale):
                article = word("a") if 1 in heads and is_first and not is_plain else VOID
                head = choice([self.cardinals(heads, is_plain, is_first), article])
                ways.append(sequence(head, word(name), self.tail(rest, is_plain)))
            values = [value for value in values if value < scale]
        for tens, units in self.split((value for value in values if value >= len(SMALL)), 10):
            unit = choice([_named(filter(None, units)), NULL if 0 in units else VOID])
            ways.append(sequence(_named(10 * ten for ten in tens), unit))
        return choice([*ways, _named(value for value in values if value < len(SMALL))])

    def one_by_one(self, values: Sequence[int], width: int, in_words: bool = True) -> Node:
        def figure(value: int) -> Node:
            return choice([_named([value]), VOID if value else word("oh")]) if in_words else word(str(value))

        if not width:
            return NULL
        if (key := (tuple(values), width, in_words)) not in self._codes:  # with a step, the same endings recur
            groups = self.split(values, 10 ** (width - 1))
            ways = (
                sequence(choice(map(figure, own)), self.one_by_one(rest, width - 1, in_words)) for own, rest in groups
            )
            self._codes[key] = choice(ways)
        return self._codes[key]

    def casual(self, values: Sequence[int]) -> Node:
        """As in "one twenty", "twelve oh five", "twelve hundred" and "one two zero"."""
        ways = []
        for heads, rest in self.split((value for value in values if 100 <= value < 10_000), 100):
            small = sequence(word("oh"), _named(value for value in rest if 0 < value < 10))
            ways.append(
                sequence(
                    self.cardinals(heads), choice([self.cardinals([value for value in rest if value >= 10]), small])
                )
            )
            hundreds = self.cardinals([head for head in heads if head > 10 and head % 10])
            ways.append(sequence(hundreds, word("hundred"), self.tail(rest, is_plain=False)))
        for width in range(3, len(str(max(values, default=0))) + 1):
            ways.append(self.one_by_one([value for value in values if 10 ** (width - 1) <= value < 10**width], width))
        return marked("casual", "", choice(ways))

    def unsigned(self, values: Sequence[int], is_plain: bool) -> Node:
        usual, casual = self.cardinals(values, is_plain, is_first=True), VOID if is_plain else self.casual(values)
        return usual if casual == VOID else ("choice", (0.0, _CASUAL), (usual, casual))


def in_english(values: Sequence[int], is_plain: bool = False) -> Node:
    """If `is_plain`, each number has only the form that has no "a" and no "and"."""
    sign, sayer = choice([word("minus"), word("negative")]), _Sayer()
    below = sayer.unsigned([-value for value in values if value < 0], is_plain)
    return choice([sayer.unsigned([value for value in values if value >= 0], is_plain), sequence(sign, below)])


def _in_parts(values: Sequence[int]) -> Node:
    """The thousands are one word, and the rest is another, as `_numerals.py` says."""
    ways, count = [word(str(value)) for value in values if value < 1000], 0
    for heads, rest in _Sayer().split((value for value in values if value >= 1000), 1000):
        if (count := count + len(heads) + len(rest)) > _MOST_PARTS_ABROAD:
            raise InputError("its numbers are too many and too scattered: use a round step, or <numbers.digits>")
        tail = choice(word(f"+{value:03}") if value else NULL for value in rest)
        ways.append(sequence(choice(word(str(1000 * head)) for head in heads), tail))
    return choice(ways)


def in_figures(values: Sequence[int], sign: str = "", tenths: Sequence[int] = ()) -> Node:
    """Each number may have any of the `tenths` too. One of a short range is a single word, with its `sign`."""
    fractions = ["", *(f".{tenth}" for tenth in tenths)]
    if is_short(values, tenths):
        return choice(word(f"{value}{fraction}{sign}") for value in values for fraction in fractions)
    below = sequence(word(MINUS), _in_parts([-value for value in values if value < 0]))
    whole = choice([_in_parts([value for value in values if value >= 0]), below])
    return sequence(whole, choice(word(fraction) if fraction else NULL for fraction in fractions))


def is_short(values: Sequence[int], tenths: Sequence[int] = ()) -> bool:
    """Whether each of the numbers can be a word of its own."""
    return len(values) * (1 + len(tenths)) <= _MOST_FIGURES


class Budget:
    """Of the numbers in all the ranges of a grammar."""

    def __init__(self) -> None:
        self._left = _MOST_RANGES * MOST_VALUES

    def values_between(self, low: int, high: int, step: int) -> range:
        if low > high or step < 1:
            raise InputError("a range runs from the lower number to the higher, and its step is 1 or more")
        if max(-low, high) >= 10**_LONGEST or (high - low) // step >= MOST_VALUES:
            raise InputError("a range may hold a million numbers: use a step, or <numbers.digits>")
        self._left -= len(values := range(low, high + 1, step))
        if self._left < 0:
            raise InputError(f"the ranges of a grammar may hold {_MOST_RANGES} million numbers in all")
        return values


def _can_be_said(node: Node, vocabulary: Container[str] | None) -> bool:
    kind, text, parts = node
    if kind == "word":
        return is_listed(text, vocabulary)
    return (any if kind == "choice" else all)(_can_be_said(part, vocabulary) for part in parts)


def _sayable(ways: Sequence[Node], vocabulary: Container[str] | None, what: str) -> Node:
    if is_closed(vocabulary) and not _can_be_said(choice(ways), vocabulary):
        raise InputError(f"the vocabulary has no number of {what}: its words must be English numbers, or figures")
    return choice(ways)


def numbers_node(values: Sequence[int], vocabulary: Container[str] | None, what: str = "those") -> Node:
    """The values are in order. A recorded model has those that its words can say, in English or as figures."""
    if max(-values[0], values[-1]) >= 10**_LONGEST:
        raise InputError(f"a number may have {_LONGEST} figures: give a longer one as text")
    ways = [in_english(values) if is_english(vocabulary) else in_figures(values)]
    if is_closed(vocabulary):
        ways += [word(str(value)) for value in values if is_listed(str(value), vocabulary)]
    return marked("number", "", _sayable(ways, vocabulary, what))


def range_node(text: str, vocabulary: Container[str] | None, budget: Budget) -> Node:
    """A first number with a leading zero makes it a range of codes, which all have as many figures."""
    found = RANGE.fullmatch(text)
    assert found
    low, high, step = (figures[: 2 * _LONGEST] for figures in found.groups("1"))
    values = budget.values_between(int(low), int(high), int(step))
    if low[0] != "0" or low == "0":
        return numbers_node(values, vocabulary, text)
    if len(low) != len(high):
        raise InputError(f"both ends of a range of codes need as many figures, as in (00..99); found {text}")
    whole = in_english([value for value in values if len(str(value)) == len(low)])
    ways = [_Sayer().one_by_one(values, len(low)), whole] * is_english(vocabulary)
    ways += [_Sayer().one_by_one(values, len(low), in_words=False)] * (
        is_closed(vocabulary) or not is_english(vocabulary)
    )
    return marked("code", "", _sayable(ways, vocabulary, text))
