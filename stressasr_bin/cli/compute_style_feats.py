from stressasr_bin.cli._arguments import Channel, FeatsOut, WavIn
from stressasr_bin.cli._tool import tool
from stressasr_bin.cli._tracks import measure_each
from stressasr_bin.features.pitch import Pitch
from stressasr_bin.kaldi.objects import VECTOR
from stressasr_bin.stress.analysis.glottal import Glottal
from stressasr_bin.stress.analysis.profile import voice_profile


@tool
def main(rspecifier: WavIn, wspecifier: FeatsOut, channel: Channel = -1) -> None:
    """Sum up each utterance's voice in one vector, for train-style-id and identify-style.

    It holds statistics of pitch, timing, intensity, spectral balance, formants and glottal pulses, in that order. It
    needs no transcript, and does not depend on the gain or on the band above 4 kHz. With no voice it is all zeros.

    Example:
      compute-style-feats scp:data/train/wav.scp ark:style.ark
    """
    pitch, glottal = Pitch(), Glottal()
    measure_each(rspecifier, wspecifier, channel, lambda _, wave: voice_profile(*wave, pitch(*wave), glottal), VECTOR)
