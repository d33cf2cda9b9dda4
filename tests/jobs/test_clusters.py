"""Launchers and steps in the places where people really run them. Slurm is played by small scripts."""

import http.server
import io
import os
import shutil
import subprocess
import tarfile
import threading

import numpy as np
import pytest
from support import ROOT, run, wait_until

from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import fetch

QUEUE = "command sbatch --export=PATH --nodes=1\noption mem=* --mem-per-cpu $0\ndefault gpu=0\noption gpu=0 -p cpu\n"


def test_kaldis_options_a_hidden_array_another_cluster_and_a_late_log(tmp_path):
    scripts = {
        "sbatch": 'echo "$@" >args; cat >script; echo "7;far"',
        "squeue": 'echo "$@ $SQUEUE_STATES" >asked; echo CLUSTER: far\n'
        "[ -e polled ] || { touch polled; echo 7_1; exit; }\n"
        "(sleep 6; SLURM_ARRAY_TASK_ID=1 bash script) >/dev/null 2>&1 &",
    }
    for name, body in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/bash\n{body}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "queue.conf").write_text(QUEUE)
    options = ["--config", "queue.conf", "--mem", "2G", "--gpu", 0, "-tc", 3, "-pe", "smp", 2, "-V", "--odd", "x"]
    env = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "SQUEUE_STATES": "PD"}
    for launcher in ("run-slurm", "run-local"):
        said = run(launcher, *options, "JOB=1:1", "log.JOB", "echo", "done", "JOB", cwd=tmp_path, env=env).err
        assert "--odd" in said and "done 1\n" in (tmp_path / "log.1").read_text()
    passed = (tmp_path / "args").read_text()
    assert "--array=1-1%3" in passed and "--cpus-per-task=2 --nodes=1 -p cpu --mem-per-cpu 2G" in passed
    assert {"--all", "--clusters=far"} <= {*(asked := (tmp_path / "asked").read_text().split())} and "PD" not in asked


def test_a_path_may_contain_job_and_the_work_folder_is_a_model(tiny, tmp_path):
    work = tmp_path / "JOB-7" / "JOB"
    shutil.copytree(tiny / "train", work / "train")
    run("steps/train.sh", "--nj=2", work / "train", work / "exp" / "model")
    run("steps/decode.sh", "--nj=2", work, tiny / "test", work / "out")
    assert (work / "out" / "hyp.txt").read_text() == (tiny / "test" / "text").read_text()
    assert run("model-info", work).out == run("model-info", tiny / "model").out


def test_sigterm_ends_a_tool_even_inside_a_callback_of_the_audio_library(tmp_path):
    (tmp_path / "reader.py").write_text("""
import contextlib, io, signal, time, soundfile
from stressasr_bin.cli import tool

class File(io.BytesIO):
    def readinto(self, _):
        signal.raise_signal(signal.SIGTERM)

@tool
def main() -> None:
    with contextlib.suppress(soundfile.LibsndfileError):
        soundfile.read(File(bytes(99)))
    time.sleep(20)

main()
""")
    assert run("stressasr", "python", tmp_path / "reader.py", ok=False).returncode == 143


def test_sigterm_takes_the_jobs_with_it(tiny, tmp_path):
    (tmp_path / "wav.scp").write_text(f"a echo $$ >{tmp_path}/pid; exec sleep 500 |\n")
    step = subprocess.Popen([ROOT / "steps/decode.sh", tiny / "model", tmp_path, tmp_path / "out"])
    pid = wait_until(lambda: (tmp_path / "pid").exists() and (tmp_path / "pid").read_text().strip())
    step.terminate()
    assert step.wait() != 0
    wait_until(lambda: b"sleep" not in subprocess.run(["cat", f"/proc/{pid}/cmdline"], capture_output=True).stdout)


def test_a_download_resumes_and_its_checksum_counts(tmp_path):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as bundle:
        (member := tarfile.TarInfo("a.wav")).size = 50000
        bundle.addfile(member, io.BytesIO(np.random.default_rng(0).bytes(member.size)))
    data, ranges = bytearray(packed.getvalue()), []

    class Host(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            ranges.append(start := int(self.headers.get("Range", "bytes=0-")[6:-1]))
            self.send_response(206 if start else 200)
            self.send_header("Content-Length", len(data) - start)
            self.end_headers()
            self.wfile.write(data[start : 20000 if len(ranges) == 1 else None])

    with http.server.HTTPServer(("127.0.0.1", 0), Host) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        urls = [f"http://127.0.0.1:{server.server_port}/a.tgz"]
        with pytest.raises(InputError, match="broke off"):
            fetch(urls, tmp_path / "corpus", 1, "")
        fetch(urls, tmp_path / "corpus", 1, "")
        assert ranges == [0, 20000] and [path.name for path in tmp_path.iterdir()] == ["corpus"]
        data[-6] ^= 1
        with pytest.raises(InputError, match="not a whole archive"):
            fetch(urls, tmp_path / "again", 1, "")
        server.shutdown()
