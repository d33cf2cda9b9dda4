from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin.acoustics.base import NEUTRAL
from stressasr_bin.cli._arguments import Channel, WavIn, WavOut
from stressasr_bin.cli._labels import read_phones
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import UtteranceError
from stressasr_bin.files import read_lines
from stressasr_bin.kaldi.audio import WAVE, Wave
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.kaldi.writer import TableWriter
from stressasr_bin.stress.adaptation import Group
from stressasr_bin.stress.clements.compensation import Compensator
from stressasr_bin.stress.clements.poles import Poles
from stressasr_bin.stress.clements.text import parse_tables

_LOUDEST = 32767


@tool
def main(
    factors: Annotated[str, Argument(help="Tables from compute-comp-factors.")],
    rspecifier: WavIn,
    ctm: Annotated[str, Argument(help="The phones and their times. From true transcripts, this is an oracle.")],
    utt2style: Annotated[Path, Argument(help="The style of each utterance; neutral ones are copied.")],
    wspecifier: WavOut,
    compensator: Compensator,
    inverse: Annotated[bool, Option(help="Instead give neutral speech the style that UTT2STYLE names.")] = False,
    utt2spk: Annotated[str, Option(help="The speaker of each utterance, to use each speaker's own tables.")] = "",
    phone_classes: Annotated[str, Option(help="Lines of `phone class`, for phones of an unknown alphabet.")] = "",
    channel: Channel = -1,
) -> None:
    """Move the formants of stressed speech to where neutral speech has them. Pitch and timing stay.

    The result is audio, to listen to or to pipe into compute-feats or decode. It is scaled down rather than clipped.

    Example:
      apply-comp-factors --compensate=fl factors.txt data:data/test phones.ctm data/test/utt2style scp:calm/wav.scp
    """
    tables, styles = parse_tables(read_lines(factors), factors), read_map(utt2style)
    (phones, categories), speakers = read_phones(ctm, styles, phone_classes), read_map(utt2spk) if utt2spk else {}
    with TableWriter(wspecifier, WAVE) as writer, Tally() as tally:
        for key, (samples, rate) in read_waves(rspecifier, channel, tally.skip):
            with tally.attempt(key):
                if (style := styles.get(key)) != NEUTRAL:
                    if style is None or key not in phones:
                        raise UtteranceError(f"it is not in {ctm if style else utt2style}")
                    if not (table := tables.get(Group(style, speakers.get(key, ""))) or tables.get(Group(style))):
                        raise UtteranceError(f"{factors} has no style {style!r}")
                    samples = compensator(Poles(samples, rate), phones[key], table, categories, inverse)
                    samples /= max(abs(samples).max() / _LOUDEST, 1)
                writer.write(key, Wave(samples, rate))
