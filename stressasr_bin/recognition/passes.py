"""The loop round a scorer and the search, for models that learn from a first pass over the utterance."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stressasr_bin.acoustics.base import RULED_OUT, AcousticModel, Scorer
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.errors import UtteranceError
from stressasr_bin.search.beam import BeamSearch
from stressasr_bin.search.path import Path
from stressasr_bin.search.trellis import Trellis

_BLOCK_FRAMES = 512  # scored at a time, so that a block's Gaussians stay in the cache

# The shortlist of states for a later pass. These were chosen on held-out digits in noise.
_SHORTLIST_BEAM = 150.0  # log likelihood by which the best path through a state may trail the best of all
_NARROWEST_BEAM = 25.0  # log likelihood; a narrowed beam is this, plus a part of the median state's gap
_MEDIAN_GAP_PART = 0.5
_COSTLY_STATE = 8  # Gaussians a state, above which narrowing saves enough to be worth its risk
_FEWEST_RIVALS = 5  # states in the graph for each one on the best path; with fewer, the median gap says nothing
_SAME_SCORE = 0.01  # log likelihood within which a state counts as on the best path


class Pass(NamedTuple):
    scores: Floats  # a row for each frame and a column for each state
    path: Path


def search_once(scorer: Scorer, num_frames: int, trellis: Trellis, states: Ints | None, beam: float) -> Pass:
    """Feed the search from the scorer, block by block. States other than those given are ruled out."""
    trellis.check_size(num_frames)
    search, scores = BeamSearch(trellis, beam), np.empty((num_frames, trellis.num_states), np.float32)
    for start in range(0, num_frames, _BLOCK_FRAMES):
        block = slice(start, min(start + _BLOCK_FRAMES, num_frames))
        if states is None or len(states) == trellis.num_states:
            scores[block] = scorer(block, states)
        else:
            scores[block] = RULED_OUT
            scores[block, states] = scorer(block, states)
        search.advance(scores[block])
    try:
        return Pass(scores, search.finish())
    except UtteranceError:  # the beam may have dropped every path that could end; Kaldi's aligner retries too
        search = BeamSearch(trellis)
        search.advance(scores)
        return Pass(scores, search.finish())


def _shortlist(earlier: Pass, trellis: Trellis, scorer: Scorer) -> Ints:
    """The states on paths near the earlier pass's best."""
    states, through = trellis.graph.states, trellis.best_through(earlier.scores)
    through[earlier.path.states] = earlier.path.score
    gaps, beam = earlier.path.score - through[states], _SHORTLIST_BEAM
    has_rivals = _FEWEST_RIVALS * np.count_nonzero(gaps < _SAME_SCORE) < len(gaps)
    if scorer.gaussians_per_state > _COSTLY_STATE and has_rivals:
        # Noise shrinks all gaps, and the earlier pass's errors with them, so the beam can shrink too.
        beam = min(beam, _NARROWEST_BEAM + _MEDIAN_GAP_PART * np.sort(gaps)[len(gaps) // 2])
    return states[gaps <= beam]


def search_passes(
    acoustics: AcousticModel, feats: Floats, trellis: Trellis, complete: bool, beam: float = np.inf
) -> Iterator[Pass]:
    """Searches of an utterance, each better than the last. The caller may stop between two of them.

    Unless `complete`, the last one's scores are right only for the states that might be on the best path.
    """

    def search(scorer: Scorer, states: Ints) -> Pass:
        return search_once(scorer, len(feats), trellis, None if complete and scorer.dense else states, beam)

    rivals = [(scorer, search(scorer, trellis.graph.states)) for scorer in acoustics.scorers(feats)]
    scorer, latest = max(rivals, key=lambda rival: rival[1].path.score - rival[0].handicap)
    del rivals
    yield latest
    while (better := scorer.reestimated(latest.path.states)) is not None:
        states = trellis.graph.states if complete else _shortlist(latest, trellis, better)
        scorer, latest = better, search(better, states)
        yield latest


def released_passes(self: AcousticModel, feats: Floats, trellis: Trellis, complete: bool) -> Iterator[Pass]:
    """The method `passes` of the first release, which `released.py` puts back for programs that call it."""
    return search_passes(self, feats, trellis, complete)


def passes_of(acoustics: AcousticModel, feats: Floats, trellis: Trellis, complete: bool, beam: float) -> Iterator[Pass]:
    """`search_passes`, unless the model has a `passes` method of its own, which the first release allowed."""
    own = getattr(type(acoustics), "passes", released_passes)
    if own is released_passes:
        return search_passes(acoustics, feats, trellis, complete, beam)
    return own(acoustics, feats, trellis, complete)
