import io
import os
import struct

import numpy as np
import pytest
import soundfile
from support import run, write_data

from stressasr_bin.errors import UtteranceError
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.audio import listen, open_audio, read_audio
from stressasr_bin.kaldi.tables import read_waves

TONE = 0.5 * np.sin(np.arange(8000) * 0.3) * np.hanning(8000)
FORMATS = [("WAV", subtype) for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW")]
FORMATS += [("WAVEX", "PCM_24"), ("WAV", "IMA_ADPCM"), ("RF64", "PCM_16"), ("FLAC", "PCM_16"), ("OGG", "VORBIS")]
FORMATS += [("MP3", "MPEG_LAYER_III"), ("NIST", "PCM_16"), ("NIST", "ULAW"), ("AIFF", "PCM_16")]


@pytest.mark.parametrize(("form", "subtype"), FORMATS)
def test_every_format_is_read_on_one_scale_from_a_file_or_a_pipe(tmp_path, form, subtype):
    path = tmp_path / "it's ü.WAV"
    soundfile.write(path, TONE, 8000, subtype, format=form)
    (tmp_path / "wav.scp").write_text(f'file {path}\nagain {path}\npipe cat "{path}" |\n')
    waves = dict(read_waves(f"scp:{tmp_path}/wav.scp"))
    assert len(waves) == 3
    for samples, rate in waves.values():
        assert rate == 8000
        assert np.std(samples[:8000] / 32768 - TONE) < 0.02


@pytest.mark.parametrize("form", ["WAV", "FLAC", "OGG", "NIST", "AIFF"])
def test_truncation_is_noticed(tmp_path, form):
    soundfile.write(tmp_path / "a", np.random.default_rng(0).uniform(-0.5, 0.5, 40000), 8000, format=form)
    whole = (tmp_path / "a").read_bytes()
    (tmp_path / "a").write_bytes(whole[: len(whole) * 2 // 3])
    with pytest.raises(UtteranceError, match="truncated"):
        read_audio(tmp_path / "a")


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF, 0x7FFFF000, 0x80000000])
def test_streamed_sizes_mean_to_the_end(tmp_path, size):
    data = wav.header_bytes(8000, 1, 0)[:-4] + struct.pack("<I", size) + wav.pcm(np.arange(100.0))
    (tmp_path / "a").write_bytes(data)
    assert read_audio(tmp_path / "a").samples.tolist() == list(range(100))
    assert np.concatenate(list(listen(io.BufferedReader(io.BytesIO(data))).blocks)).tolist() == list(range(100))


@pytest.mark.parametrize("form", ["WAV", "FLAC"])
def test_long_audio_is_the_same_in_blocks_and_in_parts(tmp_path, monkeypatch, form):
    monkeypatch.setattr(wav, "IN_MEMORY", 1000)
    samples = np.random.default_rng(0).integers(-9999, 9999, 150_000).astype(np.int16)
    soundfile.write(tmp_path / "a", samples, 8000, format=form)
    recording = open_audio(tmp_path / "a")
    assert np.array_equal(np.concatenate(list(recording.blocks())), samples)
    assert np.array_equal(recording.read(70_000, 70_010).samples, samples[70_000:70_010])


def test_stereo_and_mixed_rates_get_one_log_line_each(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.column_stack([TONE, 0 * TONE]), 8000)
    soundfile.write(tmp_path / "b.wav", TONE, 16000)
    assert np.allclose(read_audio(tmp_path / "a.wav").samples, TONE * 16384, atol=1)
    assert not read_audio(tmp_path / "a.wav", channel=1).samples.any()
    write_data(tmp_path, wav={f"{name}{i}": tmp_path / f"{name}.wav" for name in "ab" for i in "12"})
    said = run("compute-feats", f"scp:{tmp_path}/wav.scp", "ark:-").err
    assert (said.count("mean of the channels"), said.count("resampling")) == (1, 1)
    assert "no channel 2" in run("compute-feats", "--channel=2", f"scp:{tmp_path}/wav.scp", "ark:-", ok=False).err


def test_bad_recordings_are_named_and_skipped(tmp_path):
    soundfile.write(tmp_path / "good", TONE, 8000, format="WAV")
    soundfile.write(tmp_path / "nan", TONE * np.nan, 8000, "FLOAT", format="WAV")
    soundfile.write(tmp_path / "short", TONE[:10], 8000, format="WAV")
    soundfile.write(tmp_path / "hollow", TONE[:0], 8000, format="WAV")
    others = {"empty": b"", "words": b"hello", "m4a": b"\0\0\0 ftypM4A " + bytes(99), "sph": b"NIST_1A\n shorten-v2.00"}
    for name, data in others.items():
        (tmp_path / name).write_bytes(data)
    write_data(tmp_path, wav={path.name: path for path in sorted(tmp_path.iterdir())})
    said = run("compute-feats", f"scp:{tmp_path}/wav.scp", "ark:-").err
    assert all(f"Skipping {name}" in said for name in ("nan", "short", "hollow", *others))
    assert all(words in said for words in ("sph2pipe -f wav", "damaged or truncated", "Done 1 out of 8"))


def test_a_file_name_is_never_a_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("touch ran |", TONE, 8000, format="WAV")
    assert len(read_audio("touch ran |").samples) == 8000
    assert not (tmp_path / "ran").exists()


def test_segments_round_to_the_nearest_sample(tmp_path):
    soundfile.write(tmp_path / "a.flac", np.arange(8000, dtype=np.int16), 8000)
    segments = {"mid": "r 0.10007 0.30004", "open": "r 0.5 -1", "over": "r 0.5 1.2", "past": "r 0.5 9"}
    write_data(tmp_path, wav={"r": tmp_path / "a.flac"}, segments=segments)
    for source in (f"data:{tmp_path}", f"ark:extract-segments scp:{tmp_path}/wav.scp {tmp_path}/segments ark:- |"):
        found = {key: (wave.samples[0], wave.samples[-1]) for key, wave in read_waves(source)}
        assert found == {"mid": (801, 2399), "open": (4000, 7999), "over": (4000, 7999)}


def test_paths_that_are_quoted_or_decomposed_in_any_locale(tmp_path):
    soundfile.write(tmp_path / "é 1.wav", TONE, 8000)
    write_data(tmp_path, wav={"plain": "é 1.wav", "quoted": '"é 1.wav"', "decomposed": "e\u0301 1.wav"})
    (tmp_path / "conf").write_text('--num-ceps = "5"\r\n')
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    command = ["compute-feats", "--config=conf", "scp:wav.scp", "ark:-"]
    assert "Done 3 out of 3" in run(*command, cwd=tmp_path, env=ascii_only).err
    (tmp_path / "conf").write_text("\n--num-cepz=5\n")
    assert "conf:2: unknown option --num-cepz" in run(*command, cwd=tmp_path, ok=False).err


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ALAW", "ULAW"])
def test_each_plain_coding_of_wav_is_decoded_as_libsndfile_does_it(subtype, tmp_path):
    soundfile.write(tmp_path / "a.wav", np.linspace(-1, 1, 20000).reshape(-1, 2), 8000, subtype)
    wanted = 32768 * soundfile.read(tmp_path / "a.wav", dtype="float32")[0]
    np.testing.assert_array_equal(open_audio(tmp_path / "a.wav").read().samples, wanted)
