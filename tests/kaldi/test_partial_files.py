"""What a killed writer leaves is removed, and what a live one holds is not."""

import os
import subprocess
import sys

from support import ROOT, run, wait_until

from stressasr_bin import files

WRITER = """
import sys
from stressasr_bin.files import atomic_open
with atomic_open(sys.argv[1]) as stream:
    print(flush=True)
    stream.write(sys.stdin.buffer.read())
"""


def writer(path):
    process = subprocess.Popen([sys.executable, "-c", WRITER, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    process.stdout.readline()
    return process


def left(folder, *names, old=False):
    for name in names:
        (folder / name).touch()
        if old:
            os.utime(folder / name, (0, 0))
    return set(names)


def test_the_next_writer_removes_only_what_is_abandoned(tmp_path):
    with writer(tmp_path / "alive") as alive, writer(tmp_path / "killed") as killed:
        killed.kill()
        killed.wait()
        left(tmp_path, *os.listdir(tmp_path), ".a.1.abcdef.00000000.part", ".a.1.abcdef.part", old=True)
        kept = left(tmp_path, ".b.1.abcdef.00000000.part", ".b.1.abcdef.part")
        kept |= left(tmp_path, "film.part", ".corpus-0123abcd.part", old=True)
        os.utime(next(tmp_path.glob(".killed.*")))
        files.write_text(tmp_path / "new", "")
        alive.communicate(b"whole")
    assert set(os.listdir(tmp_path)) == kept | {"alive", "new"} and (tmp_path / "alive").read_text() == "whole"


def test_a_folder_is_listed_once_for_many_files(tmp_path, monkeypatch):
    listed, scandir = [], os.scandir
    monkeypatch.setattr(os, "scandir", lambda folder: listed.append(folder) or scandir(folder))
    for number in range(20):
        files.write_text(tmp_path / str(number), "")
    assert len(listed) == 1


def test_gather_removes_only_what_is_abandoned(tmp_path):
    def gather(pattern):
        return ["bash", "-c", '. "$0"; gather "$1/all" 1 "$1/$2"', ROOT / "utils/script.sh", tmp_path, pattern]

    os.mkfifo(tmp_path / "slow1")
    (tmp_path / "quick1").write_text("done")
    left(tmp_path, ".all.7.1.part", ".all.1.part", old=True)
    kept = left(tmp_path, ".all.8.1.part") | {"slow1", "quick1", "all"}
    with subprocess.Popen(gather("slowJOB")) as process, open(tmp_path / "slow1", "w"):
        partial = wait_until(lambda: next(tmp_path.glob(f".all.*.{process.pid}.part"), None))
        run(*gather("quickJOB"))
        assert partial.exists()
        process.kill()
    run(*gather("quickJOB"))
    assert set(os.listdir(tmp_path)) == kept and (tmp_path / "all").read_text() == "done"
