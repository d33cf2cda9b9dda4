"""Finding the commands of a grammar that sound alike and mean different things."""

import itertools
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

from stressasr_bin.english._samples import samples

Sentence = tuple[str, ...]
_Heard = dict[str, list[Sentence]]  # by their sounds, with a character for each group of phones

_MOST_WAYS = 4  # of saying each sentence
_MOST_SOUNDS = 1_000_000  # in all the ways of all the sentences
_MOST_RIVALS = 4  # sentences that are kept for the same sounds
_MOST_PAIRS = 1000  # whose meanings are compared
# The phones of each group differ by one feature that noise soon covers.
_ALIKE = ("P B", "T D", "K G", "F V TH DH", "S Z", "SH ZH", "CH JH", "M N NG", "AA AO", "IH IY", "UH UW")
# One of these may pass for another of its group, if nothing else tells two sentences apart.
_CLOSE = ("P T K M", "F S SH", "SH CH", "T CH", "P F", "T F", "F HH", "L R W", "L M", "IH EH", "EH AE")
_COARSE = {phone: group.split()[0] for group in _ALIKE for phone in group.split()}
_CODES: dict[str, str] = defaultdict(lambda: chr(len(_CODES)))


def _sounds(phones: Sequence[str]) -> str:
    return "".join(_CODES[_COARSE.get(phone, phone)] for phone in phones)


_SWAPS = {pair for group in _CLOSE for pair in itertools.permutations(_sounds(group.split()), 2)}
_CONSONANTS = set(_sounds(["P", "T", "K", "F", "S", "SH", "CH", "M", "HH", "L", "R", "W", "Y"]))


def _by_sound(sentences: Iterator[Sentence], lexicon: Mapping[str, Sequence[Sentence]]) -> _Heard:
    heard, total = defaultdict[str, list[Sentence]](list), 0
    ways = {word: list(dict.fromkeys(map(_sounds, own))) for word, own in lexicon.items()}
    for words in sentences:
        for way in itertools.islice(itertools.product(*(ways[word] for word in words)), _MOST_WAYS):
            if len(rivals := heard[sounds := "".join(way)]) < _MOST_RIVALS:
                rivals.append(words)
            total += len(sounds)
        if total > _MOST_SOUNDS:
            break
    return heard


def _near(heard: _Heard) -> Iterator[tuple[str, str]]:
    """Sounds that differ by one consonant more, or by one sound for a close one. They are compared where they part."""
    for group in (groups := [list(heard)]):
        place = len(os.path.commonprefix(group))  # noqa: RUF071 (these are no paths)
        branches = defaultdict[str, list[str]](list)
        for sounds in group:
            branches[sounds[place : place + 1]].append(sounds)
        for sound, branch in branches.items():
            rivals = [other for other in branches if other < sound and (other, sound) in _SWAPS]
            for instead in rivals + [""] * (sound in _CONSONANTS):
                for sounds in branch:
                    if (other := sounds[:place] + instead + sounds[place + 1 :]) in heard:
                        yield other, sounds
        groups += [branch for branch in branches.values() if len(branch) > 1]


def _difference(one: Sentence, other: Sentence) -> tuple[Sentence, Sentence]:
    """Each without the words that both start and end with."""
    for _ in range(2):
        same = next((i for i, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))
        one, other = one[same:][::-1], other[same:][::-1]
    return one, other


def alike(
    arcs: Sequence[tuple[int, str, int]],
    finals: Sequence[int],
    lexicon: Mapping[str, Sequence[Sentence]],
    differ: Callable[[Sentence, Sentence], bool],
) -> Iterator[tuple[Sentence, Sentence]]:
    """Pairs that `differ` in meaning, the most alike first. Of those that differ in the same words, one is given."""
    heard, told = _by_sound(samples(arcs, finals), lexicon), set[frozenset[str]]()
    same = ((rivals[0], other) for rivals in heard.values() for other in rivals[1:])
    near = (pair for one, other in _near(heard) for pair in itertools.product(heard[one], heard[other]))
    for one, other in itertools.chain(same, near):
        if (cause := frozenset(itertools.chain(*_difference(one, other)))) and cause not in told:
            told.add(cause)
            if differ(one, other):
                yield one, other
            if len(told) == _MOST_PAIRS:
                return
