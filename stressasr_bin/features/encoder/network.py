"""An encoder's weights in 8 bits, and the ONNX graph that runs them.

A model stores the weights and not the graph, so that a file holds nothing to execute.
"""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from stressasr_bin._networks.manifest import Sources
from stressasr_bin.arrays import Floats
from stressasr_bin.features.encoder._graphs import END, FLOAT, GraphBuilder, Runnable, start_session

# Without VNNI, x86 adds each two products of 8 bits in 16, and saturates. Weights of 7 bits cannot overflow that.
_LARGEST_WEIGHT = 63


@dataclass(frozen=True, eq=False)
class Network(Runnable):
    """Two convolutions and some transformer layers, from log mel energies to a frame every 20 ms.

    A linear map is the tensors `<name>.weight`, with a column for each output, and `<name>.bias`. Integer weights have
    a `<name>.scale` for each column. A convolution is a linear map of three rows laid side by side.
    The convolutions named `head`, if there are any, put the log posteriors of phone states before each frame.
    """

    tensors: dict[str, Floats]
    heads: int
    credit: str = ""  # where the weights come from, and their licence
    _sources: Sources = field(default=(), kw_only=True, metadata={"since": 4})  # of the folder that it came from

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
        return replace(self, tensors=quantize(self.tensors))

    def _graph(self) -> bytes:
        graph = _EncoderGraph(self.tensors, self.heads)
        return graph.finish(["log_mel"], graph.frames())

    def __call__(self, log_mel: Floats) -> Floats:
        """A row for each two rows of the input, of which there may be twice as many as there are `positions`."""
        return self._run({"log_mel": log_mel})


def quantize(tensors: Mapping[str, Floats], largest: int = _LARGEST_WEIGHT) -> dict[str, Floats]:
    """Each `.weight` becomes integers, with a `.scale` for each column."""
    result = dict(tensors)
    for name in (name.removesuffix(".weight") for name in tensors if name.endswith(".weight")):
        scale = np.maximum(np.abs(tensors[f"{name}.weight"]).max(axis=0), 1e-12) / largest
        result[f"{name}.weight"] = np.rint(tensors[f"{name}.weight"] / scale).astype(np.int8)
        result[f"{name}.scale"] = scale.astype(np.float32)
    return result


class _EncoderGraph(GraphBuilder):
    def _convolution(self, x: str, name: str, stride: int) -> str:
        padded = self.node("Pad", x, [1, 0, 1, 0])
        rows = [self.node("Slice", padded, [i], [end], [0], [stride]) for i, end in enumerate((-2, -1, END))]
        return self.node("Gelu", self.linear(self.node("Concat", *rows, axis=1), name))

    def head(self, frames: str, is_whole: bool = True) -> str:
        x, names = self._convolution(frames, "head.0", 1), map("head.{}".format, itertools.count(1))
        for name in itertools.takewhile(lambda name: f"{name}.weight" in self.tensors, names):
            x = self.node("Add", x, self._convolution(x, name, 1))
        return self.node("LogSoftmax", self.linear(x, "head.out")) if is_whole else x

    def frames(self) -> str:
        """Of the input `log_mel`."""
        tensors, x = self.tensors, self._convolution(self._convolution("log_mel", "conv1", 1), "conv2", 2)
        x = self.node("Add", x, self.node("Cast", self.node("Gather", tensors["positions"], self.places(x)), to=FLOAT))
        for layer in range(self.depth):
            x = self.feed_forward(self.self_attention(x, layer), layer)
        x = self.node("LayerNormalization", x, np.ones_like(tensors["conv2.bias"]))
        return self.beside(self.head(x), x) if "head.out.weight" in tensors else x


def _head_alone(tensors: Mapping[str, Floats], is_whole: bool = True) -> Callable[[Floats], Floats]:
    """From an encoder's frames to the log posteriors of phone states, or else to what the last layer is given."""
    graph = _EncoderGraph(tensors, 1)
    session = start_session(graph.finish(["frames"], graph.head("frames", is_whole)))
    return lambda frames: session.run(None, {"frames": np.ascontiguousarray(frames, np.float32)})[0]
