"""Warning of the commands that sound alike."""

import itertools
from collections.abc import Mapping, Sequence

from stressasr_bin import log
from stressasr_bin.english.likeness import Sentence, _difference, alike
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.grammar.meanings import meaning_of

_MOST_SHOWN = 10  # pairs
_STEMS = ("thir", "four", "fif", "six", "seven", "eigh", "nine")
_TEENS = [{f"{stem}teen", f"{stem.replace('four', 'for')}ty"} for stem in _STEMS]


def _changed(pair: tuple[Sentence, Sentence]) -> list[str]:
    """The words in which each differs from the other, the shorter first."""
    return sorted((" ".join(words).lower() for words in _difference(*pair)), key=len)


def warn_of_alike(grammar: Grammar, lexicon: Mapping[str, Sequence[Sentence]]) -> None:
    """The teens and tens of a rule for numbers share one warning."""

    def differ(one: Sentence, other: Sentence) -> bool:
        """With no slots, only their text tells two commands of a rule apart, and a plural is the same command."""
        meaning = meaning_of(grammar.rules, one)
        short, long = _changed((one, other))
        is_variant = long in (f"{short}s", f"{short}'s") or (short, long) == ("a", "an")
        return meaning != meaning_of(grammar.rules, other) or not (meaning.slots or is_variant)

    pairs = list(itertools.islice(alike(grammar.arcs, grammar.finals, lexicon, differ), _MOST_SHOWN))
    teens = [pair for pair in pairs if set(_changed(pair)) in _TEENS]
    for pair in (pair for pair in pairs if pair not in teens[1:]):
        others = ", ".join(" and ".join(_changed(other)) for other in teens[1:]) if pair in teens else ""
        message = "These sound alike, and will be confused: {!r} and {!r}".format(*map(" ".join, pair))
        log.warning(message + f"; so will {others}" * bool(others))
