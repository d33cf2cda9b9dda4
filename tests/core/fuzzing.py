"""Fuzzes the core's loaders and its stream with libFuzzer. The tests do that briefly. For longer, run:

stressasr python tests/core/fuzzing.py <folder> <seconds for each>
"""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from stressasr_bin import Model, compile_grammar
from stressasr_bin._core.table import pack, unpacked
from stressasr_bin._export.folders import CORE
from stressasr_bin._export.grammar_file import packed
from stressasr_bin._export.model_file import Contents, model_file

HERE, PARTS = Path(__file__).parent, ("loader", "stream", "grammar")
SANITIZERS = ["-g", "-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
NUMBERS = "public <a> = (1..3) {n} [21 | -2.5 | a {k=v}] [<b>] {more}; public <b> = go+ | (up {way})* on;"


def toy(name):
    """A stored toy model, marked as one whose phones pass over other talk."""
    model = Model.load(HERE.parent / "formats" / name)
    model.frontend.features.weights.tensors["head.foreground"] = np.zeros(1)
    return model


def seeds():
    """They trust most of what they hear, and have no networks, so that the fuzzer soon gets far."""
    two = {"a": "loop", "b": "public <a> = high low* {x};"}
    for model, contents, options in (
        (toy("model-toned-6"), Contents(two, wakes={"b": "high"}), {"wake": "low"}),
        (toy("model-mixed-3"), Contents({"a": "loop", "b": "public <a> = high;"}), {}),
        (numbers := compile_grammar(NUMBERS, small=True, polite=["oh"]), Contents({"a": ""}), {}),
        (numbers, Contents({"a": "<b>"}, urgent=["go", "up on"]), {"urgent_confidence": 0.1}),
    ):
        trusting = replace(model, verifier=replace(model.verifier, offset=5.0))
        arrays = unpacked(model_file(trusting, contents, **options)[0])
        arrays |= {name: b"x" for name in arrays if name.startswith("network.")}
        same = {}
        yield pack({n: same.setdefault((str(getattr(a, "dtype", "")), bytes(a)), a) for n, a in arrays.items()}, True)


def prepare(folder):
    for part in (*PARTS, "models"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    for number, data in enumerate(seeds()):
        for part in ("loader", "models"):
            (folder / part / f"{number}.bin").write_bytes(data)
        if number == 0:  # a whole export is a grammar too
            (folder / "grammar/whole").write_bytes(data)
            (folder / "grammar/packed").write_bytes(packed(data))
        (folder / "stream" / str(number)).write_bytes(bytes([number, 16, 8, 5, 227, 200, 1, 200, 9, 1, 6, 90, 3, 255]))
    # Following the branches of the arithmetic on samples would slow it many times, and it has few.
    plain = [CORE / f"{name}.c" for name in ("common", "declip", "fft", "mel", "resample")]
    subprocess.run(["clang", *SANITIZERS, "-O2", "-c", *plain], cwd=folder, check=True)
    flags = [*SANITIZERS, "-fsanitize=fuzzer", "-fno-sanitize-coverage=trace-cmp", f"-I{CORE}", "-o", "fuzz"]
    sources = [HERE / "fuzz.c", *sorted({*CORE.glob("*.c")} - {*plain}), *(f"{path.stem}.o" for path in plain)]
    subprocess.run(["clang", *flags, *sources, "-lz", "-lm"], cwd=folder, check=True)


def fuzz(folder, part, seconds):
    models = {"FUZZ_MODELS": ":".join(map(str, sorted((folder / "models").iterdir())))} if part != "loader" else {}
    models |= {"FUZZ_GRAMMARS": "1"} if part == "grammar" else {}
    flags = ["-seed=1", f"-max_total_time={seconds}", "-timeout=100", "-rss_limit_mb=4096", "-print_final_stats=1"]
    command = [folder / "fuzz", *flags, *["-max_len=64"] * (part == "stream"), folder / part]
    return subprocess.run(
        command, cwd=folder, env=os.environ | models, capture_output=True, text=True, errors="replace"
    )


if __name__ == "__main__":
    prepare(work := Path(sys.argv[1]).resolve())
    for part in PARTS:
        done = fuzz(work, part, int(sys.argv[2]))
        print(part, "failed" if done.returncode else "passed", done.stderr[-4000 if done.returncode else -400 :])
