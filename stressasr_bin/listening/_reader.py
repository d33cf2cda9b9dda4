"""The reader: Whisper's own decoder is made to read a hypothesis, and says how surprised it is by each word.

Nothing is generated. The hypothesis is fed in as if the decoder had written it, in one pass.
"""

import functools
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from stressasr_bin._core.table import Arrays, lists, strings
from stressasr_bin.arrays import Floats
from stressasr_bin.features.encoder._graphs import FLOAT, INT64, GraphBuilder, Runnable
from stressasr_bin.features.encoder.network import Network, _EncoderGraph
from stressasr_bin.listening._spelling import letters_of

ENDS = (".", "?", "!", "<|endoftext|>")  # the first columns of the table of tokens
_POSITIONS = 1500  # frames that Whisper's encoder can hear


@dataclass(frozen=True, eq=False)
class Reader(Runnable):
    """It holds Whisper's commonest tokens and those of its own words, in 8 bits."""

    encoder: Network  # as it was published, since the decoder cannot read the tuned one's frames
    decoder: dict[str, Floats]  # named as in `Network`; `prompt` holds the rows that come before any sentence
    tokens: tuple[str, ...]  # the text of each column of `tokens.weight`
    spellings: dict[str, tuple[tuple[int, ...], ...]]  # each word's `Spelling`, in columns
    figures: dict[str, tuple[str, ...]] | None = field(default=None, metadata={"since": 5})  # spelled, outside English

    @property
    def _positions(self) -> Floats:
        """Whisper's sinusoids, which need not be stored."""
        half = len(self.encoder.tensors["conv2.bias"]) // 2
        angles = np.arange(_POSITIONS)[:, None] * 1e-4 ** (np.arange(half) / (half - 1))
        return np.hstack([np.sin(angles), np.cos(angles)]).astype(np.float16)

    def _rows(self, graph: GraphBuilder, tokens: str, places: str) -> str:
        tensors, prompt = self.decoder, self.decoder["prompt"]
        columns = graph.node("Cast", graph.node("Gather", tensors["tokens.weight"], tokens, axis=1), to=FLOAT)
        rows = graph.node(
            "Transpose", graph.node("Mul", columns, graph.node("Gather", tensors["tokens.scale"], tokens))
        )
        positions = graph.node("Gather", graph.floats(tensors["positions"][len(prompt) :]), places)
        rows = graph.node("Add", graph.node("Add", rows, tensors["tokens.mean"]), positions)
        return graph.node("Concat", graph.floats(prompt + tensors["positions"][: len(prompt)]), rows, axis=0)

    def _mask(self, graph: GraphBuilder, sentences: str) -> str:
        """The sentences share one pass, in which each sees the prompt and not the others."""
        owners = graph.node("Concat", np.full(len(self.decoder["prompt"]), -1), sentences, axis=0)
        places = graph.places(owners)
        is_own = graph.node("Equal", graph.node("Unsqueeze", owners, [1]), owners)
        is_earlier = graph.node("GreaterOrEqual", graph.node("Unsqueeze", places, [1]), places)
        is_seen = graph.node("And", is_earlier, graph.node("Or", is_own, graph.node("Equal", owners, -1)))
        return graph.node("Where", is_seen, graph.floats(0), graph.floats(-1e9))

    def _graph(self) -> bytes:
        """Each row of `tokens` has a token, its place in its sentence, and the number of that sentence.

        The output has the log probabilities of what comes first in any sentence, and then of what follows each token.
        """
        graph = _EncoderGraph(self.encoder.tensors | {"positions": self._positions}, self.encoder.heads)
        frames, given = graph.frames(), graph.node("Cast", "tokens", to=INT64)
        tokens, places, sentences = (graph.node("Gather", given, column, axis=1) for column in range(3))
        graph.tensors, x, mask = self.decoder, self._rows(graph, tokens, places), self._mask(graph, sentences)
        for layer in range(graph.depth):
            x = graph.self_attention(x, layer, mask)
            (queries,) = graph.by_head(graph.norm(x, f"{layer}.norm3"), f"{layer}.q", 1)
            keys, values = graph.by_head(frames, f"{layer}.kv", 2)
            x = graph.feed_forward(graph.node("Add", x, graph.attention(queries, keys, values, f"{layer}.mix")), layer)
        output = graph.node("LogSoftmax", graph.linear(graph.norm(x, "norm"), "tokens"))
        return graph.finish(["log_mel", "tokens"], graph.rows(output, len(self.decoder["prompt"]) - 1))

    @functools.cached_property
    def arrays(self) -> Arrays:
        """What the core needs to tell a token's rivals from its other spellings."""
        spelled = defaultdict(list)
        for column, token in enumerate(self.tokens):
            for letters in letters_of(token, self.figures):
                spelled[letters].append(column)
        room, known = len(self.decoder["positions"]) - len(self.decoder["prompt"]), sorted(spelled)
        arrays = strings("tokens", (token.strip().lower() for token in self.tokens)) | strings("letters", known)
        return arrays | lists("spelled", [spelled[key] for key in known]) | {"room": room, "bands": self.encoder.bands}

    def prepare(self) -> None:
        """Start the network now, so that the first command does not wait for it."""
        _ = self._session

    def spelled(self, word: str) -> list[int]:
        """As the core takes it."""
        if word not in self.spellings:
            return []
        tokens, same, partial = self.spellings[word]
        return [len(tokens), len(same), *tokens, *same, *partial]
