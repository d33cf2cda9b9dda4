"""An encoder's weights in 8 bits, and the ONNX graph that runs them.

A model stores the weights and not the graph, so that a file holds nothing to execute.
"""

import functools
import itertools
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.features.encoder import onnx_bytes

# Without VNNI, x86 adds each two products of 8 bits in 16, and saturates. Weights of 7 bits cannot overflow that.
_LARGEST_WEIGHT = 63


@dataclass(frozen=True, eq=False)
class Network:
    """Two convolutions and some transformer layers, from log mel energies to a frame every 20 ms.

    A linear map is the tensors `<name>.weight`, with a column for each output, and `<name>.bias`. Integer weights have
    a `<name>.scale` for each column. A convolution is a linear map of three rows laid side by side.
    The convolutions named `head`, if there are any, put the log posteriors of phone states before each frame.
    """

    tensors: dict[str, Floats]
    heads: int
    credit: str = ""  # where the weights come from, and their licence

    @property
    def bands(self) -> int:
        return len(self.tensors["conv1.weight"]) // 3

    @property
    def depth(self) -> int:
        return sum(name.endswith(".qkv.weight") for name in self.tensors)

    @property
    def dim(self) -> int:
        return len(self.tensors.get("head.out.bias", ())) + len(self.tensors["conv2.bias"])

    def quantized(self) -> "Network":
        return Network(quantize(self.tensors), self.heads, self.credit)

    @functools.cached_property
    def _session(self) -> Any:
        os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # it counts only if it is set before the import
        import onnxruntime

        onnxruntime.disable_telemetry_events()  # for a program that has imported it already
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.enable_mem_pattern = False  # or it would keep a plan for every length that it has seen
        options.log_severity_level = 3
        return onnxruntime.InferenceSession(_Graph(self).serialized(), options, ["CPUExecutionProvider"])

    def __call__(self, log_mel: Floats) -> Floats:
        """A row for each two rows of the input, of which there may be twice as many as there are `positions`."""
        positions = self.tensors["positions"][: (len(log_mel) + 1) // 2].astype(np.float32)
        return self._session.run(None, {"log_mel": log_mel, "positions": positions})[0]


def quantize(tensors: Mapping[str, Floats], largest: int = _LARGEST_WEIGHT) -> dict[str, Floats]:
    """Each `.weight` becomes integers, with a `.scale` for each column."""
    result = dict(tensors)
    for name in (name.removesuffix(".weight") for name in tensors if name.endswith(".weight")):
        scale = np.maximum(np.abs(tensors[f"{name}.weight"]).max(axis=0), 1e-12) / largest
        result[f"{name}.weight"] = np.rint(tensors[f"{name}.weight"] / scale).astype(np.int8)
        result[f"{name}.scale"] = scale.astype(np.float32)
    return result


class _Graph:
    """Each method adds nodes, and gives the name of their output."""

    def __init__(self, network: Network) -> None:
        self._network, self._nodes, self._constants = network, list[bytes](), list[bytes]()

    def _constant(self, value: Any) -> str:
        self._constants.append(onnx_bytes.tensor(name := f"c{len(self._constants)}", np.asarray(value)))
        return name

    def _node(self, kind: str, *inputs: Any, **attributes: Any) -> str:
        names = [item if isinstance(item, str) else self._constant(item) for item in inputs]
        self._nodes.append(onnx_bytes.node(kind, names, output := f"n{len(self._nodes)}", **attributes))
        return output

    def _linear(self, x: str, name: str) -> str:
        weight, bias, scale = (self._network.tensors.get(f"{name}.{part}") for part in ("weight", "bias", "scale"))
        if scale is None:
            return self._node("Gemm", x, weight, bias)
        return self._node("DynamicQuantizeMatMul", x, weight, scale, "", bias, domain="com.microsoft")

    def _convolution(self, x: str, name: str, stride: int) -> str:
        padded = self._node("Pad", x, [1, 0, 1, 0])
        rows = [self._node("Slice", padded, [i], [end], [0], [stride]) for i, end in enumerate((-2, -1, 2**31))]
        return self._node("Gelu", self._linear(self._node("Concat", *rows, axis=1), name))

    def _norm(self, x: str, name: str) -> str:
        tensors = self._network.tensors
        return self._node("LayerNormalization", x, tensors[f"{name}.gain"], tensors[f"{name}.bias"])

    def _attention(self, x: str, layer: int) -> str:
        """softmax(Q Kᵀ / √d) V for each head, over all frames."""
        heads, width = self._network.heads, len(self._network.tensors["conv2.bias"])
        parts = self._node("Reshape", self._linear(x, f"{layer}.qkv"), [-1, 3, heads, width // heads])
        q, k, v = (
            self._node("Transpose", self._node("Gather", parts, i, axis=1), perm=order)
            for i, order in enumerate(([1, 0, 2], [1, 2, 0], [1, 0, 2]))
        )
        logits = self._node("Mul", self._node("MatMul", q, k), np.float32((width // heads) ** -0.5))
        mixed = self._node("Transpose", self._node("MatMul", self._node("Softmax", logits), v), perm=[1, 0, 2])
        return self._linear(self._node("Reshape", mixed, [-1, width]), f"{layer}.out")

    def serialized(self) -> bytes:
        tensors = self._network.tensors
        x = self._node("Add", self._convolution(self._convolution("log_mel", "conv1", 1), "conv2", 2), "positions")
        for layer in range(self._network.depth):
            x = self._node("Add", x, self._attention(self._norm(x, f"{layer}.norm1"), layer))
            hidden = self._node("Gelu", self._linear(self._norm(x, f"{layer}.norm2"), f"{layer}.fc1"))
            x = self._node("Add", x, self._linear(hidden, f"{layer}.fc2"))
        x = self._node("LayerNormalization", x, np.ones_like(tensors["conv2.bias"]))
        if "head.out.weight" in tensors:
            frames, x = x, self._convolution(x, "head.0", 1)
            for name in itertools.takewhile(
                lambda n: f"{n}.weight" in tensors, map("head.{}".format, itertools.count(1))
            ):
                x = self._node("Add", x, self._convolution(x, name, 1))
            x = self._node("Concat", self._node("LogSoftmax", self._linear(x, "head.out")), frames, axis=1)
        return onnx_bytes.model(self._nodes, self._constants, ["log_mel", "positions"], x, {"": 20, "com.microsoft": 1})
