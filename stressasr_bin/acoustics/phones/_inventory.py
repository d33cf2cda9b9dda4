"""English words in the states of the phone model."""

from collections.abc import Mapping, Sequence

from stressasr_bin.english.dictionary import PHONES, Phones
from stressasr_bin.grammar.inventory import SILENCE, Inventory


def phone_inventory(words: Mapping[str, Sequence[Phones]]) -> Inventory:
    unit = {phone: number for number, phone in enumerate(PHONES, 1)}
    spelled = {word: tuple(tuple(unit[phone] for phone in way) for way in ways) for word, ways in words.items()}
    return Inventory((SILENCE, *PHONES), (1, *[2] * len(PHONES)), spelled)
