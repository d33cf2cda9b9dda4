from pathlib import Path
from typing import Annotated

from typer import Argument

from stressasr_bin.cli._arguments import Channel, DataIn, DataOut
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.audio import WAVE
from stressasr_bin.kaldi.datadir import DataDir, read_data_dir
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.noises import HELP
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.kaldi.writer import TableWriter
from stressasr_bin.workflows.copies import Conditions, NoisyOptions


@tool
def main(
    data: DataIn,
    noises: Annotated[Path, Argument(help=f"Lines of `name source`; a source is {HELP}.")],
    new_data: DataOut,
    options: NoisyOptions,
    channel: Channel = -1,
) -> None:
    """Copy a data directory into every condition: each noise at each SNR.

    The copy of KEY is KEY-CONDITION, utt2uniq holds KEY, and utt2cond holds `clean` or `<noise>_<snr>`. The audio
    goes into wav.ark.

    Example:
      make-noisy-data --snrs="10 0" --pad=0.3 --floor=1 data/test noises.txt data/test_noisy
    """
    if data.resolve() == new_data.resolve():
        raise InputError(f"{new_data} is also the input")
    source, conditions = read_data_dir(data), Conditions(options, read_map(noises))
    folder, origins = new_data.absolute(), {}
    with TableWriter(f"ark,scp:{folder}/wav.ark,{folder}/wav.scp", WAVE) as writer, Tally() as tally:
        for key, wave in read_waves(f"data:{data}", channel, tally.skip):
            for copy, name in conditions.drawn(key).items():
                with tally.attempt(copy):
                    writer.write(copy, conditions.mix(wave, copy, name))
                    origins[copy] = key, name
    kept = [name for name in source.tables if name in ("text", "utt2spk", "utt2style")]
    tables = {name: {copy: source.tables[name][key] for copy, (key, _) in origins.items()} for name in kept}
    tables["utt2cond"] = {copy: name for copy, (_, name) in origins.items()}
    originals = source.tables.get("utt2uniq", {})
    tables["utt2uniq"] = {copy: originals.get(key, key) for copy, (key, _) in origins.items()}
    DataDir({"wav.scp": read_map(folder / "wav.scp"), **tables}).write(folder)
