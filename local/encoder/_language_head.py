"""The phone model for all languages: the English one's layers, a bias for each language, and Mandarin's tones."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import torch
from _device import fast_numbers
from phone_head import Head, _loss, in_floats
from torch.nn import functional

from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.english import dictionary
from stressasr_bin.features.encoder.feature import _FOREGROUND
from stressasr_bin.features.encoder.network import quantize
from stressasr_bin.grammar._espeak import MANDARIN
from stressasr_bin.grammar._ipa import PHONES, WITH_TONES

# The English phone that is nearest to each of PHONES, from which training starts.
_ENGLISH = """AA AA AH AH AH ER AE EH EY IY IH IH UH UW ER UH UW UH OW AO
P B T D T D K G K G K T M N N NG NG F V B V TH DH S Z SH ZH SH SH HH G R HH AA HH L L R R R Y W CH JH S CH"""
_NEAREST = dict(zip(PHONES, map(dictionary.PHONES.index, _ENGLISH.split()), strict=True))
ENGLISH_STATES = np.array([0, *(1 + 2 * _NEAREST[phone[0]] + half for phone in WITH_TONES for half in (0, 1))])
_PLAIN = 1 + 2 * len(PHONES)  # states with no tone
_TONELESS = torch.tensor(
    [1 + 2 * PHONES.index(phone[0]) + half for phone in WITH_TONES[len(PHONES) :] for half in (0, 1)]
)
_STRETCHES, _LENGTH = 32, 48  # in a batch, and the frames of each
_RATE, _WARM_UP, _DECAY = 1.5e-3, 50, 0.1
_UNNAMED = 0.3  # the share of the stretches whose language is not told, as a new language's cannot be
_PRIOR_FRAMES = 5000  # of all languages, that join a language's own in the shares of its states


class Frames(NamedTuple):
    """Examples end to end."""

    frames: Floats
    states: Ints
    languages: Ints

    @classmethod
    def of(cls, examples: Sequence[tuple[Floats, Ints, int]]) -> "Frames":
        frames, states, languages = zip(*examples, strict=True)
        return cls(np.concatenate(frames), np.concatenate(states), np.repeat(languages, list(map(len, states))))


class LanguageHead(Head):
    def __init__(self, languages: Sequence[str], english: Mapping[str, Floats]) -> None:
        super().__init__(len(english["head.0.weight"]) // 3)
        self.names, width = list(languages), len(english["head.0.bias"])
        self.out = torch.nn.Linear(width, _PLAIN)
        for name, tensor in self._tensors().items():
            start = in_floats(english, name)
            tensor.copy_(torch.from_numpy(start[..., ENGLISH_STATES[:_PLAIN]] if ".out." in name else start))
        self.tones = torch.nn.Linear(width, 4)
        self.biases = torch.nn.Parameter(torch.zeros(len(languages), width + _PLAIN))

    def forward(self, x: torch.Tensor, languages: torch.Tensor) -> torch.Tensor:
        """A state with a tone adds that tone's score to its phone's."""
        is_named = torch.rand(_STRETCHES, 1).repeat_interleave(_LENGTH, 0) > _UNNAMED if self.training else 1
        first, last = (self.biases[languages] * is_named).split([self.out.in_features, _PLAIN], 1)
        for number, layer in enumerate(self.layers):
            rows = functional.pad(x * (torch.rand_like(x) > 0.15) / 0.85 if self.training else x, (0, 0, 1, 1))
            y = layer(torch.cat([rows[:-2], rows[1:-1], rows[2:]], 1))
            x = x + functional.gelu(y) if number else functional.gelu(y + first)
        plain = self.out(x) + last
        toned = plain[:, _TONELESS] + self.tones(x).repeat_interleave(len(_TONELESS) // 4, 1)
        return torch.cat([plain, toned - 30 * (languages != self.names.index(MANDARIN))[:, None]], 1)

    @torch.no_grad()
    def posteriors(self, frames: Floats, language: int) -> Floats:
        outputs = self.eval()(torch.from_numpy(frames).float(), torch.full([len(frames)], language))
        return functional.log_softmax(outputs, 1).numpy()

    def learn(self, data: Frames, steps: int) -> float:
        """Gives the last losses' mean."""
        optimizer = torch.optim.AdamW(self.train().parameters(), betas=(0.9, 0.98), weight_decay=_DECAY, fused=True)
        random, losses = np.random.default_rng(steps), []
        for step in range(1, steps + 1):
            optimizer.param_groups[0]["lr"] = _RATE * min(step / _WARM_UP, 1.01 - step / steps)
            rows = (random.integers(len(data.states) - _LENGTH, size=(_STRETCHES, 1)) + np.arange(_LENGTH)).ravel()
            frames, states, languages = (torch.from_numpy(part[rows]) for part in data)
            with fast_numbers("cpu"):
                outputs = self(frames.float(), languages)
            # No probability is smoothed onto the tones of a language that has none.
            is_tonal = languages == self.names.index(MANDARIN)
            parts = (outputs[is_tonal], states[is_tonal]), (outputs[~is_tonal, :_PLAIN], states[~is_tonal])
            loss = torch.stack([_loss(own, wanted.long()) * len(own) for own, wanted in parts if len(own)]).sum()
            optimizer.zero_grad()
            (loss / len(rows)).backward()
            optimizer.step()
            losses.append(loss.item() / len(rows))
        return float(np.mean(losses[-100:]))

    @torch.no_grad()
    def arrays(self, data: Frames) -> dict[str, Floats]:
        """The last row of `first_biases`, `last_biases` and `shares` is for any other language."""
        tensors = {
            name: t.numpy() for name, t in self._tensors().items() if name.split(".")[1] not in ("biases", "tones")
        }

        def with_tones(plain: torch.Tensor, tones: torch.Tensor) -> Floats:
            return torch.cat([plain, plain[:, _TONELESS] + tones.repeat_interleave(len(_TONELESS) // 4, 1)], 1).numpy()

        first, last = functional.pad(self.biases, (0, 0, 0, 1)).split([self.out.in_features, _PLAIN], 1)
        tensors["head.out.weight"] = with_tones(self.out.weight.T, self.tones.weight.T)
        counts = np.zeros((len(self.names) + 1, len(ENGLISH_STATES)))
        np.add.at(counts, (data.languages, data.states), 1)
        total, stays = counts.sum(axis=0) + 10, data.states[1:][data.states[1:] == data.states[:-1]]
        counts += _PRIOR_FRAMES * total / total.sum()
        del tensors["head.out.bias"]
        return quantize(tensors) | {
            _FOREGROUND: np.ones(1),
            "languages": np.array(self.names),
            "first_biases": tensors["head.0.bias"] + first.numpy(),
            "last_biases": with_tones(self.out.bias + last, self.tones.bias[None]),
            "shares": (counts / counts.sum(axis=1, keepdims=True)).astype(np.float32),
            "stays": (np.bincount(stays, minlength=len(total)) + 5) / total,
        }
