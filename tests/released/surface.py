"""Describes what a release offers. Run in a checkout of a release, it writes the records that the tests hold us to.

    stressasr python tests/released/surface.py <folder>

It uses only names that commit 270dd4d has, so the tests can run it on today's code too.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import itertools
import json
import re
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
from stressasr_bin.hmm.decoder import Aligner, Decoder

import stressasr_bin
from stressasr_bin.cli.stressasr import tools
from stressasr_bin.kaldi.stored import read_object
from stressasr_bin.options import load_class
from stressasr_bin.recognizer import Recognizer

ROOT = Path(stressasr_bin.__file__).parent.parent
METHODS = {
    "adapt-hmm": "stress.adaptation:ADAPTERS",
    "add-deltas": "features.deltas:DELTAS",
    "compute-feats": "features.base:FEATURES",
    "enhance": "enhancement.base:ENHANCERS",
    "train-codebook": "hmm.quantizers.base:DESIGNS",
    "train-hmm": "hmm.training:EMISSIONS",
}


def parameters(function):
    """As `a b=1 * c`. A default that is not plain data is written as `...`."""
    words = []
    for p in inspect.signature(function).parameters.values():
        plain = isinstance(p.default, bool | int | float | str | tuple | None)
        default = "" if p.default is p.empty else "=" + (repr(p.default).replace(" ", "") if plain else "...")
        if p.kind is p.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        words.append({p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind, "") + p.name + default)
    return " ".join(words)


def described(value):
    """The parameters of a function or class; None for anything else."""
    if inspect.isroutine(value) or inspect.isclass(value):
        with contextlib.suppress(ValueError):
            return parameters(value)
    return None


def is_public(path):
    """Nothing is promised of a module or a script if its name, or its folder's, starts with an underscore."""
    return not any(part[0] == "_" and part != "__init__.py" for part in path.relative_to(ROOT).parts)


def names():
    """Each public name that a module defines, as `module:name` or `module:Class.member`, with its parameters."""
    found = {}
    for path in sorted(filter(is_public, (ROOT / "stressasr_bin").rglob("*.py"))):
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        module, text = importlib.import_module(name), path.read_text()
        found[f"{name}:"] = None
        for key, value in vars(module).items():
            if key[0] == "_" or not re.search(rf"^(def |class |(\w+, )*){key}\b", text, re.MULTILINE):
                continue
            found[f"{name}:{key}"] = described(value)
            ours = [c for c in getattr(value, "__mro__", ()) if c.__module__.startswith("stressasr_bin")]
            for member in sorted(
                {member for c in ours for member in vars(c) if member[0] != "_" or member == "__call__"}
            ):
                if inspect.isroutine(item := getattr(value, member)) or isinstance(item, property):
                    found[f"{name}:{key}.{member}"] = described(item) if callable(item) else None
    return found


def tool_flags(command):
    """Each flag of a tool with its default, and its arguments in order."""
    name, *arguments = command.split()
    main, seen = importlib.import_module(f"stressasr_bin.cli.{name.replace('-', '_')}").main, []
    import typer.main

    build = typer.main.get_command
    with (
        mock.patch("typer.main.get_command", lambda app: seen.append(build(app)) or seen[-1]),
        mock.patch("signal.signal"),
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.suppress(SystemExit),
    ):
        main([*arguments, "--help"])
    options = [p for p in seen[0].params if p.param_type_name == "option"]
    flags = {flag: str(p.default) for p in options for flag in (*p.opts, *p.secondary_opts)}
    return flags | {"arguments": [p.required for p in seen[0].params if p not in options]}


def script_flags(script):
    text = subprocess.check_output(["bash", ROOT / script, "--help"], text=True)
    return dict(re.findall(r"^  (--[a-z0-9-]+) .*?(?: \[([^\[\]]*)\])?$", text, re.MULTILINE))


def flags():
    commands = list(tools())
    for name, address in METHODS.items():
        table = load_class(address)
        commands += [f"{name} --{table.selector}={method}" for method in table.addresses]
    scripts = [path for top in ("egs", "steps", "local") for path in sorted((ROOT / top).rglob("*.sh"))]
    scripts = filter(is_public, scripts)
    scripts = [str(path.relative_to(ROOT)) for path in scripts if "\nparse_options" in path.read_text()]
    return {command: tool_flags(command) for command in commands} | {name: script_flags(name) for name in scripts}


def sounds(seed):
    """A few buzzing tones, with pauses between them, in noise."""
    random, pieces = np.random.default_rng(seed), []
    for _ in range([1, 1, 2, 5][seed]):
        times = np.arange(random.integers(2000, 3200)) / 8000
        tone = np.sin(2 * np.pi * random.choice([400, 2000]) * times) + 0.02 * np.sign(np.sin(2 * np.pi * 130 * times))
        pieces += [np.zeros(random.integers(2400, 9000)), 3000 * tone]
    audio = np.concatenate([*pieces, np.zeros(3200)])
    return (audio + random.normal(size=len(audio)) * [30, 200, 30, 60][seed]).astype(np.float32)


def results(path):
    """What a stored model makes of the seeded sounds: a line of plain values for each question."""
    model, found = read_object(path, "model"), {}
    for seed in range(4):
        audio = sounds(seed)
        feats = model.frontend(audio, 8000)
        result, recognizer = Decoder(model).decode(feats, complete=True), Recognizer(path, min_confidence=0)
        aligned = Aligner(model).align(feats, list(model.inventory.words)[-1:]).path
        found[f"{seed} decode"] = [*Decoder(model).decode(feats).path.words, result.voice.style]
        found[f"{seed} n-best"] = [item for score, words in result.n_best(3) for item in (round(score, 2), *words)]
        found[f"{seed} align"] = [f"{state}x{len([*run])}" for state, run in itertools.groupby(aligned.states.tolist())]
        blocks = np.split(audio, range(800, len(audio), 800))
        for way, commands in (("file", recognizer.recognize(audio, 8000)), ("live", recognizer.listen(blocks, 8000))):
            rows = map(dataclasses.astuple, commands)
            found[f"{seed} {way}"] = [x for words, *rest in rows for x in (*itertools.chain(*words), *rest)]
    return found


if __name__ == "__main__":
    models = sorted((ROOT / "tests" / "formats").glob("model-*"))
    answers = {f"{path.name} {question}": answer for path in models for question, answer in results(path).items()}
    for kind, record in (("names", names()), ("flags", flags()), ("results", answers)):
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
        Path(sys.argv[1], f"{kind}.json").write_text(f"{{\n{lines}\n}}\n")
