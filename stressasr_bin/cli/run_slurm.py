from typing import Annotated

from typer import Option

from stressasr_bin.cli._arguments import Jobs
from stressasr_bin.cli._tool import launcher
from stressasr_bin.jobs.script import parse_batch, report_failures
from stressasr_bin.jobs.slurm import run_array


@launcher
def main(
    arguments: Jobs,
    max_jobs_run: Annotated[int, Option(min=0, help="Most jobs running at a time; 0 for no cap.")] = 0,
    mem: Annotated[str, Option(help="Memory for each job, such as 2G.")] = "",
    time: Annotated[str, Option(help="Time limit for each job: minutes, or H:MM:SS.")] = "",
    partition: Annotated[str, Option(help="Partition to run in.")] = "",
    num_threads: Annotated[int, Option(min=1, help="Cores for each job.")] = 1,
    sbatch: Annotated[list[str] | None, Option(help="Passed on, as in --sbatch=--account=lab; may repeat.")] = None,
    gpu: Annotated[int, Option(min=0, help="GPUs for each job; none of our own tools uses one.")] = 0,
) -> None:
    """Run jobs as a Slurm array, and wait for them. Ctrl-C cancels them.

    The nodes must share this directory and this installation.

    Example:
      steps/decode.sh --nj 40 --cmd "run-slurm --mem 1G --max-jobs-run 10" exp/robust data/test exp/decode
    """
    batch = parse_batch(arguments)
    given = {"mem": mem, "time": time, "partition": partition, "cpus-per-task": num_threads, "gpus": gpu}
    options = [f"--{name}={value}" for name, value in given.items() if value] + (sbatch or [])
    report_failures(run_array(batch, options, max_jobs_run), len(batch.jobs))
