"""Joins real takes of "computer" to real digits, for Home Assistant to hear."""

import itertools
import json
from pathlib import Path

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.dsp.resample import resample
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.audio import Wave, read_audio, write_audio
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.takes.checking import speech_span

_RATE, _TRIALS, _LEAD = 16000, 12, 0.6
_CONDITIONS = {"50 ms": 0.05, "250 ms": 0.25, "1 s": 1.0, "250 ms, with others talking": 0.25}
_DIGITS = "zero | one | two | three | four | five | six | seven | eight | nine"
_WRITTEN = {  # and as the server sends each
    "set a timer for a hundred seconds": "set a timer for one hundred seconds",
    "cancel_all_timers": "cancel all timers",
}


def _speech(path: str) -> Floats:
    start, end = speech_span(wave := read_audio(path))
    samples = resample(wave.samples[round(start * wave.rate) : round(end * wave.rate)], wave.rate, _RATE)
    return samples * (1500 / samples.std())


@tool
def main(data: Path) -> None:
    """Write DATA/grammar.jsgf, DATA/trials.json and their audio, from each corpus's own data in DATA."""
    wakes, digits, talk = (read_data_dir(data / name).tables for name in ("phrases/computer/test", "test", "talk/test"))
    random, spoken = np.random.default_rng(0), []
    pairs = [
        random.choice([k for k in digits["text"] if digits["utt2spk"][k] == speaker], 2)
        for speaker in sorted(set(digits["utt2spk"].values())) * 2
    ]
    for number, (name, gap) in enumerate(_CONDITIONS.items()):
        for take, wake, keys, other in zip(
            range(_TRIALS),
            wakes["wav.scp"].values(),
            pairs,
            itertools.islice(talk["wav.scp"].values(), 0, None, 40),
            strict=False,
        ):
            first = np.pad(_speech(wake), (round(_LEAD * _RATE), 0))
            said = np.concatenate([first, np.zeros(round(gap * _RATE)), *(_speech(digits["wav.scp"][k]) for k in keys)])
            sound = np.pad(said, (0, 4 * _RATE)) + random.normal(0, 5, len(said) + 4 * _RATE)
            if "others" in name:  # 20 dB lower, from the end of the command on
                sound[len(said) :] += np.resize(_speech(other), 4 * _RATE) / 10
            write_audio(path := data.absolute() / "trials" / f"{number}-{take}.wav", Wave(sound, _RATE))
            text, ends = " ".join(digits["text"][key] for key in keys), [len(first) / _RATE, len(said) / _RATE]
            spoken.append({"condition": name, "path": str(path), "said": text, "ends": ends})
    written = [{"texts": texts} for texts in _WRITTEN.items()]
    write_text(data / "trials.json", json.dumps({"spoken": spoken, "written": written}))
    write_text(
        data / "grammar.jsgf", f"#JSGF V1.0;\npublic <wake> = computer;\npublic <pair> = <d> <d>;\n<d> = {_DIGITS};\n"
    )


if __name__ == "__main__":
    main()
