from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin import log
from stressasr_bin.cli._arguments import Channel, ModelIn
from stressasr_bin.cli._listening import Grammar, ListeningOptions, Thresholds, Urgent
from stressasr_bin.cli._tool import tool
from stressasr_bin.report._acceptance_page import summary
from stressasr_bin.workflows._evaluation import evaluate


@tool
def main(
    model: ModelIn,
    takes: Annotated[Path, Argument(help="Labelled recordings: a folder of commands, a CSV or a data directory.")],
    folder: Annotated[Path, Argument(metavar="OUT_DIR", help="Gets the report and results.json.")],
    listening: ListeningOptions,
    other: Annotated[str, Option(help="An audio file, a folder or a table that holds no command.")] = "",
    grammar: Grammar = "",
    thresholds: Thresholds = "",
    channel: Channel = -1,
    urgent: Urgent = None,
) -> None:
    """Test a model on your own recordings, as recognize would hear them, and write a report.

    Example:
      evaluate --other=an_hour_in_the_cab.wav exp/cab my_takes exp/cab/test
    """
    own = {"other": other, "grammar": grammar, "thresholds": thresholds, "channel": channel, "urgent": urgent or ()}
    print(summary(evaluate(model, takes, folder, **own, **listening.given)))  # type: ignore[arg-type]
    log.info(f"The report is {folder / 'report.html'}")
