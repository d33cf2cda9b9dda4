from stressasr_bin.cli._arguments import Channel, FeatsOut, WavIn
from stressasr_bin.cli._tool import tool
from stressasr_bin.cli._tracks import measure_each
from stressasr_bin.features.pitch import Pitch


@tool
def main(rspecifier: WavIn, wspecifier: FeatsOut, pitch: Pitch, channel: Channel = -1) -> None:
    """Track the fundamental frequency.

    Row i is centred at 12.5 + 10 i ms. Column 0 is F0 in Hz and column 1 the periodicity, from 0 to 1; both are 0
    where there is no voice. The defaults serve men, women, children and shouting.

    Example:
      compute-pitch scp:data/train/wav.scp ark,t:pitch.txt
    """
    measure_each(rspecifier, wspecifier, channel, lambda _, wave: pitch(*wave))
