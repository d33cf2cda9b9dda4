"""Lexicons: how each word is pronounced."""

from collections.abc import Iterable, Mapping, Sequence

from stressasr_bin.errors import InputError

Lexicon = Mapping[str, Sequence[tuple[str, ...]]]


def parse_lexicon(lines: Iterable[tuple[int, str]], name: str) -> dict[str, list[tuple[str, ...]]]:
    """Read numbered lines of `word phone phone …`. A word may have several, also written `word(2)`."""
    lexicon: dict[str, list[tuple[str, ...]]] = {}
    for number, line in lines:
        word, *phones = line.split()
        if word.startswith(";;;"):  # a comment in CMUdict
            continue
        if not phones:
            raise InputError(f"{name}:{number}: {word!r} has no phones; expected `word phone phone …`")
        stem, bracket, variant = word.rpartition("(")
        known = lexicon.setdefault(stem if stem and bracket and variant[:-1].isdecimal() else word, [])
        if tuple(phones) not in known:
            known.append(tuple(phones))
    if not lexicon:
        raise InputError(f"{name} is empty")
    return dict(sorted(lexicon.items()))
