"""Copies a test set: as it is, in noise, in a room and perhaps clipped. Noises, SNRs and rooms take turns."""

from pathlib import Path

import numpy as np

from stressasr_bin.augmentation.channels import reverberate
from stressasr_bin.cli import tool
from stressasr_bin.dsp.noise import Mixer, generator
from stressasr_bin.dsp.resample import resample
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.audio import WAVE, Wave, read_audio
from stressasr_bin.kaldi.datadir import from_rows, read_data_dir
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.noises import load_noise
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.kaldi.writer import TableWriter

SNRS = (10, 5, 0)


@tool
def main(data: Path, noises: Path, rooms: Path, new_data: Path, overload: float = 0) -> None:
    """NOISES has lines of `name source`, and ROOMS is a folder of impulse responses.

    --overload adds a copy that is so many dB too loud for its input.
    """
    tables, sources = read_data_dir(data).tables, list(read_map(noises).items())
    if not (responses := [read_audio(path) for path in find_audio(rooms)]):
        raise InputError(f"{rooms} holds no impulse response")
    by_word = sorted(tables["text"], key=lambda key: (tables["text"][key], key))  # so each word meets each condition
    folder, rows = new_data.absolute(), {}
    with TableWriter(f"ark,scp:{folder}/wav.ark,{folder}/wav.scp", WAVE) as writer:
        for key, (samples, rate) in read_waves(f"data:{data}"):
            turn = by_word.index(key)
            (name, source), snr = sources[turn % len(sources)], SNRS[turn % len(SNRS)]
            response = resample(*responses[turn % len(responses)], rate)
            in_room = reverberate(np.pad(samples, (0, len(response) // 2)), response)
            copies = {
                "clean": samples,
                f"{name}_{snr}": Mixer()(samples, rate, load_noise(source), snr, generator(key, 0)),
                "room": in_room * np.abs(samples).max() / np.abs(in_room).max(),
            }
            if overload:
                centred = samples - samples.mean()
                copies["clipped"] = 32767 * np.clip(centred * 10 ** (overload / 20) / np.abs(centred).max(), -1, 1)
            for condition, sound in copies.items():
                writer.write(f"{key}-{condition}", Wave(sound, rate))
                row = {table: tables[table][key] for table in ("text", "utt2spk")}
                rows[f"{key}-{condition}"] = row | {"utt2cond": condition, "utt2uniq": key}
    from_rows({key: rows[key] | {"wav.scp": entry} for key, entry in read_map(folder / "wav.scp").items()}).write(
        folder
    )


if __name__ == "__main__":
    main()
