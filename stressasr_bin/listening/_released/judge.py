"""How such a verifier judges: the whole model decodes the core, cepstra and all, and the evidence is weighed."""

from typing import cast

from stressasr_bin.errors import UtteranceError
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.listening._verifier import Hypothesis, Stretch
from stressasr_bin.listening.segmenter import FRAME_RATE
from stressasr_bin.listening.sentences import Sentences
from stressasr_bin.recognition.decoder import Decoder


def judge(decoder: Decoder, sentences: Sentences, stretch: Stretch) -> tuple[Hypothesis, str, float] | None:
    """With its style and its log odds."""
    model, frames = decoder.model, stretch.frames[stretch.core]
    frontend = cast(FrontEnd, model.frontend)
    start, end = (frame * frontend.rate // FRAME_RATE for frame in (stretch.core.start, stretch.core.stop))
    feats = cast(Encoder, frontend.features).with_cepstra(frames, stretch.samples[start:end], frontend.rate)
    try:
        result = decoder.decode(feats)
    except UtteranceError:
        return None
    if not result.path.words:
        return None
    hypothesis = Hypothesis(frames, result.path, sentences.choices(result.path.words))
    return hypothesis, result.hmm_set.style, model.verifier.odds(hypothesis, model.inventory)
