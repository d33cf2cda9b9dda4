"""The reader: Whisper's own decoder is made to read a hypothesis, and says how surprised it is by each word.

Nothing is generated. The hypothesis is fed in as if the decoder had written it, in one pass.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.filters import without_offset
from stressasr_bin.features.encoder._graphs import GraphBuilder, start_session
from stressasr_bin.features.encoder.logmel import RATE, log_mel
from stressasr_bin.features.encoder.network import Network
from stressasr_bin.listening._spelling import letters_of

ENDS = (".", "?", "!", "<|endoftext|>")  # the first columns of the table of tokens
_LEAD, _TAIL, _SHORTEST, _LONGEST = 0.2, 2.0, 4.0, 30.0  # seconds. Whisper has only ever heard sound in long silence
_LEAST = -20.0  # log probability
_MOST_LETTERS = 30  # that one token can stand for


class Reading(NamedTuple):
    """Of one word, or of the end of a sentence. A lead is the log probability by which a token beats its best rival."""

    first_lead: float
    least_lead: float
    log_probability: float
    length: float  # the log of the number of its tokens
    rarity: float  # the log of the rank of its rarest token. A rare word is unexpected even when it was said
    rival_rarity: float  # the same for the rival at the least lead


class _Step(NamedTuple):
    """Columns of the table of tokens."""

    token: int
    allies: list[int]  # that count for it
    others: list[int]  # that count neither for nor against it


@dataclass(frozen=True, eq=False)
class Reader:
    """It holds Whisper's commonest tokens and those of its own words, in 8 bits."""

    encoder: Network  # as it was published, since the decoder cannot read the tuned one's frames
    decoder: dict[str, Floats]  # named as in `Network`; `prompt` holds the rows that come before any sentence
    tokens: tuple[str, ...]  # the text of each column of `tokens.weight`
    spellings: dict[str, tuple[tuple[int, ...], ...]]  # each word's `Spelling`, in columns

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_session"}

    @functools.cached_property
    def _encoder(self) -> Network:
        """With Whisper's sinusoids as its positions, which need not be stored."""
        half = len(self.encoder.tensors["conv2.bias"]) // 2
        angles = np.arange(50 * _LONGEST)[:, None] * 1e-4 ** (np.arange(half) / (half - 1))
        positions = np.hstack([np.sin(angles), np.cos(angles)]).astype(np.float16)
        return replace(self.encoder, tensors=self.encoder.tensors | {"positions": positions})

    @functools.cached_property
    def _session(self) -> Any:
        graph, x = GraphBuilder(self.decoder, self.encoder.heads), "rows"
        for layer in range(graph.depth):
            x = graph.self_attention(x, layer, "mask")
            (queries,) = graph.by_head(graph.norm(x, f"{layer}.norm3"), f"{layer}.q", 1)
            keys, values = graph.by_head("frames", f"{layer}.kv", 2)
            x = graph.feed_forward(graph.node("Add", x, graph.attention(queries, keys, values, f"{layer}.mix")), layer)
        output = graph.node("LogSoftmax", graph.linear(graph.norm(x, "norm"), "tokens"))
        return start_session(graph.finish(["rows", "mask", "frames"], output))

    @functools.cached_property
    def _by_letters(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for column, token in enumerate(self.tokens):
            for letters in letters_of(token):
                found[letters].append(column)
        return dict(found)

    def prepare(self) -> None:
        """Start the networks now, so that the first command does not wait for them."""
        _ = self._encoder._session, self._session, self._by_letters

    def can_read(self, words: Sequence[str]) -> bool:
        room = len(self.decoder["positions"]) - len(self.decoder["prompt"])
        return sum(len(self.spellings[word][0]) if word in self.spellings else math.inf for word in words) <= room

    def _steps(self, words: Sequence[str]) -> Iterator[list[_Step]]:
        """Those of each word, and then of the end. Another case or another cut of the same letters is no rival."""
        spellings = [self.spellings[word] for word in words]
        rest = "".join(self.tokens[token].strip().lower() for tokens, _, _ in spellings for token in tokens)
        for tokens, same, partial in spellings:
            steps: list[_Step] = []
            for token in tokens:
                length = len(self.tokens[token].strip())
                starts = [self._by_letters.get(rest[:end], []) for end in range(1, min(len(rest), _MOST_LETTERS) + 1)]
                allies = {token, *itertools.chain(*starts[max(length - 1, 0) :]), *(() if steps else same)}
                others = [*range(len(ENDS) - 1), *itertools.chain(*starts[: length - 1]), *(() if steps else partial)]
                steps.append(_Step(token, sorted(allies), others))
                rest = rest[length:]
            yield steps
        yield [_Step(0, list(range(len(ENDS))), [])]

    def _frames(self, samples: Floats) -> Floats:
        seconds = min(max(_LEAD + len(samples) / RATE + _TAIL, _SHORTEST), _LONGEST)
        heard, lead = np.zeros(round(seconds * RATE), np.float32), round(_LEAD * RATE)
        samples = without_offset(samples)[: len(heard) - lead]
        heard[lead : lead + len(samples)] = samples / max(np.abs(samples).max(), 1e-20)
        return self._encoder(log_mel(heard, self.encoder.bands))

    def _log_probabilities(self, samples: Floats, sentences: Sequence[Sequence[int]]) -> list[Floats]:
        """For each sentence of tokens, a row for what comes in the place of each, and one for what follows the last.

        They share one pass, in which each sees the prompt and not the others.
        """
        tensors, prompt, tokens = self.decoder, self.decoder["prompt"], list(itertools.chain(*sentences))
        owners = np.repeat(np.arange(len(sentences) + 1), [len(prompt), *map(len, sentences)])
        places = [*range(len(prompt)), *(len(prompt) + i for sentence in sentences for i in range(len(sentence)))]
        embedded = (tensors["tokens.weight"][:, tokens] * tensors["tokens.scale"][tokens]).T + tensors["tokens.mean"]
        seen = np.tri(len(owners), dtype=bool) & ((owners[:, None] == owners) | (owners == 0))
        inputs = {
            "rows": np.vstack([prompt, embedded]) + tensors["positions"][places],
            "mask": np.where(seen, np.float32(0), np.float32(-1e9)),
            "frames": self._frames(samples),
        }
        rows = self._session.run(None, inputs)[0]
        return [rows[[len(prompt) - 1, *np.flatnonzero(owners == owner + 1)]] for owner in range(len(sentences))]

    def __call__(self, samples: Floats, sentences: Sequence[Sequence[str]]) -> list[Floats]:
        """For each sentence, a `Reading` of each word and one of its end, as rows. The samples are at 16 kHz."""
        plans = [list(self._steps(words)) for words in sentences]
        tokens = [[step.token for steps in plan[:-1] for step in steps] for plan in plans]
        found = zip(plans, map(iter, self._log_probabilities(samples, tokens)), strict=True)
        return [np.array([_reading(steps, rows) for steps in plan]) for plan, rows in found]


def _reading(steps: Sequence[_Step], rows: Iterator[Floats]) -> Reading:
    owns, leads, rivals = [], [], []
    for step, row in zip(steps, rows, strict=False):
        owns.append(max(np.logaddexp.reduce(row[step.allies]), _LEAST))
        row[step.allies + step.others] = -np.inf
        rivals.append(int(row.argmax()))
        leads.append(owns[-1] - max(row[rivals[-1]], _LEAST))
    ranks = 10 + max(step.token for step in steps), 10 + rivals[np.argmin(leads)]
    return Reading(leads[0], min(leads), max(sum(owns), _LEAST), *map(math.log, [len(steps), *ranks]))
