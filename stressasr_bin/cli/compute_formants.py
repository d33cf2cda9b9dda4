from stressasr_bin.cli._arguments import Channel, FeatsOut, WavIn
from stressasr_bin.cli._tool import tool
from stressasr_bin.cli._tracks import measure_each
from stressasr_bin.features.formants import Formants


@tool
def main(rspecifier: WavIn, wspecifier: FeatsOut, formants: Formants, channel: Channel = -1) -> None:
    """Track four formants and their bandwidths.

    Row i is centred at 12.5 + 10 i ms and holds F1-F4, then B1-B4, in Hz. A value is 0 where there is no voice, or
    where the formant lies above the recording's band. No setting depends on the speaker.

    Example:
      compute-formants scp:data/train/wav.scp ark,t:formants.txt
    """
    measure_each(rspecifier, wspecifier, channel, lambda _, wave: formants(*wave))
