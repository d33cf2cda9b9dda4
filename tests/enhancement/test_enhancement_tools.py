import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from support import run


def table(text):
    header, *rows = (line.split("\t") for line in text.splitlines())
    return {(row[0], row[1]): dict(zip(header[2:], row[2:], strict=True)) for row in rows}


@pytest.fixture
def folder(tmp_path):
    """A tone that comes and goes, with and without noise, in a folder with an awkward name."""
    folder = tmp_path / "it's é"
    folder.mkdir()
    t = np.arange(12001) / 8000
    hiss = np.random.default_rng(0).normal(size=(2, len(t)))
    clean = 0.2 * np.sin(2 * np.pi * 440 * t) * (t % 0.5 > 0.3) + 1e-3 * hiss[0]
    for name, samples in {"clean": clean, "noisy": clean + 0.03 * hiss[1], "noise": 0.03 * hiss[0]}.items():
        soundfile.write(folder / f"{name}.wav", samples, 8000)
    (folder / "empty.wav").touch()
    return folder


def error_of(folder, name):
    result, rate = soundfile.read(folder / name)
    assert rate == 8000
    return np.std(result - soundfile.read(folder / "clean.wav")[0])


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--noise-file=noise.wav"],
        ["--method=boll", "--rectify=full", "--lead-in=0.25", "--noise-estimate=burg"],
        ["--method=true-lpc", "--oracle-clean=clean.wav"],
    ],
)
def test_one_file_to_another(folder, options):
    run("enhance", *options, "noisy.wav", "out.wav", cwd=folder)
    assert error_of(folder, "out.wav") < 0.6 * error_of(folder, "noisy.wav")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("empty.wav out.wav", "empty.wav: it is empty"),
        ("noisy.wav ark:out.wav", "two plain files"),
        ("noisy.wav out.mp3", "name it .wav"),
        ("--method=true-lpc noisy.wav out.wav", "--oracle-clean"),
        ("--noise-estimate=burg noisy.wav out.wav", "needs --lead-in or --noise-file"),
        ("--noise-file=empty.wav noisy.wav out.wav", "--noise-file=empty.wav"),
    ],
)
def test_mistakes_are_named_and_leave_no_file(folder, words, message):
    assert message in run("enhance", *words.split(), cwd=folder, ok=False).err
    assert not list(folder.glob("*out*"))


def test_the_step_follows_segments_and_drops_what_is_bad(folder):
    data = folder / "data"
    data.mkdir()
    (data / "wav.scp").write_text(f"bad {folder}/empty.wav\nrec {folder}/noisy.wav\n")
    (data / "segments").write_text("a rec 0 1\nb bad 0 1\nc rec 1 1.5\n")
    (data / "text").write_text("a one\nb two\nc three\n")
    assert "Skipping b" in run("steps/enhance.sh", "--nj", 2, "--method", "boll", "data", "new", cwd=folder).err
    assert (folder / "new/text").read_text() == "a one\nc three\n" and not (folder / "new/segments").exists()
    paths = [line.split(" ", 1)[1] for line in (folder / "new/wav.scp").read_text().splitlines()]
    assert [soundfile.info(path).frames for path in paths] == [8000, 4000]


def test_a_long_file_needs_no_more_memory_than_a_short_one(tmp_path):
    def peak(minutes):
        minute = np.random.default_rng(0).integers(-999, 999, 60 * 8000, np.int16)
        soundfile.write(tmp_path / "in.wav", np.tile(minute, minutes), 8000)
        script = "import resource as r, subprocess as s; s.run(['enhance', '--method=boll', 'in.wav', 'out.wav'],"
        script += "check=True); print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
        return int(subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path))

    assert peak(12) < 1.2 * peak(4)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("noisySpeech", [-0.21686175, 1.25307655, 44.69861369]), ("processed", [-1.20337052, 1.60441809, 66.79548151])],
)
def test_the_measures_have_loizous_values(corpus, name, expected):
    clean, other = (corpus("quality-reference") / f"1_{part}_16000_Hz.wav" for part in ("speech", name))
    row = table(run("compute-quality", clean, other).out)["all", "all"]
    assert [float(row[measure]) for measure in ("segsnr", "llr", "wss")] == pytest.approx(expected, rel=1e-4)


def test_quality_by_condition_and_sound_class(folder):
    files = {
        "clean.scp": "u clean.wav\n",
        "test.scp": "same clean.wav\nhiss noisy.wav\nstray noisy.wav\n",
        "utt2uniq": "same u\nhiss u\n",
        "utt2cond": "same quiet\nhiss white\n",
        "ctm": "u 1 0.05 0.2 SIL\nu 1 0.32 0.16 AA1\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    options = ["--utt2uniq=utt2uniq", "--utt2cond=utt2cond", "--ctm=ctm"]
    result = run("compute-quality", *options, "scp:clean.scp", "scp:test.scp", cwd=folder)
    rows = table(result.out)
    assert "Skipping stray" in result.err and rows["all", "all"]["utterances"] == "2"
    assert [float(value) for value in rows["quiet", "all"].values()] == pytest.approx([1, 0, 0, 0, 0, 35], abs=1e-6)
    assert float(rows["white", "vowel"]["segsnr"]) == pytest.approx(10 * np.log10(0.02 / 0.03**2), abs=0.5)
    assert float(rows["white", "silence"]["segsnr"]) == -10


@pytest.mark.parametrize("measures", ["is,llr,lar,wss,segsnr", "pesq", "stoi"])
def test_silence_gives_finite_figures_or_a_reason(folder, measures):
    soundfile.write(folder / "zeros.wav", np.zeros(12001), 8000)
    words = ["compute-quality", f"--measures={measures}"]
    if measures == "pesq":
        assert "too little speech" in run(*words, "clean.wav", "zeros.wav", cwd=folder, ok=False).err
    else:
        row = table(run(*words, "clean.wav", "zeros.wav", cwd=folder).out)["all", "all"]
        assert np.isfinite([float(value) for value in row.values()]).all()
    assert "digital silence" in run(*words, "zeros.wav", "clean.wav", cwd=folder, ok=False).err


def test_the_recipe_on_one_sentence(corpus, tmp_path):
    (small := tmp_path / "small corpus").mkdir()
    for name in ("sp01.wav", "sp01_car_sn5.wav"):
        shutil.copy(next(corpus("noizeus").rglob(name)), small)
    work = tmp_path / "work's"
    run("egs/noizeus/run.sh", "--corpus", small, "--work", work, "--nj", 1, "--stop-stage", 1, "--extras=false")
    run("egs/noizeus/run.sh", "--work", work, "--stage", 4)
    assert "presence (default)" in (work / "RESULTS.md").read_text()
    assert "<audio" in (work / "report.html").read_text()
    noisy, enhanced = (
        table((work / f"exp/noizeus/{n}.tsv").read_text())["car_5", "all"] for n in ("noisy", "presence")
    )
    assert float(enhanced["segsnr"]) > float(noisy["segsnr"]) + 3
