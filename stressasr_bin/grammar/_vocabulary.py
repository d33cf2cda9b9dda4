"""Vocabularies that take any word."""

import abc
from collections.abc import Container, Iterable


class OpenVocabulary(Container[str]):
    """It reads words from their letters, apart from those that it lists."""

    _is_english = True

    @abc.abstractmethod
    def _lists(self, word: str) -> bool: ...

    def _unreadable(self, words: Iterable[str]) -> dict[str, str]:
        """Those that it has taken on trust and cannot read, each with the cause."""
        return {}


def is_listed(word: str, vocabulary: Container[str] | None) -> bool:
    """Such a word is taken as it stands, however odd it looks."""
    if isinstance(vocabulary, OpenVocabulary):
        return vocabulary._lists(word)
    return vocabulary is not None and word in vocabulary


def is_closed(vocabulary: Container[str] | None) -> bool:
    return vocabulary is not None and not isinstance(vocabulary, OpenVocabulary)


def is_english(vocabulary: Container[str] | None) -> bool:
    """Only a typed grammar can say that it is not."""
    return not isinstance(vocabulary, OpenVocabulary) or vocabulary._is_english
