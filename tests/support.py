"""What many tests share."""

import json
import os
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from safetensors.numpy import save_file

ROOT = Path(__file__).resolve().parent.parent
DIGITS = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]


def run(*command, ok=True, stdin=b"", **keywords):
    """Run a tool, or a script such as "steps/train.sh". Gives `.out` and `.err` as text; a traceback always fails."""
    first = str(ROOT / command[0]) if "/" in str(command[0]) else command[0]
    result = subprocess.run([first, *map(str, command[1:])], input=stdin, capture_output=True, timeout=600, **keywords)
    result.out, result.err = (stream.decode(errors="replace") for stream in (result.stdout, result.stderr))
    assert "Traceback" not in result.err, result.err
    assert (result.returncode == 0) == ok, f"exit {result.returncode}: {result.err}"
    return result


def needs(present, what):
    """Skip for want of a system package or of recordings, except in CI, which has them all."""
    if not present:
        (pytest.fail if os.environ.get("STRESSASR_REQUIRE_ALL") else pytest.skip)(f"needs {what}")


def write_data(folder, **tables):
    """A data directory: `write_data(folder, wav={"key": path}, text={"key": "go"})`."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        lines = "".join(f"{key} {value}\n" for key, value in table.items())
        (folder / ("wav.scp" if name == "wav" else name)).write_text(lines, encoding="utf-8")
    return folder


def wait_until(condition):
    """Return the condition's value once it is true. The limit is only there so that a broken test ends."""
    for _ in range(1200):
        if value := condition():
            return value
        time.sleep(0.05)
    raise AssertionError("it never happened")


def toy_whisper(folder, width=8, layers=2, bands=16, seed=0):
    """The files of a Whisper model with small random weights."""
    random = np.random.default_rng(seed)
    shapes = {"conv1": (width, bands, 3), "conv2": (width, width, 3), "embed_positions": (1500, width)}
    for layer in range(layers):
        shapes |= {f"layers.{layer}.self_attn.{name}_proj": (width, width) for name in ("q", "k", "v", "out")}
        shapes |= {f"layers.{layer}.fc1": (4 * width, width), f"layers.{layer}.fc2": (width, 4 * width)}
        shapes |= {f"layers.{layer}.{name}_layer_norm": (width,) for name in ("self_attn", "final")}
    tensors = {f"{name}.weight": random.normal(0, 0.3, shape) for name, shape in shapes.items()}
    tensors |= {f"{name}.bias": random.normal(0, 0.1, shape[0]) for name, shape in shapes.items()}
    tensors["embed_positions.weight"] /= 30
    folder.mkdir(parents=True, exist_ok=True)
    save_file({f"model.encoder.{name}": t.astype("f") for name, t in tensors.items()}, folder / "model.safetensors")
    config = {"model_type": "whisper", "encoder_layers": layers, "encoder_attention_heads": 2}
    (folder / "config.json").write_text(json.dumps(config))
    return folder


def spaced(*parts, noise=5, seed=0):
    """Sounds at 8 kHz, one after another. A number stands for so many seconds of pause."""
    joined = np.concatenate([np.zeros(round(part * 8000)) if np.isscalar(part) else part for part in parts])
    return (joined + np.random.default_rng(seed).normal(0, noise, len(joined))).astype("f")


def texts(commands):
    return [command.text for command in commands]
