import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.vocabulary import read_thresholds
from stressasr_bin.listening.counter_examples import threshold_for
from stressasr_bin.listening.segmenter import Segmenter


def pieces(blocks, rate):
    segmenter, found = Segmenter(rate, 12), []
    for block in blocks:
        segmenter.add(block, 10**9)
        while piece := segmenter.next():
            found.append((piece, segmenter.audio(*piece.heard).tobytes() if piece.heard else None))
    return [*found, *([(last, None)] if (last := segmenter.last()) else [])]


@given(st.integers(0, 2**31), st.sampled_from([8000, 11025, 16000]))
def test_pieces_tile_the_stream_and_do_not_depend_on_its_blocks(seed, rate):
    random = np.random.default_rng(seed)
    levels = np.repeat(random.choice([0, 1, 1, 30, 1000], 12), random.integers(1, rate, 12))
    audio = (levels * random.standard_normal(len(levels))).astype("f")
    whole = pieces([audio], rate)
    assert pieces(np.split(audio, np.sort(random.integers(len(audio), size=30))), rate) == whole
    assert [piece.start for piece, _ in whole] == [0, *(piece.end for piece, _ in whole[:-1])]
    assert whole[-1][0].end == len(audio) * 50 // rate
    assert all(0 < piece.end - piece.start <= 100 for piece, _ in whole)


def test_a_sound_in_steady_noise_gets_one_piece_that_ends_soon_after_it():
    audio = np.random.default_rng(0).normal(0, 100, 20 * 8000).astype("f")
    audio[80000:84000] += 200 * np.sin(np.arange(4000) * 0.4) + 100 * np.sin(np.arange(4000) * 0.8)
    _, sound = (piece for piece, _ in pieces([audio], 8000) if piece.heard)  # the start of a stream is always heard
    assert 480 <= sound.start <= 490 and 530 <= sound.heard[1] <= 538


@pytest.mark.parametrize("allowed", [0.1, 2, 50])
def test_a_threshold_lets_in_the_false_alarms_that_were_asked_for(allowed):
    random = np.random.default_rng(0)
    limits = [threshold_for(random.exponential(size=500), allowed) for _ in range(300)]
    assert np.median(500 * np.exp(-np.array(limits))) == pytest.approx(allowed, rel=0.6)


@pytest.mark.parametrize(
    ("text", "message"),
    [("go 2", "from 0 to 1"), ("go", "from 0 to 1"), ("0.5", "no words"), ("og 0.5", "og"), ("go 1\ngo 0", "already")],
)
def test_bad_thresholds_are_named_with_their_line(text, message, tmp_path):
    (tmp_path / "t").write_text(text)
    with pytest.raises(InputError, match=rf"t:\d.*{message}"):
        read_thresholds(tmp_path / "t", ["go"])
