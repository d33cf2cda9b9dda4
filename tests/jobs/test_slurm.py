"""Against a real one-node Slurm that these tests start on the loopback interface."""

import getpass
import os
import shutil
import signal
import socket
import subprocess

import pytest
from support import needs, run, wait_until

CONFIG = """ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/none
CredType=cred/none
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd.log
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=4000
PartitionName=main Nodes=ALL Default=YES
PartitionName=other Nodes=ALL
"""


def queue(*options):
    return subprocess.run(
        ["squeue", "--noheader", "--format=%i", *options], capture_output=True, text=True
    ).stdout.split()


@pytest.fixture(scope="module", autouse=True)
def slurm(tmp_path_factory):
    daemons = [shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin") for name in ("slurmctld", "slurmd")]
    needs(all(daemons) and shutil.which("sbatch"), "Slurm: slurmctld, slurmd and slurm-client")
    folder = tmp_path_factory.mktemp("slurm")
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        ports = [first.getsockname()[1], second.getsockname()[1]]
    host = socket.gethostname().partition(".")[0]
    (folder / "slurm.conf").write_text(CONFIG.format(host=host, ports=ports, user=getpass.getuser(), folder=folder))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        started = [subprocess.Popen([daemon, "-D"], stderr=subprocess.DEVNULL) for daemon in daemons]
        try:
            wait_until(
                lambda: "idle" in subprocess.run(["sinfo", "-ho%t"], capture_output=True, text=True).stdout.split()
            )
            yield
        finally:
            subprocess.run(["scancel", "--user", getpass.getuser()], capture_output=True)
            for process in started:
                process.terminate()
                process.wait()


def test_options_reach_slurm_and_the_cap_holds(tmp_path):
    options = ["--mem", "100M", "--time=5", "--partition", "other", "--max-jobs-run", "1"]
    job = "mkdir busy && scontrol show job $SLURM_JOB_ID && sleep 0.3 && rmdir busy"
    run("run-slurm", *options, "JOB=1:2", "100% logs/x.JOB.log", "sh", "-c", job, cwd=tmp_path)
    log = (tmp_path / "100% logs/x.2.log").read_text()
    assert all(part in log for part in ("Partition=other", "TimeLimit=00:05:00", "MinMemoryNode=100M", "code 0"))
    assert "sbatch refused" in run("run-slurm", "--partition=none", "x.log", "true", cwd=tmp_path, ok=False).err


def test_failed_killed_and_cancelled_jobs_fail_the_stage_and_alone_are_rerun(tmp_path):
    fates = {1: "true", 2: "exit 3", 3: "kill -9 $$", 4: "scancel ${SLURM_ARRAY_JOB_ID}_4; sleep 100"}
    for number, fate in fates.items():
        (tmp_path / f"job.{number}").write_text(f"echo {number} >>runs; [ -e mended ] || {{ {fate}; }}")
    command = ["run-stage", "--nj=4", "--cmd=run-slurm", "x.JOB.log", "sh", "job.JOB"]
    failure = run(*command, cwd=tmp_path, ok=False).err
    assert "3 out of 4 jobs failed" in failure
    assert all(f"x.{number}.log" in failure for number in "234")
    (tmp_path / "mended").touch()
    run(*command, cwd=tmp_path)
    assert sorted((tmp_path / "runs").read_text().split()) == list("1223344")


def test_ctrl_c_cancels_the_array(tmp_path):
    command = ["run-stage", "--nj=6", "--cmd=run-slurm", "x.JOB.log", "sleep", "1000"]
    process = subprocess.Popen(command, cwd=tmp_path, start_new_session=True)
    wait_until(lambda: queue("--states=running"))
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait() != 0
    assert wait_until(lambda: not queue())


def test_a_recipe_gives_the_same_hypotheses_as_locally(corpus, tmp_path):
    for name, nj in (("run-local", 1), ("run-slurm", 3)):
        where = ["--corpus", corpus("yesno"), "--work", tmp_path / name]
        run("egs/yesno/run.sh", *where, "--cmd", name, "--nj", nj, "--stop-stage", 2)
    for file in ("final.mdl", "decode/hyp.txt"):
        local, cluster = ((tmp_path / name / "exp/robust" / file).read_bytes() for name in ("run-local", "run-slurm"))
        assert local == cluster
