from stressasr_bin.cli._arguments import Channel, WavIn, WavOut
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.kaldi.audio import WAVE, Wave
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.kaldi.writer import TableWriter
from stressasr_bin.workflows.copies import AugmentOptions


@tool
def main(rspecifier: WavIn, wspecifier: WavOut, options: AugmentOptions, channel: Channel = -1) -> None:
    """Copy each utterance as if by another voice, under stress, in a room, in noise and through another microphone.

    The copies of KEY are KEY-copy1, KEY-copy2 and so on. They depend only on the key, the audio and the seed.

    Example:
      augment --copies=4 --noises=cab.wav scp:data/train/wav.scp ark,scp:copies.ark,copies.scp
    """
    own = options.surroundings
    with TableWriter(wspecifier, WAVE) as writer, Tally() as tally:
        for key, wave in read_waves(rspecifier, channel, tally.skip):
            with tally.attempt(key):
                for copy in options(key, wave.samples, wave.rate, own):
                    writer.write(copy.key, Wave(copy.samples, wave.rate))
