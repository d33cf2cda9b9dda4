import functools
import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin.arrays import Floats
from stressasr_bin.cli._arguments import Channel
from stressasr_bin.cli._clean import UTT2UNIQ_HELP, CleanSpeech
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.dsp.resample import resample
from stressasr_bin.enhancement.base import ENHANCERS, Enhancer
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.audio import RECORDING, Blocks, Recording, mono, open_audio, write_audio
from stressasr_bin.kaldi.specifiers import is_specifier
from stressasr_bin.kaldi.tables import read_table
from stressasr_bin.kaldi.writer import TableWriter

_NOISE_SECONDS = 30


@functools.cache
def _noise(path: str, rate: int) -> Floats:
    try:
        recording = open_audio(path)
        samples = mono(recording.read(0, _NOISE_SECONDS * recording.rate).samples)
    except UtteranceError as problem:
        raise InputError(f"--noise-file={path}: {problem}") from None
    if len(samples) < recording.rate / 100 or not samples.any():
        raise InputError(f"--noise-file={path}: it is shorter than 10 ms, or digital silence")
    return resample(samples, recording.rate, rate)


@tool
def main(
    noisy: Annotated[str, Argument(help="An audio file, or a table such as scp:wav.scp, ark:- or data:<data-dir>.")],
    enhanced: Annotated[str, Argument(help="A WAV file, or a table such as ark:-, or scp:FILE for plain WAV files.")],
    enhancer: Annotated[Enhancer, ENHANCERS],
    noise_file: Annotated[str, Option(help=f"A recording of the noise alone; {_NOISE_SECONDS} s are used.")] = "",
    oracle_clean: Annotated[str, Option(help="The clean speech, as a file or a table, for --method=true-lpc.")] = "",
    utt2uniq: Annotated[Path | None, Option(help=UTT2UNIQ_HELP)] = None,
    channel: Channel = -1,
    write_speed: Annotated[str, Option(help="File for 0 and this process's CPU time, to add to decode's.")] = "",
) -> None:
    """Remove noise from speech, keeping its length, rate and timing.

    The noise is tracked through the recording, unless a noise file or a lead-in is given. The result is 16-bit mono.

    Example:
      enhance noisy.wav enhanced.wav
      enhance --method=hansen-clements --noise-file=cockpit.wav scp:wav.scp scp:enhanced.scp
    """
    if is_specifier(noisy) != is_specifier(enhanced):
        raise InputError("give two plain files, or two tables such as scp:wav.scp and scp:enhanced.scp")
    truth = CleanSpeech(oracle_clean, utt2uniq, channel) if oracle_clean else None

    def process(key: str, recording: Recording) -> Blocks:
        rate = recording.rate
        noise, clean = _noise(noise_file, rate) if noise_file else None, truth.at(key, rate) if truth else None
        return Blocks(enhancer.stream(recording.blocks(channel), rate, noise=noise, clean=clean), rate)

    if is_specifier(noisy):
        with TableWriter(enhanced, RECORDING) as writer, Tally() as tally:
            for key, recording in read_table(noisy, RECORDING, tally.skip):
                with tally.attempt(key):
                    writer.write(key, process(key, recording))
    elif Path(enhanced).suffix.lower() in (".flac", ".ogg", ".opus", ".mp3", ".m4a", ".sph", ".aif", ".aiff"):
        raise InputError(f"{enhanced}: the result is a WAV file, so name it .wav")
    else:
        try:
            write_audio(enhanced, process(noisy, open_audio(noisy)))
        except UtteranceError as problem:
            raise InputError(f"{noisy}: {problem}") from None
    if write_speed:
        write_text(write_speed, f"0 {time.process_time():.3f}\n")
