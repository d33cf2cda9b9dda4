import itertools
from collections import Counter
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin import log
from stressasr_bin.cli._arguments import WavIn
from stressasr_bin.cli._models import read_vocabulary
from stressasr_bin.cli._tool import tool
from stressasr_bin.errors import InputError
from stressasr_bin.features.frontend import FrontEnd, Stage
from stressasr_bin.hmm.training import EMISSIONS
from stressasr_bin.kaldi.audio import RECORDING
from stressasr_bin.kaldi.files import write_text
from stressasr_bin.kaldi.stored import write_object
from stressasr_bin.kaldi.systems import read_system
from stressasr_bin.kaldi.tables import read_table
from stressasr_bin.options import flag

_CONFIGURED = ("make-noisy-data", "prepare-examples", "train-hmm")  # run by the step, with options from the file
_HIGHEST_RATE = 16000
_FILES_FOR_RATE = 200


def _commonest_rate(rspecifier: str) -> int:
    found = itertools.islice(read_table(rspecifier, RECORDING, lambda key, reason: None), _FILES_FOR_RATE)
    if not (rates := Counter(recording.rate for _, recording in found)):
        next(read_table(rspecifier, RECORDING), None)  # names each bad recording
        raise InputError(f"no recording of {rspecifier} can be read")
    return min(max(sorted(rates), key=rates.__getitem__), _HIGHEST_RATE)


@tool
def main(
    system: Annotated[Path, Argument(help="A system file: a line for each tool, with its options.")],
    rspecifier: WavIn,
    folder: Annotated[Path, Argument(help="Gets `frontend`, and a config file for each tool of the training.")],
    sample_frequency: Annotated[int, Option(min=0, help="The model's rate in Hz, over the system's.")] = 0,
    library: Annotated[Path | None, Option(help="A folder of systems that `include` may name.")] = None,
    text: Annotated[str, Option(help="Transcripts to check against --lexicon and --grammar before any work.")] = "",
    lexicon: Annotated[str, Option(help="As for train-hmm.")] = "",
    grammar: Annotated[str, Option(help="As for train-hmm.")] = "",
) -> None:
    """Check a system file, and settle its front end for some training audio.

    Unless the system's compute-feats has --sample-frequency, the rate is the audio's commonest, up to 16 kHz.

    Example:
      prepare-system steps/systems/robust.conf data:data/train exp/robust/conf
    """
    if text:
        read_vocabulary(text, lexicon, grammar)
    lines, stages, rate = read_system(system, library), [], sample_frequency
    for name, (place, options) in lines.items():
        try:
            if name == "compute-feats":
                stated = round(float(options.pop("sample_frequency", 0)))
                rate = rate or stated
            if name == "train-hmm":
                EMISSIONS.build(options)
            elif name not in _CONFIGURED:
                stages.append(Stage(name, dict(options)).resolved())
        except ValueError as problem:
            raise InputError(f"{place}: {problem}") from None
    frontend = FrontEnd(rate or _commonest_rate(rspecifier), tuple(sorted(stages, key=lambda stage: stage.rank)))
    write_object(folder / "frontend", frontend)
    for name in _CONFIGURED:
        options = lines.get(name, ("", {}))[1]
        write_text(folder / f"{name}.conf", "".join(f"{flag(key)}={value}\n" for key, value in options.items()))
    log.info(f"The front end runs at {frontend.rate} Hz: {' | '.join(stage.tool for stage in frontend.stages)}")
