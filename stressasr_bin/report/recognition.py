"""The report of a recognition recipe: the author's text around the measured tables."""

import re
from collections.abc import Sequence

from stressasr_bin.report.comparison import Comparison
from stressasr_bin.report.mistakes import confusion_blocks, trial_clips, worst_errors
from stressasr_bin.report.page import Block, Page, Section, Table, Text
from stressasr_bin.report.results import Result
from stressasr_bin.report.scoring import grouped

_READING = (
    "Word accuracy is 100% less the word error rate. An utterance with no answer counts as errors. A column that "
    "spans several noises or styles pools their words. The 95% interval is that of the column before it, and counts "
    "the noisy copies of a recording as one sample. Speed is seconds of audio for each second of CPU time."
)


def _split(introduction: str) -> tuple[str, dict[str, list[Block]]]:
    """The `#` title, and the text under each `##` heading. What comes before the first has the empty heading."""
    title, heading, fenced = "Results", "", False
    lines: dict[str, list[str]] = {"": []}
    for line in introduction.split("\n"):
        fenced ^= line.startswith("```")
        if fenced or not (match := re.match(r"(##?) +(.+)", line)):
            lines[heading].append(line)
        elif match[1] == "#":
            title = match[2].strip()
        else:
            lines.setdefault(heading := match[2].strip(), [])
    return title, {name: [Text(text)] if (text := "\n".join(part).strip()) else [] for name, part in lines.items()}


def framed_page(introduction: str, sections: Sequence[Section]) -> Page:
    """The introduction's title and opening, then the sections, then the introduction's own `##` sections."""
    title, texts = _split(introduction)
    return Page(title, [Section("", texts.pop("")), *sections, *(Section(*item) for item in texts.items())])


def recognition_page(
    results: Sequence[Result],
    introduction: str = "",
    *,
    featured: Result | None = None,
    wer: bool = False,
    num_clips: int = 6,
    extra: Sequence[Section] = (),
) -> tuple[Page, str]:
    """The page, and each group's first table for a terminal. The errors shown are the featured or the first row's."""
    title, texts = _split(introduction)
    sections, summaries = [Section("", texts.pop(""))], []
    for group, members in grouped(results, lambda result: result.group).items():
        heading, blocks = group or "Results", Comparison(members, wer).blocks()
        sections.append(Section(heading, texts.pop(heading, []) + blocks))
        table = next(block for block in blocks if isinstance(block, Table))
        summaries.append(f"{f'{group}. ' if group else ''}{table.caption}\n{table.text()}")
    featured = featured or results[0]
    sections += [
        *(Section(section.title, [*texts.pop(section.title, []), *section.blocks]) for section in extra),
        Section("Confusions", texts.pop("Confusions", []) + confusion_blocks(featured)),
        Section("Worst errors", trial_clips(worst_errors(featured.trials, num_clips))),
        *(Section(heading, blocks) for heading, blocks in texts.items()),
        Section("Reading the tables", [Text(_READING)]),
    ]
    return Page(title, sections), "\n\n".join(summaries)
