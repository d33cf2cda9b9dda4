"""The decoder's search: Viterbi over scores that arrive in pieces, pruned by a beam."""

import numpy as np

from stressasr_bin._core.binding import Tokens
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import UtteranceError
from stressasr_bin.search.path import Path
from stressasr_bin.search.trellis import Trellis


class BeamSearch:
    """Token passing through a trellis. After each frame, it drops the tokens that trail the best by more than `beam`.

    The beam is a log likelihood. If it is infinite, the result is that of `Trellis.best_path`. How the frames are cut
    into pieces never matters. Only the history of living tokens is kept, so memory follows the length of the path.
    """

    def __init__(self, trellis: Trellis, beam: float = np.inf) -> None:
        self._graph, self._tokens = trellis.graph, Tokens(trellis.transitions, beam)

    @property
    def num_frames(self) -> int:
        return self._tokens.frames

    @property
    def num_tokens(self) -> int:
        """The nodes that are still alive. The work on a frame is in proportion to them."""
        return self._tokens.alive

    def advance(self, scores: Floats) -> None:
        """Take the next frames' log likelihoods: a row for each frame, and the trellis's columns."""
        self._tokens.advance(np.ascontiguousarray(scores, np.float32))

    def best(self) -> Path:
        """The best path so far, which may stop anywhere, even inside a word. The search can go on afterwards."""
        return self._path(final=False)

    def finish(self) -> Path:
        """The best path that reaches the end of the graph at the last frame. It is an error if none is alive."""
        return self._path(final=True)

    def _path(self, final: bool) -> Path:
        score, nodes, entered = self._tokens.trace(final)
        if not score > -np.inf or self.num_frames == 0:
            raise UtteranceError(f"it is too short for any model ({self.num_frames} frames)")
        return Path(self._graph, score, nodes, entered)
