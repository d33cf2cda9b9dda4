from dataclasses import replace
from typing import Annotated, Any

from typer import Option

from stressasr_bin.cli._arguments import Channel, FeatsOut, WavIn
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.dsp.resample import resample_blocks, resample_noting
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.features.base import FEATURES, FeatureType
from stressasr_bin.features.cmvn import Cmvn
from stressasr_bin.kaldi.audio import WAVE_OR_LONG, Wave
from stressasr_bin.kaldi.objects import DOUBLE, FLOAT, MATRIX, TOKEN
from stressasr_bin.kaldi.tables import RandomAccess, read_waves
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
    write_utt2dur: Annotated[str, Option(help="Table of each utterance's length in seconds.")] = "",
    vtln_map: Annotated[str, Option(help="Table of --vtln-warp for each utterance, or each speaker.")] = "",
    utt2spk: Annotated[str, Option(help="Table of the speakers, if --vtln-map goes by them.")] = "",
    output_format: Annotated[str, Option(help="Only kaldi; Kaldi's copy-feats-to-htk converts.")] = "kaldi",
    debug_mel: Annotated[bool, Option(help="Ignored; in Kaldi it prints the filters.")] = False,
    max_feature_vectors: Annotated[int, Option(help="Ignored; in Kaldi it serves online decoding.")] = -1,
) -> None:
    """Compute features from audio.

    Example:
      compute-feats --type=mfcc --num-ceps=13 scp:data/train/wav.scp ark,scp:feats.ark,feats.scp
    """
    if output_format != "kaldi":
        raise InputError(f"--output-format={output_format}: only kaldi is written; Kaldi's copy-feats-to-htk converts")
    if (utt2spk and not vtln_map) or (vtln_map and not hasattr(features, "vtln_warp")):
        raise InputError("--utt2spk needs --vtln-map, and that needs --type=mfcc or fbank")
    warps, speakers = (
        RandomAccess(name, kind) if name else None for name, kind in ((vtln_map, FLOAT), (utt2spk, TOKEN))
    )
    wanted, cmvn = round(sample_frequency), Cmvn(norm_means=subtract_mean)
    with TableWriter(wspecifier, MATRIX) as writer, TableWriter(write_utt2dur, DOUBLE) as lengths, Tally() as tally:
        for key, audio in read_waves(rspecifier, channel, tally.skip, WAVE_OR_LONG):
            with tally.attempt(key):
                rate, wanted = audio.rate, wanted or audio.rate
                if (rate > wanted and not allow_downsample) or (rate < wanted and not allow_upsample):
                    raise UtteranceError(f"its rate is {rate} Hz, not {wanted} Hz, and resampling is switched off")
                warp: dict[str, Any] = {"vtln_warp": warps[str(speakers[key]) if speakers else key]} if warps else {}
                own = replace(features, **warp) if warp else features
                if isinstance(audio, Wave):
                    length, feats = len(audio.samples), own(resample_noting(audio.samples, rate, wanted), wanted)
                else:
                    length, feats = (
                        audio.length,
                        own.of_blocks(resample_blocks(audio.blocks(channel), rate, wanted), wanted),
                    )
                if len(feats) == 0 or length < min_duration * rate:
                    raise UtteranceError(f"it is too short ({length} samples)")
                writer.write(key, cmvn(feats))
                lengths.write(key, length / rate)
