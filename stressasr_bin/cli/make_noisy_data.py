import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin.cli import _noises
from stressasr_bin.cli._arguments import Channel, DataIn, DataOut, Seed
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.dsp.noise import Mixer, generator
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.audio import WAVE, Wave
from stressasr_bin.kaldi.datadir import DataDir, read_data_dir
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.kaldi.writer import TableWriter
from stressasr_bin.options import parse_numbers


@tool
def main(
    data: DataIn,
    noises: Annotated[Path, Argument(help=f"Lines of `name source`; a source is {_noises.HELP}.")],
    new_data: DataOut,
    mixer: Mixer,
    snrs: Annotated[str, Option(help="Signal-to-noise ratios in dB.")] = "20 15 10 5 0",
    clean: Annotated[bool, Option(help="Have a condition without noise too.")] = True,
    copies: Annotated[int, Option(min=0, help="Conditions drawn at random for each utterance; 0 for all.")] = 0,
    seed: Seed = 0,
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
    source, sources, levels = read_data_dir(data), read_map(noises).items(), parse_numbers("snrs", snrs, -100, 300)
    conditions = {f"{n}_{snr:g}": (_noises.load_noise(s), snr) for n, s in sources for snr in levels}
    names = sorted([*conditions, *["clean"] * clean])
    if not names:
        raise InputError("there is no condition: no noise or no SNR, and --clean=false")
    folder, origins = new_data.absolute(), {}
    with TableWriter(f"ark,scp:{folder}/wav.ark,{folder}/wav.scp", WAVE) as writer, Tally() as tally:
        for key, (samples, rate) in read_waves(f"data:{data}", channel, tally.skip):
            drawn = generator(key, seed).permutation(len(names))[: copies or None]
            for name in (names[index] for index in sorted(drawn)):
                with tally.attempt(copy := f"{key}-{name}"):
                    noise, snr = conditions.get(name, (None, math.inf))
                    writer.write(copy, Wave(mixer(samples, rate, noise, snr, generator(copy, seed)), rate))
                    origins[copy] = key, name
    kept = [name for name in source.tables if name in ("text", "utt2spk", "utt2style")]
    tables = {name: {copy: source.tables[name][key] for copy, (key, _) in origins.items()} for name in kept}
    tables["utt2cond"] = {copy: name for copy, (_, name) in origins.items()}
    originals = source.tables.get("utt2uniq", {})
    tables["utt2uniq"] = {copy: originals.get(key, key) for copy, (key, _) in origins.items()}
    DataDir({"wav.scp": read_map(folder / "wav.scp"), **tables}).write(folder)
