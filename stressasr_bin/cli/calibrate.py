from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin.cli._arguments import Channel, ModelIn
from stressasr_bin.cli._tool import tool
from stressasr_bin.kaldi.stored import MODEL_FILE, read_object, write_object
from stressasr_bin.listening.counter_examples import Calibrator
from stressasr_bin.workflows.counter_examples import calibrate


@tool
def main(
    model: ModelIn,
    new_model: Annotated[Path, Argument(metavar="NEW_MODEL_DIR", help="The model directory to write.")],
    options: Calibrator,
    others: Annotated[list[str] | None, Argument(help="Audio files, folders or tables that hold no command.")] = None,
    thresholds: Annotated[str, Option(help="As for recognize; the new model stores them.")] = "",
    channel: Channel = -1,
    urgent: Annotated[
        list[str] | None, Option(help="Set only the threshold of these urgent commands; may repeat.")
    ] = None,
) -> None:
    """Teach a model what is no command, and set its threshold for a rate of false alarms.

    It lists the sounds that set the threshold, and says what that will cost in real commands.

    Example:
      calibrate --false-alarms=0.5 exp/hybrid exp/quiet other_words an_hour_in_the_cab.wav
    """
    trained = read_object(model, "model")
    result = calibrate(
        trained,
        others,
        false_alarms=options.false_alarms,
        thresholds=thresholds,
        channel=channel,
        max_loss=options.max_loss,
        urgent=urgent or (),
    )
    write_object(new_model / MODEL_FILE, result)
