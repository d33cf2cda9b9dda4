"""Fitting the two networks of one stage of the verifier: one for words, and one for gaps."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import torch
from _recording import Proposal
from torch.nn import functional

from stressasr_bin.arrays import Floats

_PARTS = ("words", "gaps")
_EPOCHS, _BATCH, _RATE, _DECAY = 30, 256, 1e-2, 0.15
_NOISE = 0.3  # standard deviations that are added to the evidence, so that no network leans on one piece of it
_LEAST_DEVIATION = 1e-3
_GAIN = 2.0  # on the output, which lets it reach large odds in few steps
_PART_WEIGHT = 0.3  # of the labels of single words and gaps, which teach the networks to blame the right one


def odds_by(networks: Mapping[str, Floats], stage: str, part: str, rows: Floats) -> Floats:
    """For each row, as the core will give them."""
    hidden, output = (networks[f"{stage}.{part}.{layer}"] for layer in ("hidden", "output"))
    odds = np.tanh(rows @ hidden[:-1] + hidden[-1]) @ output[:-1] + output[-1]
    return rows[:, 0] + rows[:, -1] * odds if stage == "stream" else odds


class _Rows(NamedTuple):
    """Those of one part, for all the proposals."""

    evidence: torch.Tensor  # standardised
    labels: torch.Tensor
    given: torch.Tensor  # for each row, the odds that the network adds to, and the weight of what it adds
    firsts: Floats  # the row at which each proposal's start
    mean: Floats
    deviation: Floats

    @classmethod
    def of(cls, proposals: Sequence[Proposal], stage: str, part: str, start: Mapping[str, Floats]) -> "_Rows":
        rows = [getattr(proposal.evidence[stage], part) for proposal in proposals]
        labels, evidence = np.concatenate([getattr(proposal, part) for proposal in proposals]), np.vstack(rows)
        mean, deviation = evidence.mean(axis=0), evidence.std(axis=0) + _LEAST_DEVIATION
        scaled, known = (
            torch.from_numpy(array.astype(np.float32)) for array in ((evidence - mean) / deviation, labels)
        )
        given = evidence[:, [0, -1]] if stage == "stream" else np.tile([0, 1], (len(evidence), 1))
        if start:
            given = np.column_stack([odds_by(start, stage, part, evidence), given[:, 1]])
        return cls(
            scaled, known, torch.from_numpy(given.astype(np.float32)), np.cumsum([0, *map(len, rows)]), mean, deviation
        )

    def batch(self, chosen: Floats) -> tuple[torch.Tensor, ...]:
        """The evidence, the labels, what is given, and the place in the batch of each row's proposal."""
        counts = self.firsts[chosen + 1] - self.firsts[chosen]
        owners = np.repeat(np.arange(len(chosen)), counts)
        rows = torch.from_numpy(np.arange(counts.sum()) + (self.firsts[chosen] - np.cumsum(counts) + counts)[owners])
        return self.evidence[rows], self.labels[rows], self.given[rows], torch.from_numpy(owners)


def _train(
    parts: list[_Rows], truth: torch.Tensor, weights: torch.Tensor, hidden: int, seed: int
) -> list[torch.nn.Sequential]:
    """With no hidden units a network is logistic regression."""
    torch.manual_seed(seed)
    random, middle = np.random.default_rng(seed), torch.nn.Tanh() if hidden else torch.nn.Identity()
    networks = [
        torch.nn.Sequential(torch.nn.Linear(len(part.mean), hidden or 1), middle, torch.nn.Linear(hidden or 1, 1))
        for part in parts
    ]
    optimizer = torch.optim.AdamW([p for n in networks for p in n.parameters()], _RATE, weight_decay=_DECAY, fused=True)
    count = max(len(truth) // _BATCH, 1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, _RATE, total_steps=_EPOCHS * count + 10, pct_start=0.1)
    for chosen in (batch for _ in range(_EPOCHS) for batch in np.array_split(random.permutation(len(truth)), count)):
        against, loss = torch.zeros(len(chosen)), torch.zeros(())
        for part, network in zip(parts, networks, strict=True):
            evidence, labels, given, owners = part.batch(chosen)
            odds = given[:, 0] + given[:, 1] * _GAIN * network(evidence + _NOISE * torch.randn_like(evidence))[:, 0]
            against = against.index_add(0, owners, torch.exp(-odds.clamp(-30, 30)))
            known = weights[chosen][owners] * labels.isfinite()
            loss += _PART_WEIGHT * functional.binary_cross_entropy_with_logits(
                odds, labels.nan_to_num(), known, reduction="sum"
            )
        loss += functional.binary_cross_entropy_with_logits(
            -against.log(), truth[chosen], weights[chosen], reduction="sum"
        )
        optimizer.zero_grad()
        (loss / len(chosen)).backward()
        optimizer.step()
        schedule.step()
    return networks


def additions(
    proposals: Sequence[Proposal],
    weights: Floats,
    stage: str,
    members: Sequence[int],
    start: Mapping[str, Floats],
    names: Sequence[str] = _PARTS,
) -> dict[str, Floats]:
    """The mean of members with so many hidden units each, as one wider network. The keys are `FittedVerifier`'s.

    If there are networks to `start` from, the members learn what to add to their odds.
    """
    parts, found = [_Rows.of(proposals, stage, part, start) for part in names], {}
    truth, counts = (torch.tensor(x, dtype=torch.float32) for x in ([one.is_right for one in proposals], weights))
    trained = [_train(parts, truth, counts, hidden, seed) for seed, hidden in enumerate(members)]
    for name, part, networks in zip(names, parts, zip(*trained, strict=True), strict=True):
        layers, outputs, bias = list[Floats](), list[float](), 0.0
        for hidden, network in zip(members, networks, strict=True):
            inner, inner_bias, outer, outer_bias = (p.detach().numpy().T.astype(float) for p in network.parameters())
            inner[part.deviation < 2 * _LEAST_DEVIATION] = 0  # evidence that never varied has taught it nothing
            inner, scale = inner / part.deviation[:, None], 1 if hidden else 1e-2  # tanh is straight near zero
            layers.append(scale * np.vstack([inner, inner_bias - part.mean @ inner]))
            outputs, bias = [*outputs, *outer[:, 0] / scale], bias + outer_bias[0]
        found[f"{stage}.{name}.hidden"] = np.hstack(layers).astype(np.float32)
        found[f"{stage}.{name}.output"] = np.array([*outputs, bias], np.float32) * (_GAIN / len(members))
    return found


def fit(
    proposals: Sequence[Proposal], weights: Floats, stage: str, members: Sequence[int], start: Mapping[str, Floats]
) -> dict[str, Floats]:
    """The `additions`, joined to the networks from which they started."""
    found = additions(proposals, weights, stage, members, start)
    for part in _PARTS if start else ():
        hidden, output = f"{stage}.{part}.hidden", f"{stage}.{part}.output"
        found[hidden] = np.hstack([start[hidden], found[hidden]])
        found[output] = np.r_[start[output][:-1], found[output][:-1], start[output][-1:] + found[output][-1:]]
    return found
