from stressasr_bin.cli._arguments import Channel, WavIn, WavOut
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.dsp.level import Level
from stressasr_bin.kaldi.audio import WAVE, Wave
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.kaldi.writer import TableWriter


@tool
def main(rspecifier: WavIn, wspecifier: WavOut, level: Level, channel: Channel = -1) -> None:
    """Remove the DC offset and bring every recording to one level.

    Example:
      normalize-level scp:wav.scp ark:- | compute-feats ark:- ark:feats.ark
    """
    with TableWriter(wspecifier, WAVE) as writer, Tally() as tally:
        for key, (samples, rate) in read_waves(rspecifier, channel, tally.skip):
            with tally.attempt(key):
                writer.write(key, Wave(level(samples, rate), rate))
