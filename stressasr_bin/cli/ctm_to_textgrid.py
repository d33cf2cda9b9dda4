from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin._folders import write_files
from stressasr_bin.cli._arguments import WavIn
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.kaldi.audio import RECORDING
from stressasr_bin.kaldi.ctm import read_channels
from stressasr_bin.kaldi.tables import read_table
from stressasr_bin.kaldi.writer import file_name
from stressasr_bin.report.textgrid import format_textgrid


@tool
def main(
    rspecifier: WavIn,
    folder: Annotated[Path, Argument(help="Folder for the files, <utterance>.TextGrid.")],
    words: Annotated[str, Option(help="CTM file for the tier of words.")] = "",
    phones: Annotated[str, Option(help="CTM file for the tier of phones.")] = "",
) -> None:
    """Write a Praat TextGrid for each utterance, as long as its audio. Each channel of a CTM gets its own tier.

    Example:
      ctm-to-textgrid --words=exp/ali/words.ctm --phones=exp/ali/phones.ctm data:data/train textgrids
    """
    tiers = {name: read_channels(path) for name, path in (("words", words), ("phones", phones)) if path}
    if not tiers:
        raise InputError("give --words, --phones or both")
    files = {}
    with Tally() as tally:
        for key, recording in read_table(rspecifier, RECORDING, tally.skip):
            with tally.attempt(key):
                if not any(key in tier for tier in tiers.values()):
                    raise UtteranceError("it has no labels")
                own = {
                    f"{name} {channel}" if len(channels) > 1 else name: intervals
                    for name, tier in tiers.items()
                    for channels in [tier.get(key, {"": []})]
                    for channel, intervals in sorted(channels.items())
                }
                files[f"{file_name(key)}.TextGrid"] = format_textgrid(own, recording.length / recording.rate)
    write_files(folder, files)  # which keeps any that was corrected by hand
