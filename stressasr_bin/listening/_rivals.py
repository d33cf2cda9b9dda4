"""The sentences that a command is set against. Narrowing a grammar must not make the model forget its other words."""

import functools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

from stressasr_bin.grammar.automaton import Grammar

_MOST_MATES, _MOST_ARCS = 100, 5000  # words in a slot, and arcs that are added. More would make narrowing slow


def acceptor(grammar: Grammar) -> Callable[[Iterable[str]], bool]:
    """A function that says whether the grammar has a sentence."""
    arcs, finals = {(source, word): target for source, word, target in grammar.arcs}, set(grammar.finals)
    return lambda words: functools.reduce(lambda state, word: arcs.get((state, word), -1), words, 0) in finals


def _slots(grammar: Grammar) -> Counter[frozenset[str]]:
    slots = defaultdict[tuple[int, int], list[str]](list)
    for source, word, target in grammar.arcs:
        slots[source, target].append(word)
    return Counter(frozenset(words) for words in slots.values() if len(words) <= _MOST_MATES)


def widened(narrow: Grammar, own: Grammar) -> Grammar:
    """`narrow`, where each word may also be any that shares a slot with it in the model's `own` grammar."""
    if narrow.arcs == own.arcs:
        return narrow
    mates = defaultdict[str, set[str]](set)
    for words in _slots(own) - _slots(narrow):  # one that is still whole has lost no rival
        for word in words:
            mates[word].update(words)
    arcs = {(source, word): (target, weight) for source, word, target, weight in narrow.weighted_arcs}
    for source, word, target, weight in narrow.weighted_arcs:
        for mate in sorted(mates[word]):
            arcs.setdefault((source, mate), (target, weight))
    if not 0 < len(arcs) - len(narrow.arcs) <= _MOST_ARCS:
        return narrow
    weights = (*(weight for _, weight in arcs.values()), *(weight for _, weight in narrow.weighted_finals))
    return Grammar(
        tuple((source, word, target) for (source, word), (target, _) in arcs.items()), narrow.finals, weights
    )
