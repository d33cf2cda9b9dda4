import zlib

import pytest

from stressasr_bin.acoustics.batches import make_example
from stressasr_bin.acoustics.vts.training import VtsTrainer
from stressasr_bin.features.frontend import FrontEnd, FrontEndStage
from stressasr_bin.recognition.training import train
from stressasr_bin.stress.adaptation import Group, StyledUtterance
from stressasr_bin.synthesis.phones import LEXICON
from stressasr_bin.synthesis.styles import STYLES
from stressasr_bin.synthesis.synthesizer import Speaker, Synthesizer

WORDS = ("eight", "gain", "go", "hot", "nav", "no", "on", "out", "ten", "wide")


@pytest.fixture(scope="session")
def speak():
    """`speak("angry", takes)` gives synthetic takes of ten words, in that style unless `style` is another."""

    def make(name, numbers, style=None, speaker="", words=WORDS):
        voice, takes = Speaker(1.08, 1.2) if speaker == "b" else Speaker(), []
        for word in words:
            for number in numbers:
                key = f"{speaker}{name}_{word}_{number}"
                take = Synthesizer()(LEXICON[word], style or STYLES[name], zlib.crc32(key.encode()), voice)
                takes.append(StyledUtterance(key, (word,), Group(name, speaker), take.samples, take.rate))
        return takes

    return make


@pytest.fixture(scope="session")
def models(speak):
    """A whole-word and a phone model of neutral speech."""
    stages = (
        FrontEndStage("normalize-level", {}),
        FrontEndStage("compute-feats", {"use_energy": False}),
        FrontEndStage("add-deltas", {}),
    )
    frontend = FrontEnd(8000, stages)
    examples = [
        make_example(t.key, t.words, *frontend.for_training(t.data, t.rate)) for t in speak("neutral", range(4))
    ]
    lexicons = {"words": None, "phones": {word: [LEXICON[word]] for word in WORDS}}
    trainer = VtsTrainer(max_gauss=2, num_iters=8)
    return {name: train(trainer, list(examples), lexicon, None, frontend) for name, lexicon in lexicons.items()}
