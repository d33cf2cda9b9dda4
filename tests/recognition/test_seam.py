"""The rules between scorers, the search, and the loop round the two."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from support import ROOT

from stressasr_bin import Model, storage
from stressasr_bin.acoustics.base import RULED_OUT, AcousticModel, Scorer
from stressasr_bin.acoustics.batches import make_example
from stressasr_bin.grammar.automaton import one_word
from stressasr_bin.grammar.inventory import Inventory, whole_words
from stressasr_bin.kaldi.maps import read_transcripts
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.recognition import fast_match, passes
from stressasr_bin.recognition.decoder import Decoder, SearchOptions
from stressasr_bin.recognition.training import train
from stressasr_bin.search.graph import build_graph
from stressasr_bin.search.trellis import Trellis
from stressasr_bin.stress.adaptation import ADAPTERS, Group, StyledUtterance, adapt
from stressasr_bin.synthesis.phones import LEXICON
from stressasr_bin.workflows.systems import System

MODELS = sorted((ROOT / "tests" / "formats").glob("model-*"))


def tones(model):
    """Two tones in noise, with a dropout of digital silence between them."""
    audio = np.sin(np.arange(12000) * 0.3) * 3000 * (np.arange(12000) % 6000 > 3500)
    audio += np.random.default_rng(0).normal(size=12000) * 40
    audio[6500:7500] = 0
    return model.frontend(audio, 8000)


@pytest.mark.parametrize("path", [*MODELS, None], ids=lambda path: path.name if path else "robust")
def test_every_family_scores_a_block_as_it_scores_the_whole(path, tiny):
    model = Model.load(path or tiny / "model")  # which has no dither, and so sees the dropout
    feats, some = tones(model), np.int32([0, 2, 3])
    scorers = list(model.hmm_sets[-1].acoustics.scorers(feats))
    scorers += filter(None, [scorers[0].reestimated(Decoder(model).decode(feats).path.states)])
    for scorer in scorers:
        whole = scorer(slice(0, len(feats)), None)
        assert (whole.shape, whole.dtype) == ((len(feats), model.inventory.num_states), np.float32)
        assert np.isfinite(whole).all() and whole.std() > 0
        third = len(feats) // 3
        for block in (slice(0, 1), slice(3, third + 3), slice(third, 2 * third), slice(2 * third, len(feats))):
            np.testing.assert_allclose(scorer(block, some), whole[block, some], rtol=1e-3, atol=0.05)


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.name)
def test_every_family_decodes_to_the_exact_path_in_blocks_of_any_size(path, monkeypatch):
    model = Model.load(path)
    whole = Decoder(model).decode(tones(model))
    assert whole.path.score == whole.trellis.best_path(whole.scores).score
    monkeypatch.setattr(passes, "_BLOCK_FRAMES", 7)
    cut = Decoder(model).decode(tones(model)).path
    assert (cut.words, cut.score) == (whole.path.words, pytest.approx(whole.path.score, rel=1e-4))


class Scripted(Scorer):
    """Gives each state the same score at every frame, and remembers what it was asked."""

    def __init__(self, row, handicap=0.0, then=None):
        self.row, self.handicap, self.then, self.asked = np.float32(row), handicap, then, []

    def __call__(self, frames, states):
        self.asked.append(states if states is None else states.tolist())
        return np.tile(self.row if states is None else self.row[states], (frames.stop - frames.start, 1))

    def reestimated(self, alignment):
        self.alignment = alignment.tolist()
        return self.then


@dataclass(frozen=True)
class Racing(AcousticModel):
    rivals: tuple

    def scorers(self, feats):
        return self.rivals


TRELLIS = Trellis(build_graph(whole_words(dict.fromkeys("abcd", 1), 1), one_word("abc")), np.full(5, 0.5))


@pytest.mark.parametrize(("complete", "first_asked", "then_asked"), [(False, [0, 1, 2, 3], [1, 2]), (True, None, None)])
def test_the_winner_of_the_first_pass_is_reestimated_from_its_own_path(complete, first_asked, then_asked):
    better = Scripted([-900, -9, -1, 0, 0])
    winner, loser = Scripted([-900, -2, -3, -90, 0], then=better), Scripted([-900, -9, -9, -1, 0], handicap=3.5)
    first, last = passes.search_passes(Racing((loser, winner)), np.zeros((3, 1)), TRELLIS, complete)
    assert (first.path.words, winner.alignment, winner.asked) == (("a",), [1, 1, 1], [first_asked])
    assert (last.path.words, better.asked) == (("c",) if complete else ("b",), [then_asked])
    assert last.scores[0, 4] == (0 if complete else RULED_OUT)


def test_a_beam_that_drops_every_ending_is_widened():
    (only,) = passes.search_passes(Racing((Scripted([0, -50, -60, -70, 0]),)), np.zeros((3, 1)), TRELLIS, False, beam=1)
    assert only.path.words == ("a",)


def test_the_decoder_prunes_by_its_beam():
    model = Model.load(ROOT / "tests/formats/model-gmm-1")
    wide, narrow = (Decoder(model, SearchOptions(beam=beam)).decode(tones(model)).path for beam in (0, 1e-3))
    assert narrow.score < wide.score


def silence_last(trainer):
    """The same trainer, with the units in another order: silence last, and perhaps a second non-word unit."""

    class Reordered(type(trainer)):
        extra = 0

        def inventory(self, examples, lexicon):
            old = super().inventory(examples, lexicon)
            words = {w: tuple(tuple(unit - 1 for unit in units) for units in ways) for w, ways in old.words.items()}
            count = len(old.units) - 1
            names, sizes = (*old.units[1:], "<sil>", *["<noise>"] * self.extra), (*old.sizes[1:], 1, *[2] * self.extra)
            return Inventory(names, sizes, words, tuple(range(count, len(names))))

    return Reordered(**trainer.values())


@pytest.mark.parametrize(
    ("name", "phones", "method"),
    [
        ("robust", False, "cascade"),
        ("robust", True, "suzuki"),
        ("baseline", True, "clements"),
        ("baseline", False, "mllr"),
        *((name, False, "") for name in ("lpc-dhmm", "melcep", "prefest-dp", "kalman")),
    ],
)
def test_non_word_units_may_be_anywhere_and_several(tiny, name, phones, method, monkeypatch):
    system, text = System.named(name), read_transcripts(tiny / "train/text") | read_transcripts(tiny / "test/text")
    frontend, takes = system.frontend([8000]), list(read_waves(f"data:{tiny}/train"))
    trainer = replace(system.trainer, **({"codebook_size": 16} if name == "kalman" else {}))
    examples = [make_example(key, text[key], *frontend.for_training(*wave)) for key, wave in takes]
    lexicon = {word: [LEXICON[word]] for (word,) in text.values()} if phones else None
    tests = {key: frontend(*wave) for key, wave in read_waves(f"data:{tiny}/test")}
    monkeypatch.setattr(fast_match, "_STATES", 0)
    monkeypatch.setattr(fast_match, "_FEWEST_SETS", 1)

    def paths(trainer):
        model = train(trainer, list(examples), lexicon, None, frontend)
        if method:
            groups = [Group("neutral"), Group("loud")] * len(takes)
            styled = (
                StyledUtterance(k, text[k], group, *wave) for (k, wave), group in zip(takes, groups, strict=False)
            )
            model = adapt(ADAPTERS.build({"method": method}), model, styled, pytest.fail)
        model = storage.loads(storage.dumps(model), "model", "file")
        return [
            (p.words, p.word_spans(model.inventory), p.score)
            for p in (Decoder(model).decode(x).path for x in tests.values())
        ]

    usual, reordered = paths(trainer), silence_last(trainer)
    for (words, _, score), found in zip(usual, paths(reordered), strict=True):
        assert (found[0], found[2]) == (words, pytest.approx(score, rel=0.01))
    type(reordered).extra = 1
    for (words, spans, _), found in zip(usual, paths(reordered), strict=True):
        assert found[0] == words and abs(found[1][0].start - spans[0].start) < 15
