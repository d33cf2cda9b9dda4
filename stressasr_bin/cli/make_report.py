from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from stressasr_bin.cli._tool import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_text
from stressasr_bin.report.brief import brief as _brief
from stressasr_bin.report.recognition import recognition_page
from stressasr_bin.report.results import read_results


@tool
def main(
    folder: Annotated[Path, Argument(metavar="OUT_DIR", help="Where to write RESULTS.md and report.html.")],
    words: Annotated[list[str], Argument(metavar="NAME DATA DECODE_DIR...", help="Three words for each row.")],
    intro: Annotated[Path | None, Option(help="Markdown: the # title, an introduction, and ## sections.")] = None,
    metric: Annotated[Literal["accuracy", "wer"], Option(help="What the tables hold, in per cent.")] = "accuracy",
    errors_of: Annotated[str, Option(help="NAME of the row whose errors are shown; by default the first.")] = "",
    num_clips: Annotated[int, Option(min=0, max=100, help="Worst errors to show with their audio.")] = 6,
    skip_missing: Annotated[bool, Option(help="Leave out a row that has not been decoded.")] = False,
    brief: Annotated[bool, Option(help="Leave the confusions and the finer breakdowns to the HTML page.")] = False,
) -> None:
    """Score decode directories, write RESULTS.md and an HTML page, and print a summary.

    A NAME is `row` or `group: row`. Each group gets its own tables, by the utt2cond and utt2style of its data. Rows
    of one name are pooled, as for folds. A ## section of --intro goes with the group of that name, or else at the end.

    Example:
      make-report --intro=conf/intro.md . robust data/test exp/robust/decode baseline data/test exp/baseline/decode
    """
    if len(words) % 3:
        raise InputError(f"expected NAME DATA DECODE_DIR for each row, and found {len(words)} words")
    rows = [(words[i], Path(words[i + 1]), Path(words[i + 2])) for i in range(0, len(words), 3)]
    undone = {name for name, _, decode in rows if skip_missing and not (decode / "hyp.txt").exists()}
    if not (rows := [row for row in rows if row[0] not in undone]):
        raise InputError("none of the rows has been decoded")
    results = read_results(rows)
    named = dict(zip(dict.fromkeys(name for name, _, _ in rows), results, strict=True))
    if errors_of and errors_of not in named.keys() | undone:
        raise InputError(f"--errors-of={errors_of}: expected one of {', '.join(map(repr, named))}")
    introduction = read_text(intro) if intro else ""
    page, summary = recognition_page(
        results, introduction, featured=named.get(errors_of), wer=metric == "wer", num_clips=num_clips
    )
    page = _brief(page) if brief else page
    print(f"{summary}\n\nReport: {page.write(folder).absolute()}")
