"""Has a typed model hear each kind of file that PyAV reads. The arguments are the demo's folder and another."""

import sys
from pathlib import Path

import av
import soundfile

import stressasr_bin

take, folder = Path(sys.argv[1], "data/calm/wav/s01_neutral_go_05.wav"), Path(sys.argv[2])
samples, rate = soundfile.read(take, dtype="int16")
model = stressasr_bin.compile_grammar(["go", "thirty degrees"])
assert model.verifier.reader
for name, codec in {"go.mp3": "libmp3lame", "go.m4a": "aac", "go.webm": "libopus"}.items():
    with av.open(str(folder / name), "w") as container:
        stream = container.add_stream(codec, rate=48000, layout="mono")
        frame = av.AudioFrame.from_ndarray(samples[None], "s16", "mono")
        frame.sample_rate, frame.pts = rate, 0
        container.mux([*stream.encode(frame), *stream.encode(None)])
    heard = stressasr_bin.Recognizer(model, min_confidence=0).recognize_file(folder / name)
    assert [command.text for command in heard] == ["go"], (name, heard)
print(f"A typed model works from the installed package, on Python {sys.version.split()[0]} with PyAV {av.__version__}.")
