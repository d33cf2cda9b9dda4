"""The scout: a small network, distilled from the tuned encoder, that streams. `egs/encoder` trains it.

It is a strided convolution, and then blocks of a depthwise convolution and a two-layer perceptron. It sees only the
past, and gives each frame 240 ms late, so it has heard that much of what follows.
"""

from dataclasses import dataclass, field

import numpy as np

from stressasr_bin._core.binding import Scouting
from stressasr_bin._networks import folder
from stressasr_bin._networks.manifest import Sources
from stressasr_bin.arrays import Floats
from stressasr_bin.features.encoder._graphs import END, GraphBuilder, Runnable

BLOCKS = ((1, 2), (2, 2), (4, 4), (1, 2), (2, 2), (4, 0))  # the dilation of each, and the frames that it waits
TAPS, BANDS = 9, 80
WAIT, _REACH = sum(wait for _, wait in BLOCKS), (TAPS - 1) * max(dilation for dilation, _ in BLOCKS)

# In powers of ten, as in the core, which makes its input.
SILENT, LOWEST = -30.0, -20.0  # the energy of digital silence, and the least level

_CREDIT = "stressasr's scout, distilled from whisper-tiny (OpenAI, MIT licence) on the speech of the tuning"


@dataclass(frozen=True, eq=False)
class ScoutNetwork(Runnable):
    """Its tensors are named as in `Network`, which it can stand in for. `head.out` gives the English phone states."""

    tensors: dict[str, Floats]
    credit: str = _CREDIT
    _sources: Sources = field(default=(), kw_only=True, metadata={"since": 4})  # of the folder that it came from
    bands = BANDS

    @classmethod
    def shipped(cls, phones: bool) -> "ScoutNetwork":
        tensors = {
            name: one for name, one in folder.arrays("scout", "network.").items() if phones or "head." not in name
        }
        return cls(tensors, _sources=folder.sources())

    @property
    def width(self) -> int:
        return len(self.tensors["front.bias"])

    @property
    def dim(self) -> int:
        return len(self.tensors.get("head.out.bias", ())) + self.width

    @property
    def past(self) -> int:
        """The values that it keeps of each frame: the inputs of all its blocks."""
        return len(BLOCKS) * self.width

    def _convolved(self, graph: GraphBuilder, x: str, taps: Floats, dilation: int) -> str:
        """Each column by its own taps. ONNX Runtime does that fastest as a picture that is one row high."""
        picture = graph.node("Transpose", graph.node("Reshape", x, [1, 1, -1, self.width]), perm=[0, 3, 1, 2])
        kernels = graph.floats(taps.T[:, None, None])
        found = graph.node("Conv", picture, kernels, group=self.width, dilations=[1, dilation])
        return graph.node("Reshape", graph.node("Transpose", found, perm=[0, 2, 3, 1]), [-1, self.width])

    def _graph(self) -> bytes:
        graph, inputs = GraphBuilder(self.tensors, 1), []
        x = graph.node("Gelu", graph.linear(graph.beside(graph.rows("pairs", 0, -1), graph.rows("pairs", 1)), "front"))
        for number, (dilation, wait) in enumerate(BLOCKS):
            inputs.append(x)
            reach, first = (TAPS - 1) * dilation, number * self.width
            past = graph.node("Slice", "past", [_REACH - reach, first], [_REACH, first + self.width], [0, 1])
            both = graph.node("Concat", past, x, axis=0)
            mixed = self._convolved(graph, both, self.tensors[f"{number}.taps"], dilation)
            hidden = graph.node("Gelu", graph.linear(graph.norm(mixed, f"{number}.norm"), f"{number}.fc1"))
            late = graph.rows(both, reach - wait, -wait or END)
            x = graph.node("Add", late, graph.linear(hidden, f"{number}.fc2"))
        x = graph.node("LayerNormalization", x, np.ones(self.width, np.float32))
        phones = [graph.node("LogSoftmax", graph.linear(x, "head.out"))] if self.dim > self.width else []
        return graph.finish(["pairs", "past"], graph.beside(*phones, x, *inputs))

    def __call__(self, log_mel: Floats) -> Floats:
        """The frames of a whole sound, from its energies on Whisper's scale."""
        stream = Scouting(self.dim, self.past, len(log_mel) // 2)
        return stream.advance(4 * log_mel[: len(log_mel) // 2 * 2] - 4, WAIT, self._run)[WAIT:]
