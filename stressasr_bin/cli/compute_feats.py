from typing import Annotated

from typer import Option

from stressasr_bin.cli._arguments import Channel, FeatsOut, WavIn
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.dsp.resample import resample_noting
from stressasr_bin.errors import UtteranceError
from stressasr_bin.features.base import FEATURES, FeatureType
from stressasr_bin.features.cmvn import Cmvn
from stressasr_bin.kaldi.objects import MATRIX
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.kaldi.writer import TableWriter


@tool
def main(
    rspecifier: WavIn,
    wspecifier: FeatsOut,
    features: Annotated[FeatureType, FEATURES],
    sample_frequency: Annotated[float, Option(min=0, max=768000, help="Rate in Hz; 0 takes the first file's.")] = 0,
    allow_downsample: Annotated[bool, Option(help="Resample audio at a higher rate; if false, skip it.")] = True,
    allow_upsample: Annotated[bool, Option(help="Resample audio at a lower rate; if false, skip it.")] = True,
    subtract_mean: Annotated[bool, Option(help="Subtract each utterance's mean.")] = False,
    min_duration: Annotated[float, Option(help="Skip audio shorter than this, in seconds.")] = 0.0,
    channel: Channel = -1,
) -> None:
    """Compute features from audio.

    Example:
      compute-feats --type=mfcc --num-ceps=13 scp:data/train/wav.scp ark,scp:feats.ark,feats.scp
    """
    wanted, cmvn = round(sample_frequency), Cmvn(norm_means=subtract_mean)
    with TableWriter(wspecifier, MATRIX) as writer, Tally() as tally:
        for key, (samples, rate) in read_waves(rspecifier, channel, tally.skip):
            with tally.attempt(key):
                wanted = wanted or rate
                if (rate > wanted and not allow_downsample) or (rate < wanted and not allow_upsample):
                    raise UtteranceError(f"its rate is {rate} Hz, not {wanted} Hz, and resampling is switched off")
                feats = features(resample_noting(samples, rate, wanted), wanted)
                if len(feats) == 0 or len(samples) < min_duration * rate:
                    raise UtteranceError(f"it is too short ({len(samples)} samples)")
                writer.write(key, cmvn(feats))
