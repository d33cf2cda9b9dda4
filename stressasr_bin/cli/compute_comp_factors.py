from collections import defaultdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin.cli._arguments import Channel, WavIn
from stressasr_bin.cli._labels import read_phones
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import UtteranceError
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.streams import open_output
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.stress.adaptation import Group
from stressasr_bin.stress.clements.factors import Estimator, measure
from stressasr_bin.stress.clements.poles import Poles
from stressasr_bin.stress.clements.text import format_tables


@tool
def main(
    rspecifier: WavIn,
    ctm: Annotated[str, Argument(help="The phones and their times, as steps/align.sh writes them.")],
    utt2style: Annotated[Path, Argument(help="The style of each utterance; one style must be `neutral`.")],
    factors: Annotated[str, Argument(help="The text file to write; - for standard output.")],
    estimator: Estimator,
    utt2spk: Annotated[str, Option(help="The speaker of each utterance, to add tables for each speaker.")] = "",
    phone_classes: Annotated[str, Option(help="Lines of `phone class`, for phones of an unknown alphabet.")] = "",
    channel: Channel = -1,
) -> None:
    """Tabulate, for each style and phone, the neutral-to-stressed ratios of formant locations and bandwidths.

    Example:
      compute-comp-factors data:data/all exp/ali/phones.ctm data/all/utt2style factors.txt
    """
    styles, speakers = read_map(utt2style), read_map(utt2spk) if utt2spk else {}
    (phones, categories), found = read_phones(ctm, styles, phone_classes), defaultdict(list)
    with Tally() as tally:
        for key, wave in read_waves(rspecifier, channel, tally.skip):
            with tally.attempt(key):
                if key not in styles or key not in phones:
                    raise UtteranceError(f"it is not in {ctm if key in styles else utt2style}")
                measures = measure(Poles(*wave), phones[key])
                found[Group(styles[key], speakers.get(key, ""))].append(measures)
    text = format_tables(estimator.tables(found, categories))
    with open_output(factors) as stream:
        stream.write(text.encode())
