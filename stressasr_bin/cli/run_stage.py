import re
from typing import Annotated

from typer import Argument, Option

from stressasr_bin.cli._tool import launcher
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.stage import Stage, run_stage
from stressasr_bin.kaldi.maps import read_map


@launcher
def main(
    log: Annotated[str, Argument(help="The log to write. A marker beside it records what was run.")],
    command: Annotated[list[str], Argument(help="The words | && and > are the shell's.")],
    input: Annotated[list[str] | None, Option(help="A file or folder that the command reads; may repeat.")] = None,
    input_list: Annotated[str, Option(help="A file of `name source` lines, which counts with its sources.")] = "",
    output: Annotated[list[str] | None, Option(help="A file that the command writes; may repeat.")] = None,
    nj: Annotated[int, Option(min=0, help="Number of jobs, with {JOB} or else JOB replaced; 0 runs once, here.")] = 0,
    cmd: Annotated[str, Option(help="Launcher of the jobs, with its options.")] = "run-local",
) -> None:
    """Run a command with a log, unless it has already run with the same words and inputs.

    Of several jobs, only those that are missing are run. A data directory or an scp file counts with its audio.

    Example:
      run-stage --input=data/train --output=feats.ark log/feats.log compute-feats data:data/train ark:feats.ark
    """
    if nj and "JOB" not in log:
        raise InputError("with --nj, the log's name must contain JOB")
    listed = [re.sub(r"^(scp|ark|data):", "", source) for source in read_map(input_list).values()] if input_list else []
    run_stage(Stage(log, command, [*(input or ()), input_list, *listed], output or ()), nj, cmd or "run-local")
