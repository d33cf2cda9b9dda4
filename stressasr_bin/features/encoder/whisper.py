"""Reading the encoder of a Whisper model from the files that Hugging Face keeps."""

import json
from pathlib import Path

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder.network import Network

CONFIG, WEIGHTS = "config.json", "model.safetensors"


def read_whisper(folder: Path, depth: int, positions: int, credit: str = "") -> Network:
    """The first `depth` layers in floats, for inputs that give at most `positions` frames."""
    import safetensors

    try:
        config = json.loads((folder / CONFIG).read_bytes())
        if config["model_type"] != "whisper":
            raise InputError(f"{folder} holds a {config['model_type']} model, and only Whisper's encoders are known")
        if depth > config["encoder_layers"]:
            raise InputError(f"--layers={depth}: the encoder in {folder} has only {config['encoder_layers']}")
        with safetensors.safe_open(folder / WEIGHTS, "numpy") as file:
            names = {name.removeprefix("model.").removeprefix("encoder."): name for name in file.keys()}  # noqa: SIM118

            def read(name: str) -> Floats:
                return file.get_tensor(names[name]).astype(np.float32)

            tensors = {"positions": read("embed_positions.weight")[:positions].astype(np.float16)}
            for name in ("conv1", "conv2"):
                kernel = read(f"{name}.weight")  # outputs by inputs by time
                tensors |= {f"{name}.weight": kernel.T.reshape(-1, len(kernel)), f"{name}.bias": read(f"{name}.bias")}
            for layer in range(depth):
                ours, theirs = f"{layer}.", f"layers.{layer}."
                for norm, name in (("norm1", "self_attn_layer_norm"), ("norm2", "final_layer_norm")):
                    tensors[f"{ours}{norm}.gain"] = read(f"{theirs}{name}.weight")
                    tensors[f"{ours}{norm}.bias"] = read(f"{theirs}{name}.bias")
                for linear, name in (("out", "self_attn.out_proj"), ("fc1", "fc1"), ("fc2", "fc2")):
                    tensors[f"{ours}{linear}.weight"] = read(f"{theirs}{name}.weight").T
                    tensors[f"{ours}{linear}.bias"] = read(f"{theirs}{name}.bias")
                q, k, v = (f"{theirs}self_attn.{part}_proj" for part in "qkv")
                tensors[f"{ours}qkv.weight"] = np.vstack([read(f"{part}.weight") for part in (q, k, v)]).T
                no_bias = np.zeros_like(tensors["conv2.bias"])  # the keys have none
                tensors[f"{ours}qkv.bias"] = np.concatenate([read(f"{q}.bias"), no_bias, read(f"{v}.bias")])
        return Network(tensors, config["encoder_attention_heads"], credit)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, safetensors.SafetensorError) as problem:
        raise InputError(
            f"{folder} does not hold a whole Whisper model in {CONFIG} and {WEIGHTS} ({problem})"
        ) from None
