"""The exported folders, built and run as a user would, against `recognize`. They share one set of models."""

import functools
import itertools
import json
import os
import re
import shutil
import struct
import subprocess
import sys
from pathlib import Path
from unittest.mock import ANY

import numpy as np
import pytest
import soundfile
from core import fuzzing
from core.exports import GRAMMAR, STORED, examples, lines
from core.test_packing import slowly_unpacked
from support import DIGITS, needs, run

from stressasr_bin import compile_grammar, train
from stressasr_bin._core.table import VERSION, lists, pack, strings, within
from stressasr_bin._export.folders import CORE, files_for, write_folder
from stressasr_bin.dsp.resample import resample
from stressasr_bin.features.encoder._graphs import start_session

CODINGS = [(8000, "PCM_16"), (16000, "PCM_24"), (44100, "FLOAT"), (48000, "PCM_32"), (8000, "ULAW"), (8000, "ALAW")]
KINDS = {"typed": [], "hybrid": ["--grammar=loop"], "mixed": ["--min-confidence=0.3"], "small": ["--wake=zero"]}
LEADING = ("intent", "slots", "level", "effort")  # of a file that has several commands


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    return tmp_path_factory.mktemp("export") / "Zoë's work"


@pytest.fixture(scope="module")
def files(work, say):
    work.mkdir(exist_ok=True)
    sounds = [say(n) for n in range(10)] + [say(0, n, gap=1) for n in range(1, 7)] + [say(2, 5), say(9, 6)]
    for number, sound in enumerate(sounds):
        rate, coding = CODINGS[number % len(CODINGS)]
        sound = resample(sound, 8000, rate)
        soundfile.write(work / f'{number} "a".wav', np.column_stack([sound] * (1 + number % 2)), rate, coding)
    return sorted(work.glob("*.wav"))


@pytest.fixture(scope="module")
def exported(work, say, files, encoder):
    """For a kind of model, its model.bin and what `recognize` hears with it."""
    takes = {word: [(say(n, take=take), 8000) for take in (5, 6, 7)] for n, word in enumerate(DIGITS[:8])}
    makers = {
        "typed": lambda: compile_grammar(GRAMMAR),
        "hybrid": lambda: train(takes, "hybrid", reader=False),
        "mixed": lambda: compile_grammar(["nine", "два", "seven"], takes={"два": takes["two"]}, reader=False),
        "small": lambda: train(takes, "small"),
    }

    @functools.cache
    def made(kind):
        makers[kind]().save(work / kind)
        run("export-model", "--to=c", *KINDS[kind], work / kind, work / f"{kind}-c")
        return work / f"{kind}-c/model.bin", lines(run("recognize", "--json", *KINDS[kind], work / kind, *files).out)

    return made


def near(value):
    """Networks in 8 bits round otherwise in another build of ONNX Runtime."""
    if isinstance(value, dict):
        loose = {"level": pytest.approx(value["level"], abs=1)} if value.get("level") else {}
        if "commands" in value:  # `is_led_by_its_surest` checks these, since two commands may be about as sure
            loose = dict.fromkeys(LEADING, ANY)
        return {key: near(own) for key, own in value.items()} | loose
    if isinstance(value, list):
        return [*map(near, value)]
    return pytest.approx(value, abs=0.09) if isinstance(value, float) else value


def is_led_by_its_surest(line):
    surest = max(line.get("commands", [line]), key=lambda command: command["confidence"])
    return all(line[key] == surest[key] for key in LEADING)


def assert_same(found, wanted):
    """One file may differ, since a confidence may lie at the threshold."""
    assert all(map(is_led_by_its_surest, [*found, *wanted]))
    differing = [(a, b) for a, b in zip(found, wanted, strict=True) if a != near(b) or list(a) != list(b)]
    assert len(differing) <= 1 and sum(bool(line["text"]) for line in found) >= 3, differing


@pytest.fixture(scope="module")
def web(work, exported):
    needs(shutil.which("npm"), "Node")
    exported("typed")
    run("export-model", "--to=web", "--grammar=model=", "--grammar=<halt>", work / "typed", work / "web")
    run("npm", "install", "--no-audit", "--no-fund", cwd=work / "web")
    return work / "web"


@pytest.fixture(scope="module")
def package(work, exported):
    """A Python that has the package, and of the toolkit's libraries only NumPy and ONNX Runtime."""
    exported("typed")
    run("export-model", "--to=python", work / "typed", work / "python")
    run(sys.executable, "-m", "venv", "--without-pip", work / "venv")
    site, python = next((work / "venv").glob("lib/*/site-packages")), work / "venv/bin/python"
    own = ["--no-deps", "--no-build-isolation", "--no-index", f"--target={site}", work / "python"]
    run(sys.executable, "-m", "pip", "install", *own, env=os.environ | {"CFLAGS": "-O0"})
    for pattern in ("numpy*", "onnxruntime*"):
        for path in Path(np.__file__).parents[1].glob(pattern):
            (site / path.name).symlink_to(path)
    return python, "-I"


@pytest.fixture(params=["gcc", "clang", "node", "python"])
def listen(request):
    if request.param == "python":
        return *request.getfixturevalue("package"), "-m", "stressasr_listen"
    if request.param == "node":
        return "node", request.getfixturevalue("web") / "listen.mjs"
    return (request.getfixturevalue("built")(request.param) / "listen",)


@pytest.mark.parametrize("kind", KINDS)
def test_it_hears_what_recognize_does(listen, exported, files, kind):
    model, wanted = exported(kind)
    assert_same(lines(run(*listen, f"--model={model}", *files).out), wanted)
    assert kind != "typed" or {"n": 2, "pace": "slow", "more": "five"} in [line["slots"] for line in wanted]


def test_a_stream_gets_a_line_for_each_command_and_bad_files_are_skipped(listen, exported, say, files, tmp_path):
    command, raw = [*listen, f"--model={exported('mixed')[0]}"], (32768 * say(9, 2, gap=1)).astype("<i2").tobytes()
    heard = lines(run(*command, "--raw-rate=8000", "-", stdin=raw).out)
    assert [(line["file"], line["text"]) for line in heard] == [("-", "nine"), ("-", "два")]
    heard = lines(run(*command, "--min-confidence=1", "--rejected", "--raw-rate=8000", "-", stdin=raw).out)
    assert [(line["text"], line["rejected"][0]["text"]) for line in heard] == [("", "nine"), ("", "два")]
    good = files[0].read_bytes()
    bad = {
        "empty": b"",
        "text": b"hello, world!",
        "cut": good[:30],
        "short": good[:60],
        "truncated": good[:-1000],
        "mute": good[:22] + bytes(2) + good[24:],
    }
    for name, contents in bad.items():
        (tmp_path / name).write_bytes(contents)
    done = run(*command, *(tmp_path / name for name in [*bad, "missing", "."]), files[0])
    assert len(lines(done.out)) == 1 and done.err.count("WARNING (listen)") == len(bad) + 2
    for flag in ("--grammar=nonsense", "--nonsense", "--min-confidence=2", "--min-confidence=x", "--channel=5"):
        assert re.search(r"\(listen\)|error: ", run(*command, flag, files[0], ok=False).err)


def test_urgent_commands_and_waking_work_as_in_python(listen, exported, work, say, tmp_path):
    exported("typed")
    if not (model := work / "urgent/model.bin").exists():
        grammars = ["--grammar=model=", "--grammar=<dial>", "--grammar-wake=dial="]
        run("export-model", "--wake=nine", "--urgent=seven", *grammars, work / "typed", model.parent)
    raw = (32768 * np.r_[say(4), say(2, 7, 3), say(9), say(4)]).astype("<i2").tobytes()
    live = ["--wake-events", "--raw-rate=8000", "-"]
    wanted = lines(run("recognize", "--json", "--wake=nine", "--urgent=seven", work / "typed", *live, stdin=raw).out)
    assert lines(run(*listen, f"--model={model}", *live, stdin=raw).out) == near(wanted)
    marks = [(line["text"], "is_urgent" in line, "is_wake" in line) for line in wanted]
    assert marks == [("seven", True, False), ("nine", False, True), ("four", False, False)]
    raw = (32768 * np.r_[say(4), say(7), say(9), say(4)]).astype("<i2").tobytes()
    unwoken = run(*listen, f"--model={model}", "--grammar=dial", "--urgent-confidence=0.5", *live, stdin=raw)
    assert [line["text"] for line in lines(unwoken.out)] == ["four", "seven", "nine", "four"]


@pytest.fixture(scope="module")
def later(work, exported):
    """A grammar file with a thousand new values of a slot."""
    words = itertools.product(DIGITS, repeat=3)
    model, _ = exported("typed")
    (work / "values").write_text("".join(f"{' '.join(name)}\tpart {n}\n" for n, name in enumerate(words)))
    run("export-grammar", "--grammar=<dial>", f"--slot=n={work}/values", work / "typed", model.parent, work / "later")
    return work / "later"


def test_it_takes_a_grammar_file_that_was_made_for_its_model_and_no_other(listen, exported, later, say, tmp_path):
    soundfile.write(wav := tmp_path / "a.wav", say(4, 0, 7), 8000)
    model, data = f"--model={exported('typed')[0]}", later.read_bytes()
    assert json.loads(run(*listen, model, f"--grammar-file={later}", wav).out)["slots"] == {"n": "part 407"}
    assert (
        "another model" in run(*listen, f"--model={exported('small')[0]}", f"--grammar-file={later}", wav, ok=False).err
    )
    for contents, message in (
        (data[:-1], "is damaged"),
        (data[:999] + bytes([data[999] ^ 1]) + data[1000:], "is damaged"),
        (data[:16] + b"\2" + data[17:], "newer format"),
        (b"one two", "nor a grammar"),
    ):
        (tmp_path / "bad").write_bytes(contents)
        assert message in run(*listen, model, f"--grammar-file={tmp_path}/bad", wav, ok=False).err


def test_a_grammar_file_has_the_wake_phrase_of_its_export_and_replaces_no_other_file(exported, work, tmp_path):
    folder, wakes = exported("small")[0].parent, []
    for options in ([], ["--wake="]):
        run("export-grammar", *options, "--grammar=word", work / "small", folder, tmp_path / "g")
        wakes.append(fuzzing.unpacked(slowly_unpacked((tmp_path / "g").read_bytes()))["grammar.0.own_wake.text"])
    assert wakes == [b"zero\0", b""]
    assert "is no grammar file" in run("export-grammar", work / "small", folder, folder / "Makefile", ok=False).err
    exported("typed")
    assert "another model" in run("export-grammar", work / "typed", folder, tmp_path / "g", ok=False).err


def test_the_stored_grammar_file_still_opens(listen, tmp_path):
    tone = np.pad(np.sin(np.pi / 2 * np.arange(2400)), 1600) * 3000 + np.random.default_rng(0).normal(size=5600) * 30
    soundfile.write(tmp_path / "a.wav", tone / 32768, 8000)
    stored = f"--model={STORED.with_name('export-3')}", f"--grammar-file={STORED.with_name('grammar-1')}"
    assert json.loads(run(*listen, *stored, tmp_path / "a.wav").out)["intent"] == "later"


def test_the_package_runs_its_readmes_example_and_switches_a_running_stream(package, work, later, files, say):
    nine, three = ((32768 * resample(say(n), 8000, 16000)).astype("<i2").tobytes() for n in (9, 3))
    said = run(*package, "-c", *examples(work / "python", "python"), files[0], stdin=nine).out
    assert "Word(word='zero'" in said and "nine dial {'n': 9}" in said
    code = """import pickle, sys, stressasr_listen as s
stream, data = pickle.loads(pickle.dumps(s.Recognizer(min_confidence=0.4))).stream(16000), sys.stdin.buffer.read()
for grammar in (open(sys.argv[1], "rb").read(), "model"):
    stream.set_grammar(grammar)
    print([command.text for command in stream.push(data) + stream.flush()])
try:
    s.Recognizer(wake="nine")
except s.InputError as problem:
    print(problem)"""
    first, second, refusal = run(*package, "-c", code, later, stdin=three).out.splitlines()
    assert (first, second) == ("[]", "['three']") and refusal.startswith("wake can be set only by export-model")


def test_24_bits_in_four_bytes_are_read_as_arecord_writes_them(listen, exported, say, tmp_path):
    data = ((say(9) * 2**23).astype("<i4") & 0xFFFFFF).repeat(2).tobytes()
    form = struct.pack("<4sIHHIIHH4sI", b"fmt ", 16, 1, 2, 8000, 64000, 8, 24, b"data", len(data))
    (tmp_path / "a.wav").write_bytes(b"RIFF" + struct.pack("<I", len(data) + 36) + b"WAVE" + form + data)
    assert json.loads(run(*listen, f"--model={exported('mixed')[0]}", tmp_path / "a.wav").out)["text"] == "nine"


def test_listen_finds_its_model_through_a_link_on_the_path(built, files, tmp_path):
    (tmp_path / "hear").symlink_to(built("gcc") / "listen")
    env = os.environ | {"PATH": str(tmp_path)}
    assert [len(lines(run(name, files[0], env=env, cwd="/").out)) for name in ("hear", tmp_path / "hear")] == [1, 1]


def test_the_example_of_the_c_readme_runs(exported, onnxruntime, say, files, tmp_path):
    folder = shutil.copytree(exported("mixed")[0].parent, tmp_path / "c")
    shutil.copy(files[9], folder / "take.wav")
    (tmp_path / "raw").write_bytes((32768 * resample(say(9), 8000, 16000)).astype("<i2").tobytes())
    (script,) = examples(folder, "sh")
    script = f"arecord() {{ cat ../raw; }}\n{script}".replace("/opt/onnxruntime", onnxruntime)
    said = run("bash", "-ec", script, cwd=folder, env=os.environ | {"CFLAGS": "-O0"}).out
    assert said.count('"text": "nine"') == 2 and "Usage: listen" in said


def test_the_stored_formats_still_listen_and_a_bad_one_is_named(listen, tmp_path):
    tone = np.pad(np.sin(np.pi / 2 * np.arange(2400)), 1600) * 3000 + np.random.default_rng(0).normal(size=5600) * 30
    soundfile.write(wav := tmp_path / "a.wav", tone / 32768, 8000)
    for version in range(1, VERSION + 1):
        (heard,) = lines(run(*listen, f"--model={STORED.with_name(f'export-{version}')}", wav).out)
        assert (heard["text"], heard["confidence"]) == ("high", pytest.approx(0.784, abs=0.01))
    data, arrays = STORED.read_bytes(), fuzzing.unpacked(STORED.read_bytes())
    for contents, message in (
        (b"", "not a model"),
        (data[:20], "truncated"),
        (data[:-1], "truncated"),
        (data[:5000] + bytes([data[5000] ^ 1]) + data[5001:], "damaged"),
        (data[:16] + struct.pack("<I", VERSION + 1) + data[20:], "newer"),
        (pack(arrays | {"grammar.0.spotting.before": arrays["grammar.0.spotting.before"] + 999}, True), "damaged"),
    ):
        (tmp_path / "model").write_bytes(contents)
        done = run(*listen, f"--model={tmp_path}/model", wav, ok=False)
        assert message in done.err and done.returncode == 1


@pytest.fixture
def own_program(built, onnxruntime, tmp_path):
    def build(source):
        folder, runtime = built("clang"), [f"-L{onnxruntime}/lib", f"-Wl,-rpath,{onnxruntime}/lib", "-lonnxruntime"]
        inputs = [fuzzing.HERE / source, folder / "libstressasr.a", *runtime, "-lm"]
        run("clang", *fuzzing.SANITIZERS, f"-I{folder}", *inputs, "-o", tmp_path / "own")
        return tmp_path / "own"

    return build


def test_a_program_switches_grammars_from_its_handler(own_program, exported, work, say, tmp_path):
    exported("typed")
    (tmp_path / "second.jsgf").write_text("public <new> = (four | halt) [now];")
    grammars = ["--grammar=<dial>", f"--grammar={tmp_path}/second.jsgf"]
    assert "dial, second, model" in run("export-model", *grammars, work / "typed", tmp_path).err
    heard = run(own_program("switching.c"), tmp_path / "model.bin", stdin=say(9, 9, 4, gap=1.5).tobytes()).out
    assert heard == "nine 9\nfour -1\n" * 2


def test_a_program_hands_its_stream_a_larger_grammar_that_was_compiled_later(
    own_program, exported, work, say, tmp_path
):
    first, _ = exported("typed")
    (tmp_path / "later.jsgf").write_text("public <new> = (four | eight)+ {code};")
    run("export-model", f"--grammar={tmp_path}/later.jsgf", work / "typed", tmp_path)
    samples = (32768 * np.r_[say(9), say(9), say(4, 4)]).astype("<i2").tobytes()
    heard = run(own_program("handing.c"), first, tmp_path / "model.bin", exported("small")[0], stdin=samples).out
    assert heard == "nine: 9\nfour four: four four\n"


def test_the_library_exports_only_the_interface(built):
    lines = run("nm", "--extern-only", "--defined-only", built("gcc") / "libstressasr.a").out.splitlines()
    declared = set(re.findall(r"\b(ssr_\w+)\((?!const ssr_command)", (CORE / "stressasr.h").read_text()))
    assert {line.split()[2] for line in lines if len(line.split()) == 3} == declared


def test_a_command_whose_meaning_cannot_be_found_is_turned_away(built, exported, files, tmp_path):
    """Its intent may have a threshold. This rule is nested more deeply than the parser goes."""
    arrays, depth = fuzzing.unpacked(exported("typed")[0].read_bytes()), 800
    rules = {"kinds": np.append(np.ones(depth, int), 0), "roots": np.array([0])}
    rules |= strings("texts", [""] * depth + ["zero"]) | lists("parts", [[i + 1] for i in range(depth)] + [[]])
    (tmp_path / "model").write_bytes(pack(arrays | within("grammar.0.rules", rules), True))
    (heard,) = lines(run(built("gcc") / "listen", "--rejected", f"--model={tmp_path}/model", files[0]).out)
    assert (heard["text"], [(one["text"], one["cause"]) for one in heard["rejected"]]) == ("", [("zero", "unsure")])


def test_cmake_builds_it_and_it_opens_no_socket(onnxruntime, files, tmp_path):
    needs(shutil.which("cmake") and shutil.which("strace"), "cmake and strace")
    write_folder(tmp_path, files_for("c", STORED.read_bytes()))
    assert "make ONNXRUNTIME=" in run("make", "onnxruntime.o", f"ONNXRUNTIME={tmp_path}", cwd=tmp_path, ok=False).err
    ndk = [
        "-DCMAKE_FIND_ROOT_PATH=/none",
        *(f"-DCMAKE_FIND_ROOT_PATH_MODE_{one}=ONLY" for one in ("INCLUDE", "LIBRARY")),
    ]
    run("cmake", "-B", "build", f"-DONNXRUNTIME={onnxruntime}", "-DCMAKE_BUILD_TYPE=Debug", *ndk, cwd=tmp_path)
    run("cmake", "--build", "build", cwd=tmp_path)
    done = run("strace", "-f", "-e", "trace=network", tmp_path / "build/listen", files[0])
    assert len(lines(done.out)) == 1 and "socket(" not in done.err


def test_it_runs_on_arm_and_allocates_nothing_while_it_listens(exported, files, tmp_path):
    needs(shutil.which("qemu-aarch64"), "qemu-user")
    (model, wanted), zig = exported("typed"), [sys.executable, "-m", "ziglang", "cc", "-target", "aarch64-linux-musl"]
    run(*zig, "-O2", "-Dmalloc=counted_malloc", "-c", *CORE.glob("*.c"), cwd=tmp_path)
    sources = [fuzzing.HERE / "piped.c", *model.parent.glob("program/*.c"), *tmp_path.glob("*.o")]
    run(*zig, "-O2", f"-I{CORE}", *sources, "-o", tmp_path / "listen")
    arrays, heard = fuzzing.unpacked(model.read_bytes()), []
    sessions = [start_session(arrays[f"network.{name}"]) for name in ("encoder", "scorer", "scout", "losses", "reader")]
    command = ["qemu-aarch64", tmp_path / "listen", f"--model={model}", *files[:8]]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        while line := process.stdout.readline():
            if line.startswith(b"{"):
                heard.append(json.loads(line))
                continue
            (network, count), inputs = map(int, line.split()), {}
            for _ in range(count):
                name, *shape = process.stdout.readline().decode().split()
                size = 4 * int(shape[0]) * int(shape[1])
                inputs[name] = np.frombuffer(process.stdout.read(size), "f").reshape([*map(int, shape)])
            process.stdin.write(sessions[network].run(None, inputs)[0].tobytes())
            process.stdin.flush()
    assert_same(heard, wanted[:8])


def test_each_folder_has_a_notice_and_nothing_that_it_may_not_hold(web, package, work, exported):
    for folder in (web, exported("typed")[0].parent, work / "python"):
        names = [p for p in folder.rglob("*") if {"node_modules", "build"}.isdisjoint(p.parts) and p.is_file()]
        texts = "".join(path.read_text() for path in names if path.suffix not in (".bin", ".wasm"))
        assert "OpenAI" in (folder / "NOTICE.md").read_text() and not re.search("GPL|kaldiio|soxr", texts)
