"""Closed-phase inverse filtering: the glottal flow of each pitch period.

While the glottis is closed the speech is the tract's free ringing, so covariance LPC over those samples models the
tract alone. How long it stays closed is not known beforehand, so several spans are tried, and the one that leaves
the least ripple in the flow is kept.
"""

import numpy as np

from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.dsp.framing import frames, pre_emphasise
from stressasr_bin.features._tracking import follow_roots

LEAD = 0.15  # a pulse is cut out from this share of a period after one closure to the same place after the next
_SPANS = np.array([0.2, 0.3, 0.45])  # of a period: the closed phases that are tried
_FALLBACK = np.array([0.8])  # of a period: all but the closing, where the closed phase is too short to model
_FALLBACK_COST = 0.14  # it must be this much smoother, as a log, to beat a closed phase
_SETTLING = 0.00025  # s skipped after a closure
_POOLED = 2.5, 0.015  # periods or seconds, whichever is more, on each side: the tract is taken as fixed for so long
_LOWEST_POLE = 180.0  # Hz; a lower one belongs to the source
_FLOOR = 1e-6


def _covariances(samples: Floats, rate: int, starts: Floats, lengths: Floats, spans: Floats, order: int) -> Floats:
    """For each period and span, the sums of s[n - i] s[n - j] over the span."""
    places = starts.astype(int)[:, None] + np.arange(int(lengths.max() * spans.max()) + 2)
    histories = frames(np.pad(samples, (order, places.shape[1])), order + 1, 1)[places][..., ::-1].copy()
    since = (places - starts[:, None])[:, None]
    weights = np.clip(since - _SETTLING * rate, 0, 1) * np.clip((lengths[:, None] * spans)[..., None] - since, 0, 1)
    return (histories.transpose(0, 2, 1)[:, None] * weights[:, :, None]) @ histories[:, None]


def _tracts(covariances: Floats, rate: int) -> Floats:
    """Solve for inverse filters that are stable, have no pole of the source, and pass a steady flow unchanged."""
    order = covariances.shape[-1] - 1
    ridge = (_FLOOR * covariances[..., :1, :1] + 1e-30) * np.eye(order)
    tails = np.linalg.solve(covariances[..., 1:, 1:] + ridge, -covariances[..., 1:, :1]).reshape(-1, order)
    poles = follow_roots(np.column_stack([np.ones(len(tails)), tails]))
    poles = poles / np.maximum(np.abs(poles), 1) ** 2 * (np.abs(np.angle(poles)) > 2 * np.pi * _LOWEST_POLE / rate)
    filters = np.zeros((order + 1, len(poles)), complex)
    filters[0] = 1
    for pole in poles.T:
        filters[1:] -= pole * filters[:-1]
    return (filters.real / filters.real.sum(axis=0)).T.reshape(covariances.shape[:-1])


def _roughness(slopes: Floats, flows: Floats, inside: Bools) -> Floats:
    """Low for a flow that has no ripple and is flat for much of the period."""
    ripple = (np.abs(np.diff(slopes)) * inside[..., 1:]).sum(axis=2)
    unrest = np.sqrt(np.abs(slopes)).sum(axis=2) ** 2 / (np.ptp(flows, axis=2) + 1e-30)
    return np.log(ripple * unrest + 1e-30)


def inverse_filter(samples: Floats, rate: int, starts: Floats, lengths: Floats, order: int) -> tuple[Floats, Bools]:
    """The flow of the periods that follow the closures at `starts`, and whether each came from a closed phase.

    A row of the flow runs from sample `round(start + LEAD * length)` for one period, and is zero at both ends.
    """
    reach = np.maximum(_POOLED[0] * lengths, _POOLED[1] * rate)
    pooling = np.maximum(1 - ((starts - starts[:, None]) / reach[:, None]) ** 2, 0)
    closed = _covariances(samples, rate, starts, lengths, _SPANS, order)
    fallback = _covariances(pre_emphasise(samples, 0.98), rate, starts, lengths, _FALLBACK, order)
    pooled = np.tensordot(pooling, np.concatenate([closed, fallback], axis=1), 1)
    filters = _tracts(pooled.swapaxes(0, 1), rate).swapaxes(0, 1)

    first, counts = np.rint(starts + LEAD * lengths).astype(int), np.rint(lengths)[:, None, None]
    steps = np.arange(int(counts.max()) + 1)
    histories = frames(np.pad(samples, (order, 2 * len(steps))), order + 1, 1)[first[:, None] + steps][..., ::-1]
    inside = (steps > 0) & (steps <= counts)
    slopes = filters @ histories.transpose(0, 2, 1) * inside
    slopes -= slopes.sum(axis=2, keepdims=True) / counts * inside
    flows = np.cumsum(slopes, axis=2)

    costs = pooling @ _roughness(slopes, flows, inside) / pooling.sum(axis=1, keepdims=True)
    enough = pooling @ (lengths[:, None] * _SPANS - _SETTLING * rate) >= 2 * order
    best = (costs + np.column_stack([np.where(enough, 0, np.inf), np.full(len(costs), _FALLBACK_COST)])).argmin(axis=1)
    return flows[np.arange(len(best)), best] * inside[:, 0], best < len(_SPANS)
