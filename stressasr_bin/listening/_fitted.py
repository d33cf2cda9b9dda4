"""The verifier. Small networks, which `egs/encoder` fits on near misses, give odds for each word and each gap."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stressasr_bin.acoustics.base import Hmms
from stressasr_bin.arrays import Floats
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.listening._evidence import Aligned, Evidence, evidence_on
from stressasr_bin.listening._reader import Reader
from stressasr_bin.listening._sounds import Comparison, Heard, RecordedSounds, Sounds, TypedSounds, Visits
from stressasr_bin.listening._verifier import BaseVerifier, Hypothesis, Scores
from stressasr_bin.search.path import Path, Span

NO_RIVAL = 100.0  # log likelihood by which a hypothesis leads, at most, and when the grammar has nothing else
_USUAL_SNR = 25.0  # dB


class Odds(NamedTuple):
    """The log odds that each word is what was said there, and that nothing was said in each gap."""

    words: Floats
    gaps: Floats

    @property
    def whole(self) -> float:
        """One wrong part makes a command wrong, so the odds against its parts add up."""
        return -float(np.logaddexp.reduce(-np.concatenate(self)))

    @property
    def alone(self) -> float:
        return Odds(self.words, self.gaps[:-1]).whole


class Candidate(NamedTuple):
    path: Path
    aligned: Aligned
    inhuman: float  # log odds by which it falls short of being surely a voice
    evidence: Evidence


@dataclass(frozen=True, eq=False)
class FittedVerifier(BaseVerifier):
    """`networks` has `<stage>.<part>.hidden` and `.output`, each with its biases as a last row.

    The parts are `words` and `gaps`. The stages are `plain`, and `read` for evidence that includes the reader's.
    """

    networks: dict[str, Floats]
    comparison: Comparison | None = None  # of a recorded model
    reader: Reader | None = None
    offset: float = 0.0  # log odds

    def _for_model(self, model: Hmms) -> "FittedVerifier":
        """A `Model` calls this, so that its verifier always has its HMM sets."""
        vars(copy := replace(self)).update(hmm_sets=model.hmm_sets)
        return copy

    @functools.cached_property
    def _sounds(self) -> Sounds:
        hmm_sets = vars(self)["hmm_sets"]
        return RecordedSounds(hmm_sets, self.comparison) if self.comparison else TypedSounds(hmm_sets)

    @property
    def bonus(self) -> float:  # type: ignore[override]
        return self._sounds.bonus

    def scores(self, frames: Floats) -> Scores:
        """Each state as in the HMM set that suits it best."""
        heard = self._sounds(frames)
        return Scores(heard.states.max(axis=0), heard.speech, heard.pause + self._sounds.pause_bonus)

    def _candidate(
        self,
        path: Path,
        first: int,
        inventory: Inventory,
        sound: tuple[Floats, Heard, int, Floats],
        choices: Sequence[float],
        lead: float,
    ) -> Candidate:
        """The path starts at frame `first` of the `sound`: the frames, their scores, the HMM set and the levels."""
        frames, heard, hmm_set, levels = sound
        spoken = np.flatnonzero(inventory.is_speech[path.states])
        firsts = np.flatnonzero(path.entered[spoken])
        visits = Visits(first + spoken, firsts, path.states[spoken[firsts]], np.diff(firsts, append=len(spoken)))
        stretches = np.log(visits.lengths * (1 - vars(self)["hmm_sets"][hmm_set].self_loop_probs[visits.states]))
        words = [Span(name, first + start, first + end) for name, start, end in path.word_spans(inventory)]
        aligned = Aligned(words, visits, self._sounds.fits(heard, hmm_set, visits), stretches, choices)
        width = len(self.voice[0]) // 2 if self.voice else 0  # of the encoder's own frame
        inhuman = self._inhuman(frames[:, :width] if self.comparison else frames[:, -width:], visits.frames)
        others = [np.log1p(inhuman), np.arcsinh(lead), *self._sounds.traits(visits)]
        return Candidate(path, aligned, inhuman, evidence_on(aligned, levels, heard.talk, others))

    def _weigh(self, stage: str, evidence: Evidence) -> Odds:
        def network(part: str, rows: Floats) -> Floats:
            hidden, output = (self.networks[f"{stage}.{part}.{layer}"] for layer in ("hidden", "output"))
            return np.tanh(rows @ hidden[:-1] + hidden[-1]) @ output[:-1] + output[-1] + self.offset

        return Odds(network("words", evidence.words), network("gaps", evidence.gaps))

    def odds(self, hypothesis: Hypothesis, inventory: Inventory) -> float:
        """From the frames alone. With no audio there is no reading, and the level is guessed from who speaks."""
        frames, path, choices = hypothesis
        heard, count = self._sounds(frames), len(path.words)
        sound = frames, heard, 0, _USUAL_SNR * heard.talk
        candidate = self._candidate(path, 0, inventory, sound, [choices / count] * count, NO_RIVAL)
        return self._weigh("plain", candidate.evidence).whole
