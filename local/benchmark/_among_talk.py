"""Makes one recording in which commands stand in short pauses of unbroken talk, where only the scout can find them."""

from pathlib import Path

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.audio import Wave, write_audio
from stressasr_bin.kaldi.datadir import from_rows
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.takes.checking import speech_span

_RATE, _TALK, _PAUSE, _MOST = 16000, 7.0, 0.5, 150  # Hz; seconds before each command, and on each side; commands


@tool
def main(commands: Path, talk: Path, data: Path) -> None:
    """Write the data directory DATA, and in it said.txt with the time and the text of each command."""
    texts, parts, lines, random = read_map(commands / "text"), [], [], np.random.default_rng(0)
    other = np.concatenate([wave.samples * 2000 / wave.samples.std() for _, wave in read_waves(f"data:{talk}")])
    for key, wave in list(read_waves(f"data:{commands}"))[:: -(-len(texts) // _MOST)]:
        start, end = (round(seconds * _RATE) for seconds in speech_span(wave))
        word = wave.samples[max(start - _RATE // 10, 0) : end + _RATE // 10]
        parts.append(other[random.integers(len(other) - round(_TALK * _RATE)) :][: round(_TALK * _RATE)])
        lines.append(f"{sum(map(len, parts)) / _RATE + _PAUSE:.2f} {texts[key]}\n")
        parts.append(np.pad(word * 3000 / word.std(), round(_PAUSE * _RATE)))
    sound = np.concatenate(parts)
    write_audio(path := data.absolute() / "long.wav", Wave(sound + random.normal(0, 30, len(sound)), _RATE))
    from_rows({"long": {"wav.scp": str(path)}}).write(data)
    write_text(data / "said.txt", "".join(lines))


if __name__ == "__main__":
    main()
