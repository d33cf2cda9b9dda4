from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Argument, Option

from stressasr_bin.cli._arguments import Channel, Seed, WavIn
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.dsp.noise import babble
from stressasr_bin.dsp.resample import resample
from stressasr_bin.kaldi.audio import Wave, write_audio
from stressasr_bin.kaldi.tables import read_waves


@tool
def main(
    rspecifier: WavIn,
    wav: Annotated[Path, Argument(help="The WAV file to write, at the first utterance's rate.")],
    streams: Annotated[int, Option(min=1, max=1000, help="Number of talkers heard at once.")] = 16,
    duration: Annotated[float, Option(min=0.1, max=3600, help="Length in seconds.")] = 120.0,
    seed: Seed = 0,
    channel: Channel = -1,
) -> None:
    """Make babble noise by overlaying streams of level-normalised utterances.

    Example:
      make-babble scp:data/train/wav.scp babble.wav
    """
    words, rate = [], 0
    with Tally() as tally:
        for key, wave in read_waves(rspecifier, channel, tally.skip):
            with tally.attempt(key):
                rate = rate or wave.rate
                words.append(resample(wave.samples, wave.rate, rate))
    write_audio(wav, Wave(babble(words, streams, round(duration * rate), np.random.default_rng(seed)), rate))
