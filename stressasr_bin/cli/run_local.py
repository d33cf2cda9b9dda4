from typing import Annotated

from typer import Option

from stressasr_bin.cli._arguments import Jobs
from stressasr_bin.cli._tool import launcher
from stressasr_bin.jobs.local import run_jobs
from stressasr_bin.jobs.script import parse_batch, report_failures

Ignored = Annotated[str, Option(help="Ignored; taken so that one --cmd line fits any launcher.")]


@launcher
def main(
    arguments: Jobs,
    max_jobs_run: Annotated[int, Option(min=0, help="Most jobs at a time; 0 for one on each core.")] = 0,
    mem: Ignored = "",
    time: Ignored = "",
    partition: Ignored = "",
    num_threads: Ignored = "",
    gpu: Ignored = "",
) -> None:
    """Run jobs on this machine, through joblib: the default --cmd.

    The words | && || ; < > >> and 2> are the shell's; any other is passed as it is. A failure anywhere in a pipe
    fails the job.

    Example:
      run-local JOB=1:4 log/feats.JOB.log compute-feats data:split/JOB ark:- '|' add-deltas ark:- ark:feats.JOB.ark
    """
    jobs = parse_batch(arguments).jobs
    report_failures(run_jobs(jobs, max_jobs_run), len(jobs))
