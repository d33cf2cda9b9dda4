from typing import Annotated

import numpy as np
from typer import Option

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.cli._arguments import Channel, FeatsOut, WavIn
from stressasr_bin.cli._tool import tool
from stressasr_bin.cli._tracks import measure_each
from stressasr_bin.features.pitch import Pitch
from stressasr_bin.kaldi.audio import WAVE, Wave
from stressasr_bin.kaldi.objects import VECTOR
from stressasr_bin.kaldi.writer import TableWriter
from stressasr_bin.stress.analysis.glottal import Glottal


@tool
def main(
    rspecifier: WavIn,
    wspecifier: FeatsOut,
    glottal: Glottal,
    pitch: Pitch,
    write_flow: Annotated[str, Option(help="Wspecifier for the flow, as audio of the input's rate and length.")] = "",
    write_closures: Annotated[str, Option(help="Wspecifier for vectors of the closures' times in seconds.")] = "",
    write_mean_pulse: Annotated[str, Option(help="Wspecifier for each utterance's mean pulse, in 101 points.")] = "",
    channel: Channel = -1,
) -> None:
    """Extract the glottal flow by closed-phase inverse filtering, and measure each pulse.

    There is a row for each pitch period that gave a pulse, and none without a voice. The columns are:

      0      time of the closure, s
      1      period, ms
      2, 3   opening and closing slope, flow per ms
      4-7    opening, top, closing and closed duration, ms
      8, 9   closing over opening slope, and closing over opening duration
      10     percent of the period that is closed
      11     height of the pulse
      12     1 if the tract was modelled in the closed phase, 0 if by the fallback

    Example:
      compute-glottal --write-flow=scp:flow.scp scp:data/train/wav.scp ark,t:glottal.txt
    """

    def measure(key: str, wave: Wave) -> Floats:
        source = glottal(*wave, pitch(*wave)[:, 0])
        if write_flow:
            flow = source.flow_at(wave.rate, len(wave.samples))
            if (peak := np.abs(flow).max()) > 32767:
                log.warning(f"{key}: the flow is written at {32767 / peak:.3f} times its size, so as not to clip")
            flows.write(key, Wave(flow * (32767 / max(peak, 32767)), wave.rate))
        closures.write(key, source.closures)
        means.write(key, source.shapes.mean(axis=0) if len(source.shapes) else np.zeros(0))
        return source.periods

    with (
        TableWriter(write_flow, WAVE) as flows,
        TableWriter(write_closures, VECTOR) as closures,
        TableWriter(write_mean_pulse, VECTOR) as means,
    ):
        measure_each(rspecifier, wspecifier, channel, measure)
