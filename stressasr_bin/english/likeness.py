"""Finding the commands of a grammar that sound alike and mean different things."""

import itertools
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence

Sentence = tuple[str, ...]

_MOST_SENTENCES = 20_000  # that are looked at, the shortest first
_MOST_WAYS = 4  # of saying each
# The phones of each group differ by one feature that noise soon covers.
_ALIKE = ("P B", "T D", "K G", "F V TH DH", "S Z", "SH ZH", "CH JH", "M N NG", "AA AO", "IH IY", "UH UW")
_COARSE = {phone: group for group in _ALIKE for phone in group.split()}


def _sentences(arcs: Sequence[tuple[int, str, int]], finals: Sequence[int]) -> Iterator[Sentence]:
    leaving, pending, ends, count = defaultdict(list), deque([(0, Sentence())]), set(finals), 0
    for source, word, target in arcs:
        leaving[source].append((word, target))
    while pending:
        state, words = pending.popleft()
        if state in ends:
            yield words
        if count < 3 * _MOST_SENTENCES:
            pending += [(target, (*words, word)) for word, target in leaving[state]]
            count += len(leaving[state])


def alike(
    arcs: Sequence[tuple[int, str, int]],
    finals: Sequence[int],
    lexicon: Mapping[str, Sequence[Sentence]],
    differ: Callable[[Sentence, Sentence], bool],
) -> Iterator[tuple[Sentence, Sentence]]:
    """Pairs that `differ` in meaning. Of those that differ in the same words, only the shortest is given."""
    heard, told = dict[Sentence, Sentence](), set[frozenset[str]]()
    for words in itertools.islice(_sentences(arcs, finals), _MOST_SENTENCES):
        for way in itertools.islice(itertools.product(*(lexicon[word] for word in words)), _MOST_WAYS):
            other = heard.setdefault(tuple(_COARSE.get(phone, phone) for part in way for phone in part), words)
            cause = frozenset(
                word for pair in itertools.zip_longest(other, words) if pair[0] != pair[1] for word in pair
            )
            if cause and cause not in told:
                told.add(cause)
                if differ(other, words):
                    yield other, words
