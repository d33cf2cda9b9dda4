"""The core by itself: what it needs of the system, where it compiles, and what fuzzing finds."""

import ctypes
import re
import shutil
import sys

import numpy as np
import pytest
from core import fuzzing
from support import needs, run

from stressasr_bin import compile_grammar
from stressasr_bin._core import table
from stressasr_bin._export.folders import CORE
from stressasr_bin._export.model_file import Contents, model_file

SOURCES, STRICT = sorted(CORE.glob("*.c")), ["-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Werror"]


def test_it_has_the_same_version_as_python():
    assert f"#define SSR_FORMAT_VERSION {table.VERSION}\n" in (CORE / "stressasr.h").read_text()


def test_it_selects_the_value_at_a_rank(tmp_path):
    needs(shutil.which("gcc"), "gcc")
    run("gcc", *STRICT, "-shared", "-fPIC", CORE / "common.c", "-lm", "-o", tmp_path / "common.so")
    select, random = ctypes.CDLL(str(tmp_path / "common.so")).ssr_select, np.random.default_rng(0)
    select.restype = ctypes.c_float
    for count in random.integers(1, 40, 200).tolist():
        values, rank = random.integers(9, size=count).astype("f"), int(random.integers(count))
        assert np.sort(values)[rank] == select(values.ctypes, count, rank)


def test_it_has_no_global_state_and_needs_only_memory_strings_and_mathematics(tmp_path):
    needs(shutil.which("gcc"), "gcc")
    flags, sources = ["-DNDEBUG", "-fno-pic", "-fno-stack-protector"], set(SOURCES) - {CORE / "file.c"}
    run("gcc", *STRICT, *flags, "-r", "-nostdlib", *sources, "-o", tmp_path / "core.o")
    symbols = [line.split()[-2:] for line in run("nm", tmp_path / "core.o").out.splitlines()]
    assert {kind for kind, _ in symbols} <= set("TtRrU") and all(n.startswith("ssr_") for k, n in symbols if k in "TR")
    maths = "asinh|cos|exp|fmax|fmin|hypot|log|log10|log1p|nearbyint|pow|sin|sqrt|tanh"
    assert [
        n for k, n in symbols if k == "U" and not re.fullmatch(rf"abs|malloc|free|mem\w+|str\w+|({maths})f?", n)
    ] == []


@pytest.mark.parametrize("target", ["x86_64-windows-gnu", "aarch64-macos", "arm-linux-gnueabihf"])
def test_it_compiles_for_other_systems(target, tmp_path):
    zig = [sys.executable, "-m", "ziglang", "cc", "-target", target, *STRICT, f"-I{CORE}"]
    for source in (sources := [*SOURCES, *CORE.parents[1].glob("_export/c/program/*.c")]):
        run(*zig, "-c", source, cwd=tmp_path)
    assert len([*tmp_path.iterdir()]) == len(sources)


def test_a_stream_of_three_words_takes_under_8_mb_and_no_more_for_twenty_grammars(encoder, tmp_path):
    needs(shutil.which("gcc"), "gcc")
    run("gcc", "-Dmalloc=counted_malloc", f"-I{CORE}", fuzzing.HERE / "memory.c", *SOURCES, "-lm", cwd=tmp_path)
    model = compile_grammar(["stop", "left", "right"])
    for count in (1, 20):
        (tmp_path / str(count)).write_bytes(model_file(model, Contents({f"g{i}": "word" for i in range(count)}))[0])
    one, twenty = map(int, run(tmp_path / "a.out", tmp_path / "1", tmp_path / "20").out.split())
    assert one == twenty < 8e6


def test_a_minute_of_fuzzing_finds_nothing(tmp_path):
    needs(shutil.which("clang"), "clang, with libFuzzer and zlib")
    fuzzing.prepare(tmp_path)
    for part in fuzzing.PARTS:
        done = fuzzing.fuzz(tmp_path, part, 20)
        assert done.returncode == 0 and re.search(r"Done \d{2,} runs", done.stderr), done.stderr[-4000:]
