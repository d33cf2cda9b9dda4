"""Breakdowns that only report.html shows, so that RESULTS.md stays short."""

from collections.abc import Sequence
from dataclasses import replace

from stressasr_bin.report.page import Block, Page, Section, Table, Text

_DETAILED_SECTIONS = ("Confusions", "Reading the tables")
_BREAKDOWNS = (" by noise, ", " by style, ")


class _Table(Table):
    def markdown(self) -> str:
        return ""


class _Text(Text):
    def markdown(self) -> str:
        return ""


def detail(block: Block) -> Block:
    """The same block, for the HTML page alone."""
    if isinstance(block, Table):
        return _Table(**vars(block))
    return _Text(block.source) if isinstance(block, Text) else block


def _with_one_breakdown(blocks: Sequence[Block]) -> list[Block]:
    tables = [block for block in blocks if isinstance(block, Table)]
    later = [table for table in tables[1:] if any(words in table.caption for words in _BREAKDOWNS)][1:]
    return [detail(block) if any(block is table for table in later) else block for block in blocks]


def brief(page: Page) -> Page:
    """For a page of `recognition_page`. Each group keeps its summary and its first breakdown."""
    sections = [
        Section(s.title, [*map(detail, s.blocks)] if s.title in _DETAILED_SECTIONS else _with_one_breakdown(s.blocks))
        for s in page.sections
    ]
    return replace(page, sections=sections)
