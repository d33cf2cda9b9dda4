"""The core by itself: its rules, what it needs of the system, where it compiles, and what fuzzing finds."""

import re
import shutil
import sys

import pytest
from core import fuzzing
from support import needs, run

from stressasr_bin._core import table, tuning
from stressasr_bin._export.folders import CORE

SOURCES, STRICT = sorted(CORE.glob("*.c")), ["-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Werror"]


def test_its_rules(tmp_path):
    needs(shutil.which("clang"), "clang")
    sources = [fuzzing.HERE / "rules.c", *(CORE / f"{name}.c" for name in ("common", "doubts", "model", "table"))]
    unused = ["-ffunction-sections", "-Wl,--gc-sections"]
    run("clang", *STRICT, *fuzzing.SANITIZERS, *unused, f"-I{CORE}", *sources, "-lm", "-o", tmp_path / "rules")
    (tmp_path / "tuning").write_bytes(table.pack(tuning.ARRAYS, is_summed=True))
    assert run(tmp_path / "rules", tmp_path / "tuning").out == "passed\n"


def test_it_has_the_same_constants_and_version_as_python():
    assert sorted(re.findall(r" X\((\w+)", (CORE / "tuning.h").read_text())) == sorted(tuning.Tuning._fields)
    assert f"#define SSR_FORMAT_VERSION {table.VERSION}\n" in (CORE / "stressasr.h").read_text()


def test_it_has_no_global_state_and_needs_only_memory_strings_and_mathematics(tmp_path):
    needs(shutil.which("gcc"), "gcc")
    run("gcc", *STRICT, "-fno-pic", "-fno-stack-protector", "-r", "-nostdlib", *SOURCES, "-o", tmp_path / "core.o")
    symbols = [line.split()[-2:] for line in run("nm", tmp_path / "core.o").out.splitlines()]
    assert {kind for kind, _ in symbols} <= set("TtRrU") and all(n.startswith("ssr_") for k, n in symbols if k in "TR")
    maths = "asinh|cos|exp|fmax|fmin|hypot|log|log10|log1p|nearbyint|pow|sin|sqrt|tanh"
    assert [n for k, n in symbols if k == "U" and not re.fullmatch(rf"malloc|free|mem\w+|str\w+|({maths})f?", n)] == []


@pytest.mark.parametrize("target", ["x86_64-windows-gnu", "aarch64-macos", "arm-linux-gnueabihf"])
def test_it_compiles_for_other_systems(target, tmp_path):
    zig = [sys.executable, "-m", "ziglang", "cc", "-target", target, *STRICT, f"-I{CORE}"]
    for source in (sources := [*SOURCES, *CORE.parents[1].glob("_export/c/program/*.c")]):
        run(*zig, "-c", source, cwd=tmp_path)
    assert len([*tmp_path.iterdir()]) == len(sources)


def test_a_minute_of_fuzzing_finds_nothing(tmp_path):
    needs(shutil.which("clang"), "clang, with libFuzzer and zlib")
    fuzzing.prepare(tmp_path)
    for part in ("loader", "stream"):
        done = fuzzing.fuzz(tmp_path, part, 30)
        assert done.returncode == 0 and re.search(r"Done \d{2,} runs", done.stderr), done.stderr[-4000:]
