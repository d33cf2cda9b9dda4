"""Vocabularies that take any word."""

import abc
from collections.abc import Container


class OpenVocabulary(Container[str]):
    """It reads words from their letters, apart from those that it lists."""

    @abc.abstractmethod
    def _lists(self, word: str) -> bool: ...


def is_listed(word: str, vocabulary: Container[str] | None) -> bool:
    """Such a word is taken as it stands, however odd it looks."""
    if isinstance(vocabulary, OpenVocabulary):
        return vocabulary._lists(word)
    return vocabulary is not None and word in vocabulary
