"""Makes a stream for each noise, in which the noise never stops and a test word comes every few seconds."""

from pathlib import Path

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.dsp.noise import generator
from stressasr_bin.dsp.resample import resample
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.audio import Wave, read_audio, write_audio
from stressasr_bin.kaldi.datadir import from_rows, read_data_dir
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.noises import load_noise
from stressasr_bin.takes.checking import speech_span

RATE = 16000
_COMMANDS, _EVERY, _SNR = 100, 4, 10  # in each stream; seconds from one to the next; dB
_NOISE_LEVEL = 300.0  # RMS


@tool
def main(data: Path, noises: Path, new_data: Path) -> None:
    """NEW_DATA/commands.ctm says when each word is spoken."""
    tables, streams, lines = read_data_dir(data).tables, {}, []
    for name, source in read_map(noises).items():
        random = generator(name, 0)
        slots = np.array([load_noise(source).draw(_EVERY * RATE, RATE, random) for _ in range(_COMMANDS)])
        slots *= _NOISE_LEVEL / slots.std(axis=1, keepdims=True)
        for number, key in enumerate(random.choice(sorted(tables["text"]), _COMMANDS)):
            word = resample(*read_audio(tables["wav.scp"][key]), RATE)[: (_EVERY - 1) * RATE]
            slots[number, RATE : RATE + len(word)] += (
                (word - word.mean()) * _NOISE_LEVEL * 10 ** (_SNR / 20) / word.std()
            )
            start, end = speech_span(Wave(word, RATE))
            lines.append(f"{name} 1 {_EVERY * number + 1 + start:.2f} {end - start:.2f} {tables['text'][key]}\n")
        write_audio(path := new_data.absolute() / f"{name}.wav", Wave(slots.ravel(), RATE))
        streams[name] = {"wav.scp": str(path)}
    from_rows(streams).write(new_data)
    write_text(new_data / "commands.ctm", "".join(lines))


if __name__ == "__main__":
    main()
