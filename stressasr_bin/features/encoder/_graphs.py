"""Building the ONNX graph of a transformer from its tensors, and starting ONNX Runtime on it."""

import contextlib
import functools
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.features.encoder import onnx_bytes

END = 2**31  # of any slice
FLOAT, INT64 = 1, 7  # ONNX's numbers for those types


@contextlib.contextmanager
def _as_file(graph: bytes) -> Iterator[str | bytes]:
    """In memory, where the system allows. Given bytes, ONNX Runtime makes a further copy, which the heap then keeps."""
    try:
        file = open(os.memfd_create("graph"), "wb")  # noqa: SIM115
    except (AttributeError, OSError):
        yield graph
        return
    with file:
        file.write(graph)
        file.flush()
        yield path if os.access(path := f"/proc/self/fd/{file.fileno()}", os.R_OK) else graph


def start_session(graph: bytes) -> Any:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # it counts only if it is set before the import
    import onnxruntime

    onnxruntime.disable_telemetry_events()  # for a program that has imported it already
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_mem_pattern = False  # or it would keep a plan for every length that it has seen
    options.log_severity_level = 3
    with _as_file(graph) as source:
        session = onnxruntime.InferenceSession(source, options, ["CPUExecutionProvider"])
    session._model_bytes = None  # a copy of the weights, which it keeps only to fall back on other hardware
    return session


class Runnable:
    """A network whose session starts when it is first needed."""

    def _graph(self) -> bytes:
        raise NotImplementedError

    @functools.cached_property
    def _session(self) -> Any:
        return start_session(self._graph())

    def __getstate__(self) -> dict[str, Any]:
        """A session cannot go to another process, which starts its own."""
        return {name: value for name, value in vars(self).items() if name != "_session"}

    def _run(self, inputs: Mapping[str, Floats]) -> Floats:
        return self._session.run(None, inputs)[0]


class GraphBuilder:
    """Each method adds nodes, and gives the name of their output. The tensors are named as in `Network`."""

    def __init__(self, tensors: Mapping[str, Floats], heads: int) -> None:
        self.tensors, self._heads, self._nodes, self._constants = tensors, heads, list[bytes](), list[bytes]()

    @property
    def depth(self) -> int:
        return sum(name.endswith(".qkv.weight") for name in self.tensors)

    def _constant(self, value: Any) -> str:
        self._constants.append(onnx_bytes.tensor(name := f"c{len(self._constants)}", np.asarray(value)))
        return name

    def node(self, kind: str, *inputs: Any, **attributes: Any) -> str:
        names = [item if isinstance(item, str) else self._constant(item) for item in inputs]
        self._nodes.append(onnx_bytes.node(kind, names, output := f"n{len(self._nodes)}", **attributes))
        return output

    def floats(self, value: Any) -> str:
        return self._constant(np.asarray(value, np.float32))

    def columns(self, x: str, start: int, end: int = END, step: int = 1) -> str:
        return self.node("Slice", x, [start], [end], [1], [step])

    def rows(self, x: str, start: int, end: int = END) -> str:
        return self.node("Slice", x, [start], [end], [0])

    def beside(self, *matrices: str) -> str:
        return self.node("Concat", *matrices, axis=1)

    def most(self, x: str) -> str:
        """Of each row, as a column."""
        return self.node("ReduceMax", x, [1])

    def affine(self, x: str, matrix: Floats) -> str:
        """Its last row holds the biases."""
        return self.node("Gemm", x, self.floats(matrix[:-1]), self.floats(matrix[-1]))

    def places(self, x: str) -> str:
        """The number of each row."""
        return self.node("Range", 0, self.node("Gather", self.node("Shape", x), 0), 1)

    def linear(self, x: str, name: str) -> str:
        weight, bias, scale = (self.tensors.get(f"{name}.{part}") for part in ("weight", "bias", "scale"))
        if scale is None:
            return self.node("Gemm", x, weight, bias)
        return self.node("DynamicQuantizeMatMul", x, weight, scale, "", bias, domain="com.microsoft")

    def norm(self, x: str, name: str) -> str:
        return self.node("LayerNormalization", x, self.tensors[f"{name}.gain"], self.tensors[f"{name}.bias"])

    def by_head(self, x: str, name: str, count: int) -> list[str]:
        """A linear map whose output is so many of the queries, keys and values, each as rows by heads by width."""
        width = len(self.tensors[f"{name}.bias"]) // count // self._heads
        parts = self.node("Reshape", self.linear(x, name), [-1, count, self._heads, width])
        return [self.node("Gather", parts, i, axis=1) for i in range(count)]

    def attention(self, queries: str, keys: str, values: str, output: str, mask: str = "") -> str:
        """softmax(Q Kᵀ / √d + mask) V for each head, and then the linear map `output`."""
        width = len(self.tensors[f"{output}.bias"])
        q, k, v = (
            self.node("Transpose", part, perm=order)
            for part, order in zip((queries, keys, values), ([1, 0, 2], [1, 2, 0], [1, 0, 2]), strict=True)
        )
        logits = self.node("Mul", self.node("MatMul", q, k), np.float32((width // self._heads) ** -0.5))
        weights = self.node("Softmax", self.node("Add", logits, mask) if mask else logits)
        mixed = self.node("Transpose", self.node("MatMul", weights, v), perm=[1, 0, 2])
        return self.linear(self.node("Reshape", mixed, [-1, width]), output)

    def self_attention(self, x: str, layer: int, mask: str = "") -> str:
        q, k, v = self.by_head(self.norm(x, f"{layer}.norm1"), f"{layer}.qkv", 3)
        return self.node("Add", x, self.attention(q, k, v, f"{layer}.out", mask))

    def feed_forward(self, x: str, layer: int) -> str:
        hidden = self.node("Gelu", self.linear(self.norm(x, f"{layer}.norm2"), f"{layer}.fc1"))
        return self.node("Add", x, self.linear(hidden, f"{layer}.fc2"))

    def finish(self, inputs: Sequence[str], output: str) -> bytes:
        """The builder is then empty, so that the weights are not held once more."""
        constants, self._constants = self._constants, []
        return onnx_bytes.model(self._nodes, constants, inputs, output, {"": 20, "com.microsoft": 1})
