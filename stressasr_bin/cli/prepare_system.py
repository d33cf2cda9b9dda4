import itertools
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin import log
from stressasr_bin.cli._arguments import WavIn
from stressasr_bin.cli._tool import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.audio import RECORDING
from stressasr_bin.kaldi.maps import write_map
from stressasr_bin.kaldi.stored import write_object
from stressasr_bin.kaldi.tables import read_table
from stressasr_bin.kaldi.vocabulary import read_vocabulary
from stressasr_bin.options import flag
from stressasr_bin.workflows.systems import TRAINING_TOOLS, System


def _rates(rspecifier: str) -> Iterator[int]:
    found = read_table(rspecifier, RECORDING, lambda key, reason: None)
    if (first := next(found, None)) is None:
        next(read_table(rspecifier, RECORDING), None)  # names each bad recording
        raise InputError(f"no recording of {rspecifier} can be read")
    yield from (recording.rate for _, recording in itertools.chain([first], found))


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
    own_noises: Annotated[str, Option(help="As --noises of augment, over the system's.")] = "",
    own_rooms: Annotated[str, Option(help="As --rooms of augment, over the system's.")] = "",
) -> None:
    """Check a system file, and settle its front end for some training audio.

    Unless the system's compute-feats has --sample-frequency, the rate is the audio's commonest, up to 16 kHz.

    Example:
      prepare-system steps/systems/robust.conf data:data/train exp/robust/conf
    """
    if text:
        read_vocabulary(text, lexicon, grammar)
    chosen = System.read(system, library)
    frontend, augment = chosen.frontend(_rates(rspecifier), sample_frequency), chosen.augment(own_noises, own_rooms)
    write_object(folder / "frontend", frontend)
    for name in TRAINING_TOOLS:
        lines = (f"{flag(key)}={value}\n" for key, value in chosen.flags(name).items())
        write_text(folder / f"{name}.conf", "".join(lines))
    # A line of a system file, where quotes let a path hold any character; and the recordings, for run-stage.
    values = augment.values() if augment else {}
    line = shlex.join(["augment", *(f"{flag(key)}={value}" for key, value in values.items())])
    write_text(folder / "augment.conf", f"{line}\n" if augment else "")
    write_map(folder / "augment.sources", {key: str(values[key]) for key in ("noises", "rooms") if values.get(key)})
    log.info(f"The front end runs at {frontend.rate} Hz: {' | '.join(stage.tool for stage in frontend.stages)}")
