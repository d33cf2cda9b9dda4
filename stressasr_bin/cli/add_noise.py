from typing import Annotated

from typer import Option

from stressasr_bin.cli._arguments import Channel, Seed, WavIn, WavOut
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.dsp.noise import Mixer, generator
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi import noises
from stressasr_bin.kaldi.audio import WAVE, Wave
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.kaldi.writer import TableWriter


@tool
def main(
    rspecifier: WavIn,
    wspecifier: WavOut,
    mixer: Mixer,
    noise: Annotated[str, Option(help=f"The noise: {noises.HELP}.")] = "white",
    snr: Annotated[float, Option(help="Signal-to-noise ratio in dB, over the unpadded audio; inf adds none.")] = 10.0,
    seed: Seed = 0,
    channel: Channel = -1,
) -> None:
    """Add generated or recorded noise at an exact signal-to-noise ratio.

    The noise of an utterance depends only on its key and the seed. A mixture that would clip is scaled down.

    Example:
      add-noise --noise=cockpit.wav --snr=5 --pad=0.3 scp:data/test/wav.scp ark:noisy.ark
    """
    if not snr >= -100:
        raise InputError(f"--snr={snr}: the least allowed is -100")
    source = noises.load_noise(noise) if snr < 300 else None
    with TableWriter(wspecifier, WAVE) as writer, Tally() as tally:
        for key, (samples, rate) in read_waves(rspecifier, channel, tally.skip):
            with tally.attempt(key):
                writer.write(key, Wave(mixer(samples, rate, source, snr, generator(key, seed)), rate))
