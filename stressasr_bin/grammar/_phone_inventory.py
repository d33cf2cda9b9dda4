"""Words in the states of a phone model."""

from collections.abc import Mapping, Sequence

from stressasr_bin.english.dictionary import PHONES, Phones
from stressasr_bin.grammar.inventory import SILENCE, Inventory


def in_units(words: Mapping[str, Sequence[Phones]], phones: Sequence[str]) -> dict[str, tuple[tuple[int, ...], ...]]:
    unit = {phone: number for number, phone in enumerate(phones, 1)}
    return {word: tuple(tuple(unit[phone] for phone in way) for way in ways) for word, ways in words.items()}


def phone_inventory(words: Mapping[str, Sequence[Phones]], phones: Sequence[str] = PHONES) -> Inventory:
    return Inventory((SILENCE, *phones), (1, *[2] * len(phones)), in_units(words, phones))
