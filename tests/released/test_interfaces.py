"""Programs in C and JavaScript that were written against a release's interfaces still work with today's exports."""

import shutil
from dataclasses import replace
from pathlib import Path
from unittest.mock import ANY

import numpy as np
import pytest
import yaml
from core import fuzzing
from core.exports import STORED, STRICT, lines
from support import needs, run, spaced

from stressasr_bin import Model, compile_grammar
from stressasr_bin._export.folders import files_for, write_folder

RELEASE = Path(__file__).parent / "00982c5"
START, END, LEVEL = 0.2, 0.5, -23.8  # of the tone, in seconds and in dB under full scale
SAMPLES = (spaced(START, 3000 * np.sin(np.pi / 2 * np.arange(2400)), 0.2, noise=30) / 32768).tobytes()


@pytest.fixture(scope="module")
def programs(request, tmp_path_factory):
    """For "old" or "new", the C program compiled with that header and today's library. For "node", the other one."""
    folder, made = tmp_path_factory.mktemp("programs"), {}

    def in_c(header):
        prefix, exported = request.getfixturevalue("onnxruntime"), request.getfixturevalue("built")("clang")
        theirs = (f"-isystem{prefix}/include/{part}" for part in ("", "onnxruntime", "onnxruntime/core/session"))
        flags = ["-std=c11", *STRICT.split(), *fuzzing.SANITIZERS, f"-I{RELEASE if header == 'old' else exported}"]
        libraries = [exported / "libstressasr.a", f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib", "-lonnxruntime", "-lm"]
        run("clang", *flags, *theirs, RELEASE / "program.c", *libraries, "-o", folder / header)
        return [folder / header]

    def in_node(_):
        needs(shutil.which("npm"), "Node")
        write_folder(folder / "web", files_for("web", STORED.read_bytes()))
        run("npm", "install", "--no-audit", "--no-fund", cwd=folder / "web")
        return ["node", shutil.copy(RELEASE / "program.mjs", folder / "web")]

    def answers(kind, model=STORED):
        if kind not in made:
            made[kind] = (in_node if kind == "node" else in_c)(kind)
        return dict(lines(run(*made[kind], model, stdin=SAMPLES).out))

    return answers


def high(**changes):
    """The one command of the tone. A later listener may place it anywhere in the tone, and be more or less sure."""
    times = dict.fromkeys(("start", "end"), pytest.approx((START + END) / 2, abs=(END - START) / 2 + 0.1))
    command = {"text": "high", **times, "words": [{"word": "high", **times}], "style": "neutral"}
    command |= {"confidence": pytest.approx(0.625, abs=0.375), "level": pytest.approx(LEVEL, abs=3)}  # 0.25 to 1
    return [command | {"intent": "high", "slots": {}, "rejected": None} | changes]


@pytest.mark.parametrize("kind", ["old", "new", "node"])
def test_it_hears_the_stored_export(programs, kind):
    found = programs(kind)
    assert found["model"] == {"rate": 8000, "grammars": ["g", "model"]}
    assert found["first"] == high()
    (command,) = found["first"]
    assert command["start"] == command["words"][0]["start"] < command["words"][0]["end"] == command["end"]
    for way in ("again", "bytes", "addresses") if kind == "node" else ("again", "driven"):
        assert found[way] == found["first"], way
    assert found["switched"] == found["reset"] == high(intent=None)
    assert found["strict"] == []
    assert found["rejected"] == high(rejected=ANY) and found["rejected"][0]["rejected"]
    assert found["faint"] == high(rejected="too faint")
    if kind == "node":
        assert found["integers"] == high()
    else:
        assert found["options"] == [0.25, 4, 0, 0, 0]


def test_both_headers_give_the_same_sizes_and_values(programs):
    assert programs("old") == programs("new")


@pytest.fixture(scope="module", params=[3, 2.5, True])
def with_slots(request, tmp_path_factory):
    """The stored export has no slots, so this is a new export of a stored model, with a text and one other kind."""
    folder = tmp_path_factory.mktemp("slots")
    intents = {"high": {"data": [{"sentences": ["{value}"], "slots": {"name": "red"}}]}}
    lists = {"value": {"values": [{"in": "high", "out": request.param}]}}
    (folder / "g.yaml").write_text(yaml.safe_dump({"language": "en", "intents": intents, "lists": lists}))
    grammar = compile_grammar(folder / "g.yaml", small=True).grammar  # only templates give booleans
    replace(Model.load(STORED.with_name("model-fitted-3")), grammar=grammar).save(folder / "model")
    run("export-model", folder / "model", folder)
    return folder / "model.bin", request.param


@pytest.mark.parametrize("kind", ["old", "node"])
def test_it_reads_slots_of_each_kind(programs, with_slots, kind):
    model, value = with_slots
    (command,) = programs(kind, model)["first"]
    assert command["slots"] == {"name": "red", "value": value} and type(command["slots"]["value"]) is type(value)
