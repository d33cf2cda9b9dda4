import os
import signal
import subprocess
import time

import pytest
from support import run, wait_until


def test_jobs_get_their_number_and_their_words_as_they_are(tmp_path):
    run(
        "run-local",
        "--mem",
        "2G",
        "JOB=1:3",
        "log/JOB.log",
        "echo",
        "--a_b JOB $x 'q'",
        "|",
        "cat",
        ">out.JOB",
        cwd=tmp_path,
    )
    assert (tmp_path / "out.3").read_text() == "--a_b 3 $x 'q'\n"
    assert all(part in (tmp_path / "log/2.log").read_text() for part in ("# echo", "# Started", "# Ended (code 0)"))


def test_a_failure_inside_a_pipe_fails_and_names_its_log(tmp_path):
    result = run("run-local", "JOB=1:3", "JOB.log", "test", "JOB", "!=", "2", "|", "cat", cwd=tmp_path, ok=False)
    assert "1 out of 3 jobs failed" in result.err
    assert "see 2.log" in result.err


def test_the_cap_on_running_jobs_holds(tmp_path):
    alone = ["mkdir", "busy", "&&", "sleep", "0.05", "&&", "rmdir", "busy"]
    assert run("run-local", "--max-jobs-run=1", "JOB=1:3", "JOB.log", *alone, cwd=tmp_path).err == ""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ending_a_stage_ends_its_jobs(tmp_path, number):
    command = ["run-stage", "--nj=2", "JOB.log", "sh", "-c", "echo $$ >pid.JOB; exec sleep 100"]
    process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE)
    pid = wait_until(lambda: (tmp_path / "pid.1").exists() and (tmp_path / "pid.1").read_text().strip())
    process.send_signal(number)
    assert b"Traceback" not in process.communicate()[1]
    assert process.returncode != 0
    wait_until(lambda: not os.path.exists(f"/proc/{pid}/cwd"))


def test_a_stage_reruns_on_a_change_and_only_then(tmp_path):
    def runs(word="a"):
        command = ["echo", word, ">>", "runs", "&&", "touch", "out"]
        run("run-stage", "--input=wav.scp", "--output=out", "log/x.log", *command, cwd=tmp_path)
        return len((tmp_path / "runs").read_text().split())

    (tmp_path / "wav.scp").write_text("u audio\n")
    (tmp_path / "audio").write_text("1")
    assert (runs(), runs()) == (1, 1)
    os.utime(tmp_path / "audio", (time.time() + 9,) * 2)
    assert runs() == 1
    (tmp_path / "audio").write_text("2")
    assert runs() == 2
    (tmp_path / "out").unlink()
    assert (runs(), runs("b")) == (3, 4)


def test_a_rerun_does_only_the_missing_jobs(tmp_path):
    folder = tmp_path / "JOB's $HOME"
    folder.mkdir()
    command = ["run-stage", "--nj=4", f"{folder}/x.JOB.log", "echo", "JOB", ">>", "runs", "&&", "ls", "input.JOB"]
    for number in "24":
        (folder / f"input.{number}").touch()
    failure = run(*command, cwd=folder, ok=False).err
    assert "input.1" in failure
    assert f"see {folder}/x.1.log" in failure
    for number in "13":
        (folder / f"input.{number}").touch()
    run(*command, cwd=folder)
    assert sorted((folder / "runs").read_text().split()) == list("112334")


def test_a_launcher_that_cannot_start_is_explained(tmp_path):
    assert (
        "cannot run --cmd"
        in run("run-stage", "--nj=1", "--cmd=absent.pl", "JOB.log", "true", cwd=tmp_path, ok=False).err
    )
    assert (
        "started no job"
        in run("run-stage", "--nj=1", "--cmd=run-local --max-jobs-run=x", "JOB.log", "true", cwd=tmp_path, ok=False).err
    )


def test_progress_shows_on_a_terminal_and_stays_out_of_logs(tmp_path):
    screen, terminal = os.openpty()
    command = ["run-stage", "work.log", "sh", "-c", "until [ -e seen ]; do sleep 0.05; done"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=terminal):
        shown = os.read(screen, 100)
        (tmp_path / "seen").touch()
    assert b"work: " in shown
    assert "work: " not in (tmp_path / "work.log").read_text()
