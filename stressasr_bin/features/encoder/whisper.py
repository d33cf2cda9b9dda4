"""Reading a Whisper model from the files that Hugging Face keeps."""

import contextlib
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder.network import Network

CONFIG, WEIGHTS = "config.json", "model.safetensors"
_TOKENS = "vocab.json"
_REPAIR = "If a download is damaged, fetch-encoder repairs it"

_Read = Callable[[str], Floats]
_NORMS = {"norm1": "self_attn_layer_norm", "norm2": "final_layer_norm"}
_LINEARS = {"out": "self_attn.out_proj", "fc1": "fc1", "fc2": "fc2"}


@contextlib.contextmanager
def _opened(folder: Path) -> Iterator[tuple[dict[str, Any], _Read]]:
    """The configuration, and a function that reads a tensor. The encoder's names have no prefix."""
    import safetensors

    try:
        config = json.loads((folder / CONFIG).read_bytes())
        if config["model_type"] != "whisper":
            raise InputError(f"{folder} holds a {config['model_type']} model, and only Whisper's encoders are known")
        with safetensors.safe_open(folder / WEIGHTS, "numpy") as file:
            names = {name.removeprefix("model.").removeprefix("encoder."): name for name in file.keys()}  # noqa: SIM118
            yield config, lambda name: file.get_tensor(names[name]).astype(np.float32)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, safetensors.SafetensorError) as problem:
        raise InputError(
            f"{folder} does not hold a whole Whisper model in {CONFIG} and {WEIGHTS} ({problem}). {_REPAIR}"
        ) from None


def _norm(read: _Read, ours: str, theirs: str) -> dict[str, Floats]:
    return {f"{ours}.gain": read(f"{theirs}.weight"), f"{ours}.bias": read(f"{theirs}.bias")}


def _linear(read: _Read, ours: str, *theirs: str) -> dict[str, Floats]:
    """Several maps of one input become one. The keys of attention have no bias."""
    weights = {name: read(f"{name}.weight") for name in theirs}
    biases = [np.zeros(len(w), np.float32) if "k_proj" in name else read(f"{name}.bias") for name, w in weights.items()]
    return {f"{ours}.weight": np.vstack(list(weights.values())).T, f"{ours}.bias": np.concatenate(biases)}


def _layer(read: _Read, layer: int, theirs: str) -> dict[str, Floats]:
    """What a layer of the encoder and one of the decoder have in common."""
    tensors: dict[str, Floats] = {}
    for norm, name in _NORMS.items():
        tensors |= _norm(read, f"{layer}.{norm}", f"{theirs}.{name}")
    for linear, name in _LINEARS.items():
        tensors |= _linear(read, f"{layer}.{linear}", f"{theirs}.{name}")
    return tensors | _linear(read, f"{layer}.qkv", *(f"{theirs}.self_attn.{part}_proj" for part in "qkv"))


def read_whisper(folder: Path, depth: int, positions: int, credit: str = "") -> Network:
    """The first `depth` layers in floats, for inputs that give at most `positions` frames."""
    with _opened(folder) as (config, read):
        if depth > config["encoder_layers"]:
            raise InputError(f"--layers={depth}: the encoder in {folder} has only {config['encoder_layers']}")
        tensors = {"positions": read("embed_positions.weight")[:positions].astype(np.float16)}
        for name in ("conv1", "conv2"):
            kernel = read(f"{name}.weight")  # outputs by inputs by time
            tensors |= {f"{name}.weight": kernel.T.reshape(-1, len(kernel)), f"{name}.bias": read(f"{name}.bias")}
        for layer in range(depth):
            tensors |= _layer(read, layer, f"layers.{layer}")
        return Network(tensors, config["encoder_attention_heads"], credit)


def _read_whole(folder: Path) -> tuple[Network, dict[str, Floats]]:
    """All of the encoder, and the decoder's tensors, in floats. `tokens.weight` has a column for each token."""
    with _opened(folder) as (config, read):
        tensors = _norm(read, "norm", "decoder.layer_norm")
        tensors["positions"] = read("decoder.embed_positions.weight").astype(np.float16)
        tensors["tokens.weight"] = read("decoder.embed_tokens.weight").T
        for layer in range(config["decoder_layers"]):
            theirs = f"decoder.layers.{layer}"
            tensors |= _layer(read, layer, theirs) | _norm(read, f"{layer}.norm3", f"{theirs}.encoder_attn_layer_norm")
            for ours, parts in (("q", ["q"]), ("kv", ["k", "v"]), ("mix", ["out"])):
                tensors |= _linear(read, f"{layer}.{ours}", *(f"{theirs}.encoder_attn.{part}_proj" for part in parts))
            # A `Network` ends in a norm with no gain and no bias, so those go into what reads its frames.
            tensors[f"{layer}.kv.bias"] += read("layer_norm.bias") @ tensors[f"{layer}.kv.weight"]
            tensors[f"{layer}.kv.weight"] *= read("layer_norm.weight")[:, None]
        return read_whisper(folder, config["encoder_layers"], 0), tensors
