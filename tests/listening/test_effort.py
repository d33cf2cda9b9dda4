"""Vocal effort, of a command and of a whole recording."""

import numpy as np
import soundfile
from support import ROOT, run, write_data

from stressasr_bin import Recognizer, compile_grammar


def test_anger_has_more_effort_than_calm_speech_at_any_level(encoder, corpus, tmp_path):
    angry, calm = (sorted(corpus("emodb").rglob(f"*a01{style}*.flac"))[:5] for style in "WN")
    soundfile.write(tmp_path / "silent.wav", np.zeros(8000), 8000)
    write_data(tmp_path, wav={path.stem: path for path in (*angry, *calm, tmp_path / "silent.wav")})
    done = run("compute-effort", f"scp:{tmp_path}/wav.scp", "ark,t:-")
    efforts = {key: float(value) for key, _, value, _ in map(str.split, done.out.splitlines())}
    assert min(efforts[path.stem] for path in angry) > max(efforts[path.stem] for path in calm)
    assert "digital silence" in done.err
    recognizer = Recognizer(
        compile_grammar(["der Lappen liegt auf dem Eisschrank"], language="de", reader=False), min_confidence=0
    )
    for path in (angry[0], calm[0]):
        samples, rate = soundfile.read(path)
        (loud,), (faint,) = (recognizer.recognize(samples * gain, rate) for gain in (1, 0.03))
        assert abs(loud.effort - faint.effort) < 0.03 and abs(loud.effort - efforts[path.stem]) < 0.1


def test_a_model_that_cannot_measure_it_gives_none():
    tone = np.pad(np.sin(np.pi / 2 * np.arange(2400)), 1600) * 3000 + np.random.default_rng(0).normal(size=5600) * 30
    assert [one.effort for one in Recognizer(ROOT / "tests/formats/model-fitted-3").recognize(tone, 8000)] == [None]
