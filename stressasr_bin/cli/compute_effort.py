import numpy as np

from stressasr_bin.cli._arguments import Channel, FeatsOut, WavIn
from stressasr_bin.cli._tool import tool
from stressasr_bin.cli._tracks import measure_each
from stressasr_bin.kaldi.objects import VECTOR
from stressasr_bin.listening._effort import Effort


@tool
def main(rspecifier: WavIn, wspecifier: FeatsOut, channel: Channel = -1) -> None:
    """Give each utterance its vocal effort, from 0 for a soft voice to 1 for a full shout, as a vector of one value.

    It goes by the sound of the voice, and not by its level. It needs no transcript, and says nothing of emotion.

    Example:
      compute-effort scp:data/cab/wav.scp ark,t:-
    """
    effort = Effort()
    measure_each(rspecifier, wspecifier, channel, lambda _, wave: np.array([effort(*wave)], np.float32), VECTOR)
