"""What the tests of exported folders share. conftest.py offers the fixtures."""

import functools
import json
import os
import re
import shutil

import pytest
import soundfile
from core import fuzzing
from support import ROOT, needs, run, spaced

from stressasr_bin._export.folders import files_for, write_folder

STRICT = "-Wall -Wextra -Wpedantic -Werror"
GRAMMAR = "public <dial> = (1..9) {n} [(five {pace=slow} | six) {more}]; public <halt> = zero;"
STORED = ROOT / "tests/formats/export-1"


def examples(folder, language):
    return re.findall(f"```{language}\n(.*?)```", (folder / "README.md").read_text(), re.DOTALL)


def lines(text):
    return [json.loads(line) for line in text.splitlines()]


@pytest.fixture(scope="module")
def say(corpus):
    def audio(*digits, take=20, gap=0.1):
        words = (soundfile.read(corpus("fsdd") / "recordings" / f"{n}_jackson_{take}.wav")[0] for n in digits)
        return spaced(0.5, *(part for word in words for part in (word * 2000 / word.std(), gap)), 0.7) / 32768

    return audio


@pytest.fixture(scope="module")
def onnxruntime(tmp_path_factory):
    needs(prefix := os.environ.get("STRESSASR_ONNXRUNTIME"), "ONNX Runtime's C library: set STRESSASR_ONNXRUNTIME")
    (known := tmp_path_factory.mktemp("leaks") / "known").write_text("leak:cpuinfo_*_init\n")  # ONNX Runtime's own
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LSAN_OPTIONS", f"suppressions={known}:print_suppressions=0")
        yield prefix


@pytest.fixture(scope="module")
def built(tmp_path_factory, onnxruntime):
    """The folder of the stored export, after `make` with that compiler. With clang it has the sanitizers."""
    work = tmp_path_factory.mktemp("built") / "Zoë's work"

    @functools.cache
    def make(compiler):
        needs(shutil.which(compiler), compiler)
        flags = " ".join(fuzzing.SANITIZERS) if compiler == "clang" else "-O3"
        write_folder(work / compiler, files_for("c", STORED.read_bytes()))
        run("make", f"ONNXRUNTIME={onnxruntime}", f"CC={compiler}", f"CFLAGS={flags} {STRICT}", cwd=work / compiler)
        return work / compiler

    return make
