"""Transcribes English speech where two large recognisers agree. The transcripts are thus model-labelled."""

import itertools
import re
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import torch
from _device import DEVICE, HAS_GPU, fast_numbers
from transformers import logging, pipeline

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.dsp.resample import resample
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.kaldi.tables import read_waves

_BATCH, _MOST_TOKENS = 128, 48  # sentences that Whisper reads at once on a GPU, and what it may write for each
_ALIKE = 0.92  # the share of the letters


def agreed(spelled: str, written: str) -> str:
    """Whisper's words, or nothing. wav2vec2 spells by ear, so it need only agree on nearly all of their letters."""
    words = re.findall(r"\w+(?:'\w+)?", written.lower())
    letters, others = ("".join(filter(str.isalnum, text.lower())) for text in (written, spelled))
    is_sure = (
        letters.isascii() and letters.isalpha() and SequenceMatcher(None, letters, others, False).ratio() >= _ALIKE
    )
    return " ".join(words) if is_sure else ""


@tool
def main(
    data: Path, text: Path, wav2vec2: str = "facebook/wav2vec2-base-960h", whisper: str = "openai/whisper-base"
) -> None:
    """Write TEXT for those utterances of DATA in which both models hear the same words."""
    torch.set_num_threads(1)
    logging.set_verbosity_error()
    models: list[Any] = [pipeline("automatic-speech-recognition", name, device=DEVICE) for name in (wav2vec2, whisper)]
    spell, write = models
    count, lines = len(read_data_dir(data).utterances), list[str]()
    waves = iter(log.progress(read_waves(f"data:{data}"), "Sentences", count))
    while batch := dict(itertools.islice(waves, _BATCH if HAS_GPU else 4)):
        sounds: list[Floats] = [resample(wave.samples, wave.rate, RATE) / 32768 for wave in batch.values()]
        mels = write.feature_extractor(sounds, sampling_rate=RATE, return_tensors="pt", device=DEVICE.type)
        with fast_numbers():
            tokens = write.model.generate(mels.input_features.to(DEVICE), language="en", max_new_tokens=_MOST_TOKENS)
        written = write.tokenizer.batch_decode(tokens, skip_special_tokens=True)
        for key, sound, own in zip(batch, sounds, written, strict=True):
            if words := agreed(spell(sound)["text"], own):
                lines.append(f"{key} {words}\n")
    write_text(text, "".join(lines))
    log.info(f"They agree on {len(lines)} of {count} utterances")


if __name__ == "__main__":
    main()
