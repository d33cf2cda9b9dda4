"""A bounded number of a grammar's sentences, to stand for all of them."""

import itertools
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence

_Words = tuple[str, ...]
_Links = dict[int, list[tuple[str, int]]]

_MOST_SENTENCES = 20_000
_MOST_WORDS = 40  # in a sentence
_MOST_VISITS = 2  # to one state, since going round a loop again shows nothing new


def _shortest_paths(starts: Iterable[int], links: _Links) -> dict[int, _Words]:
    paths = dict.fromkeys(starts, _Words())
    for state in (pending := list(paths)):
        for word, other in links[state]:
            if other not in paths and len(paths[state]) < _MOST_WORDS:
                paths[other] = (*paths[state], word)
                pending.append(other)
    return paths


def _in_order_of_length(leaving: _Links, finals: set[int]) -> Iterator[_Words]:
    pending, count = deque[tuple[tuple[int, ...], _Words]]([((0,), ())]), 0
    while pending:
        states, words = pending.popleft()
        if states[-1] in finals:
            yield words
        if count < 3 * _MOST_SENTENCES and len(words) < _MOST_WORDS:
            arcs = leaving[states[-1]]
            pending += [((*states, to), (*words, word)) for word, to in arcs if states.count(to) < _MOST_VISITS]
            count += len(arcs)


def samples(arcs: Sequence[tuple[int, str, int]], finals: Sequence[int]) -> Iterator[_Words]:
    """The shortest sentence through each arc, so that every word is in one, and then the shortest of the rest."""
    leaving: _Links = defaultdict(list)
    entering: _Links = defaultdict(list)
    for source, word, target in arcs:
        leaving[source].append((word, target))
        entering[target].append((word, source))
    before, after = _shortest_paths([0], leaving), _shortest_paths(finals, entering)
    through = dict.fromkeys(
        (*before[source], word, *after[target][::-1])
        for source, word, target in arcs
        if source in before and target in after and len(before[source]) + len(after[target]) < _MOST_WORDS
    )
    rest = (words for words in _in_order_of_length(leaving, set(finals)) if words and words not in through)
    return itertools.islice(itertools.chain(sorted(through, key=len), rest), _MOST_SENTENCES)
