from typing import Annotated

from typer import Option

from stressasr_bin import log
from stressasr_bin.cli._arguments import DataIn
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.audio import WAVE
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.kaldi.maps import read_numbered
from stressasr_bin.kaldi.tables import read_table


@tool
def main(
    data: DataIn,
    needs: Annotated[str, Option(help="Files that must be there besides wav.scp, such as 'text utt2style'.")] = "",
    audio: Annotated[bool, Option(help="Also read every recording.")] = False,
) -> None:
    """Check that the files of a data directory are well formed and agree.

    Unsorted lines pass, since every tool here sorts them. Kaldi's own tools need fix-data-dir first.

    Example:
      validate-data-dir --needs=text --audio data/train
    """
    found = read_data_dir(data, needs=needs.replace(",", " ").split())
    if (data / "spk2utt").exists() and (speakers := found.tables.get("utt2spk")):
        for speaker, (number, keys) in read_numbered(data / "spk2utt").items():
            if wrong := [key for key in keys.split() if speakers.get(key) != speaker]:
                raise InputError(f"{data / 'spk2utt'}:{number}: utt2spk disagrees on {wrong[0]!r}; run fix-data-dir")
    if audio:
        with Tally() as tally:
            tally.done = sum(1 for _ in read_table(f"data:{data}", WAVE, tally.skip))
        if tally.failed:
            raise InputError(f"{tally.failed} utterances of {data} cannot be read")
    log.info(f"{data} is valid: {len(found.utterances)} utterances")
