"""The verifier. Small networks, which `egs/encoder` fits on near misses, give odds for each word and each gap.

The core gathers their evidence and runs them. Here they are stored, and handed to it.
"""

import functools
from dataclasses import dataclass, field, replace

import numpy as np

from stressasr_bin._core import binding
from stressasr_bin._core.table import Arrays, ints, pack, within
from stressasr_bin._networks.folder import earlier
from stressasr_bin.acoustics.base import Hmms
from stressasr_bin.arrays import Floats
from stressasr_bin.features.encoder._graphs import GraphBuilder, Runnable
from stressasr_bin.grammar._phrasing import ARTICLES
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.listening._reader import Reader
from stressasr_bin.listening._shipped import Scout, urgent_networks
from stressasr_bin.listening._sounds import FIRST_STATE, Comparison, RecordedSounds, Sounds, TypedSounds
from stressasr_bin.listening._verifier import REACH, BaseVerifier, Hypothesis, Scores

_USUAL_SNR = 25.0  # dB
_SURELY_A_VOICE = 100.0  # log odds, for a model that cannot tell


class Scorer(Runnable):
    """From frames to all that the core needs of them. `voice` is as in `BaseVerifier`."""

    def __init__(self, sounds: Sounds, voice: tuple[Floats, ...] = ()) -> None:
        self._sounds, self._voice = sounds, voice
        self.detail = FIRST_STATE + sounds.num_sets * sounds.num_states  # the column at which that starts
        self.has_effort = bool(voice) and voice[1].shape[1:] == (2,)  # which is then the last column
        self.width = self.detail + sounds.detail + self.has_effort

    def _odds_of_voice(self, graph: GraphBuilder) -> str:
        """And of full effort, if it tells that. The layers hear the encoder's frame `in_context`, after any phones."""
        if not self._voice:
            return graph.affine(graph.columns("frames", 0, 1), np.array([[0], [_SURELY_A_VOICE]]))
        (hidden, output), span = self._voice, 2 * REACH + 1
        frames = graph.columns("frames", -(width := len(hidden) // 2))
        mapped = graph.node("MatMul", frames, graph.floats(hidden[width:-1] / span))
        sums = graph.node("CumSum", graph.node("Pad", mapped, [REACH + 1, 0, REACH, 0], mode="edge"), 0)
        context = graph.node("Sub", graph.rows(sums, span), graph.rows(sums, 0, -span))
        own = graph.affine(frames, np.vstack([hidden[:width], hidden[-1]]))
        return graph.affine(graph.node("Relu", graph.node("Add", own, context)), output.reshape(len(output), -1))

    def _graph(self) -> bytes:
        heard = self._sounds.heard(graph := GraphBuilder({}, 1), "frames")
        voice = self._odds_of_voice(graph)
        columns = heard.speech, heard.pause, heard.talk, graph.columns(voice, 0, 1), *heard.states, *heard.detail
        return graph.finish(["frames"], graph.beside(*columns, *([graph.columns(voice, 1)] if self.has_effort else [])))

    def __call__(self, frames: Floats) -> Floats:
        if not len(frames):
            return np.zeros((0, self.width), np.float32)
        return self._run({"frames": np.ascontiguousarray(frames, np.float32)})

    def states(self, heard: Floats) -> Floats:
        """By frame, HMM set and state."""
        return heard[:, FIRST_STATE : self.detail].reshape(len(heard), self._sounds.num_sets, self._sounds.num_states)


@dataclass(frozen=True, eq=False)
class FittedVerifier(BaseVerifier):
    """`networks` has `<stage>.<part>.hidden` and `.output`, each with its biases as a last row.

    The parts are `words` and `gaps`. The stages are `plain`, and `read` for evidence that includes the reader's.
    Two more of the stage `stream` add to their odds where there is a background.
    The part `urgent` adds to the odds of a word of an urgent command.
    `overload`, if it is there, holds the log odds that heavily clipped speech is allowed.
    """

    networks: dict[str, Floats]
    comparison: Comparison | None = None  # of a recorded model
    reader: Reader | None = None
    offset: float = 0.0  # log odds
    scout: Scout | None = None
    urgent_threshold: float = field(default=0.5, metadata={"since": 5})

    def _for_model(self, model: Hmms) -> "FittedVerifier":
        """A `Model` calls this, so that its verifier always has its HMM sets."""
        vars(copy := replace(self)).update(hmm_sets=model.hmm_sets)
        return copy

    @functools.cached_property
    def _sounds(self) -> Sounds:
        hmm_sets = vars(self)["hmm_sets"]
        return RecordedSounds(hmm_sets, self.comparison) if self.comparison else TypedSounds(hmm_sets)

    @functools.cached_property
    def _scorer(self) -> Scorer:
        return Scorer(self._sounds, self.voice)

    @property
    def _weighers(self) -> list["FittedVerifier"]:
        """For each source of the sounds, the verifier that has its networks."""
        return [self]

    @property
    def bonus(self) -> float:  # type: ignore[override]
        return self._sounds.bonus

    def scores(self, frames: Floats) -> Scores:
        """Each state as in the HMM set that suits it best."""
        heard = self._scorer(frames)
        return Scores(self._scorer.states(heard).max(axis=1), heard[:, 0], heard[:, 1] + self._sounds.pause_bonus)

    def _arrays(self, inventory: Inventory) -> Arrays:
        sounds, sources = self._sounds, self._sounds.sources(self._scorer.detail)
        stays = np.array([one.self_loop_probs for one in vars(self)["hmm_sets"][: sounds.num_sets]], np.float32)
        arrays = common_arrays(inventory, stays) | {"width": self._scorer.width, "sources": len(sources)}
        arrays |= {"pause_bonus": sounds.pause_bonus, "overload": float(self.networks.get("overload", [0])[0])}
        for number, (source, own) in enumerate(zip(sources, self._weighers, strict=True)):
            networks = {name: np.asarray(matrix, np.float32) for name, matrix in own.networks.items()}
            arrays |= within(f"source.{number}", source | networks | {"offset": own.offset})
        return arrays | {
            "is_mixed": len(sources) > 1,
            "effort": ints([self._scorer.width - 1] * self._scorer.has_effort),
        }

    def _urgent_arrays(self) -> Arrays:
        """A model of an earlier release has no networks for urgent commands, and borrows those that fit it."""
        arrays: Arrays = {}
        for number, own in enumerate(self._weighers):
            if "plain.urgent.output" not in own.networks:
                with earlier():
                    arrays |= within(f"source.{number}", urgent_networks("recorded" if own.comparison else "typed"))
        return arrays

    def odds(self, hypothesis: Hypothesis, inventory: Inventory) -> float:
        """From the frames alone. With no audio there is no reading, and the level is guessed from who speaks.

        They are −∞ for a hypothesis that has no word, or is longer than any command.
        """
        frames, path, choices = hypothesis
        heard, spans = self._scorer(frames), path.word_spans(inventory)
        words = [(start, end, choices / len(spans), word.lower() in ARTICLES) for word, start, end in spans]
        arrays = pack(self._arrays(inventory))
        odds = binding.odds_of(arrays, heard, _USUAL_SNR * heard[:, 2], path.states, path.entered, words)
        return -np.inf if odds is None else odds


def common_arrays(inventory: Inventory, stays: Floats) -> Arrays:
    """What the core needs of any verifier. They are all that it needs of one that judges in Python."""
    sizes = {"sets": len(stays), "states": inventory.num_states, "width": FIRST_STATE + stays.size, "sources": 0}
    own = {"is_speech": np.append(inventory.is_speech, True), "stays": stays.astype(np.float32)}
    return sizes | own | {"pause_bonus": 0, "overload": 0, "is_mixed": 0}
