"""How sure a recognised stretch of speech is, from 0 to 1."""

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.hmm.decoder import Result
from stressasr_bin.hmm.gmm import Gmm

# Weights of the lag, the fit and 1, by logistic regression on held-out digits 0-6 against 7-9 and bursts of noise.
_WITH_FIT = (0.36, 0.23, 1.86)
_WITHOUT_FIT = (0.72, 0.0, 2.46)
_FIT_DIM = 39  # the dimension at which they were fitted


def confidence(result: Result, feats: Floats, frames: slice) -> float:
    """`result` must be `complete`. Two things are weighed, both as log likelihoods a frame.

    The lag is how far the path's states fall behind the best of all states. It is averaged state by state, since
    another word tends to hurry through the states that do not suit it. The fit sets the path against one Gaussian
    fitted to these very frames, and so catches a sound that is far from every state, such as a cough.
    """
    scores, states = result.scores[frames], result.path.states[frames]
    own = scores[np.arange(len(states)), states]
    stays = np.cumsum(result.path.entered[frames]) - 1
    lag = np.mean(np.bincount(stays, own - scores.max(axis=1)) / np.bincount(stays))
    fit = own.mean() + 0.5 * np.sum(np.log(2 * np.pi * (feats[frames].var(axis=0) + 1e-3)) + 1)
    weights = _WITH_FIT if isinstance(result.voice.acoustics, Gmm) else _WITHOUT_FIT
    return float(0.5 + 0.5 * np.tanh(np.dot(weights, (lag, fit * _FIT_DIM / feats.shape[1], 1)) / 2))
