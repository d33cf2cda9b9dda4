"""The packing of grammar files, against a slow reader of that format."""

import itertools
import re

import numpy as np

from stressasr_bin._export.grammar_file import packed


def slowly_unpacked(data):
    """As `packing.h` describes it."""
    parts = re.findall(b"[\x80-\xff]*[\0-\x7f]", data[16:])
    numbers = iter([sum((byte & 127) << 7 * place for place, byte in enumerate(part)) for part in parts])
    _, count, differences = next(numbers), next(numbers), []
    while len(differences) < count:
        differences += [
            ~(value >> 1) if value & 1 else value >> 1 for value in itertools.islice(numbers, next(numbers))
        ]
        length, back = next(numbers), next(numbers)
        for _ in range(length):
            differences.append(differences[-back])
    return np.cumsum(differences).astype("<u4").tobytes()


def test_any_words_come_back_from_packing():
    random = np.random.default_rng(0)
    for size in (1, 2, 3, 7, 50, 500):
        for words in (
            random.integers(2**32, size=size),
            random.choice([0, 1, 2**31, 2**32 - 1], size),
            np.arange(size),
        ):
            assert slowly_unpacked(packed(data := words.astype("<u4").tobytes())) == data
