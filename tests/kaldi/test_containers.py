"""What phones, browsers and pipes really write."""

import io
import shutil
import struct
import subprocess
import wave

import numpy as np
import pytest
import soundfile
from support import needs, run

from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.audio import listen, open_audio, read_audio
from stressasr_bin.kaldi.samples import BlockReader, as_mono

RATE = 16000
TIMES = np.arange(6 * RATE) / RATE
SOUND = np.rint(
    8000 * np.sin(2 * np.pi * 440 * TIMES) + (TIMES < 1) * np.random.default_rng(0).normal(0, 2000, len(TIMES))
)


def encoded(path, *options, piped=False):
    needs(shutil.which("ffmpeg"), "ffmpeg")
    command = ["ffmpeg", "-v", "error", "-f", "s16le", "-ar", str(RATE), "-i", "-", *options, "-" if piped else path]
    output = subprocess.run(command, input=SOUND.astype("<i2").tobytes(), capture_output=True, check=True).stdout
    if piped:
        path.write_bytes(output)
    return path


def assert_whole(path):
    samples, rate = read_audio(path)
    assert len(samples) / rate == pytest.approx(6, abs=0.25)
    assert samples[2 * rate : 5 * rate].std() == pytest.approx(8000 / np.sqrt(2), rel=0.1)


@pytest.mark.parametrize("name", ["a.m4a", "alac.m4a", "a.aac", "a.mp4", "a.mov", "a.3gp", "a.webm", "a.mkv", "a.opus"])
def test_recordings_of_phones_and_browsers(name, tmp_path):
    assert_whole(encoded(tmp_path / name, *{"alac.m4a": ["-c:a", "alac"], "a.3gp": ["-c:a", "aac"]}.get(name, [])))


@pytest.mark.parametrize(
    "form", ["mp3 -q:a 4", "flac", "aiff", "au", "wav", "wav -rf64 always", "w64", "caf", "ogg", "webm"]
)
def test_a_file_that_was_written_to_a_pipe_is_read_whole(form, tmp_path):
    assert_whole(encoded(tmp_path / "a", "-f", *form.split(), piped=True))


@pytest.mark.parametrize("name", ["a.m4a", "a.mp3", "a.mkv"])
def test_tags_that_are_not_utf_8(name, tmp_path):
    tags = ["-metadata", "title=cafe_noir", "-metadata:s:a", "title=cafe_noir", "-write_crc32", "0"]
    data = encoded(path := tmp_path / name, *tags).read_bytes()
    assert b"cafe_noir" in data
    path.write_bytes(data.replace(b"cafe_noir", b"caf\xe9\xffnoir"))
    assert_whole(path)


def test_a_length_that_is_too_short_is_not_trusted(tmp_path):
    flac = bytearray(encoded(tmp_path / "a.flac").read_bytes())
    flac[22:26] = RATE.to_bytes(4, "big")
    (tmp_path / "a.flac").write_bytes(flac)
    np.testing.assert_array_equal(read_audio(tmp_path / "a.flac").samples, SOUND)
    with wave.open(first := io.BytesIO(), "wb") as writer:
        writer.setparams((1, 2, RATE, 0, "NONE", ""))
        writer.writeframes(SOUND[:1000].astype("<i2").tobytes())
    (tmp_path / "a.wav").write_bytes(data := first.getvalue() + SOUND[1000:].astype("<i2").tobytes())
    np.testing.assert_array_equal(read_audio(tmp_path / "a.wav").samples, SOUND)
    np.testing.assert_array_equal(np.concatenate([*listen(io.BufferedReader(io.BytesIO(data))).blocks]), SOUND)


@pytest.mark.parametrize("channels", ["1", "2"])
@pytest.mark.parametrize(
    "form",
    ["mov pcm_s16le", "mov pcm_s24be", "mov pcm_mulaw", "oga flac", "wav libmp3lame", "wav mp2", "mka pcm_s16le"],
)
def test_other_codecs_in_these_containers(form, channels, tmp_path):
    suffix, codec = form.split()
    mix = "pan=stereo|c0=c0|c1=c0" if channels == "2" else "anull"
    assert_whole(path := encoded(tmp_path / f"a.{suffix}", "-af", mix, "-ar", "48000", "-c:a", codec))
    heard = listen(io.BufferedReader(io.BytesIO(path.read_bytes())))
    assert sum(map(len, heard.blocks)) / heard.rate == pytest.approx(6, abs=0.25)


@pytest.mark.parametrize("form", ["m4a", "m4a -movflags faststart", "mov -movflags faststart -c:a pcm_s16le"])
def test_half_an_m4a_is_refused(form, tmp_path):
    suffix, *options = form.split()
    data = encoded(path := tmp_path / f"a.{suffix}", *options).read_bytes()
    for size in (len(data) // 2, len(data) // 2 + 1, len(data) * 9 // 10):
        path.write_bytes(data[:size])
        with pytest.raises(InputError, match="truncated"):
            read_audio(path)


def test_an_m4a_that_its_edit_list_trims_is_read_as_trimmed(tmp_path):
    data = bytearray(encoded(path := tmp_path / "a.m4a", "-movflags", "faststart").read_bytes())
    struct.pack_into(">II", data, data.index(b"elst") + 12, 2000, 3 * RATE)  # two seconds, from the third on
    path.write_bytes(data)
    assert len(read_audio(path).samples) / RATE == pytest.approx(2, abs=0.1)
    path.write_bytes(data[: len(data) * 2 // 3])
    with pytest.raises(InputError, match="truncated"):
        read_audio(path)


def test_24_bits_in_four_bytes_and_no_header(tmp_path):
    data = (SOUND.astype("<i4") * 256 & 0xFFFFFF).astype("<u4").tobytes()
    form = struct.pack("<IHHIIHH", 16, 1, 1, RATE, 4 * RATE, 4, 24)
    header = b"RIFF" + struct.pack("<I", len(data) + 36) + b"WAVEfmt " + form + b"data" + struct.pack("<I", len(data))
    (tmp_path / "a.wav").write_bytes(header + data)
    (tmp_path / "a.raw").write_bytes(raw := SOUND.astype("<i2").tobytes())
    for name in ("a.wav", "a.raw"):
        np.testing.assert_array_equal(open_audio(tmp_path / name, RATE).read().samples, SOUND)
    with pytest.raises(InputError, match="--raw-rate"):
        listen(stream := io.BufferedReader(io.BytesIO(raw)))
    assert stream.tell() == 12


def test_arrays_in_any_layout_and_type():
    ints, both = SOUND.astype("<i2"), np.stack([SOUND + 5, SOUND - 5])
    for given in (
        ints,
        SOUND[None],
        both,
        both.T,
        ints.astype("i4"),
        ints.astype("i4") << 16,
        ints.tobytes(),
        list(SOUND),
    ):
        np.testing.assert_array_equal(as_mono(given), SOUND)
    np.testing.assert_allclose(as_mono((ints // 256 + 128).astype("u1")), SOUND, atol=256)
    for blocks in (np.split(both, [500, 502], axis=1), [ints.tobytes()[:7], ints.tobytes()[7:]]):
        np.testing.assert_array_equal(np.concatenate(list(map(BlockReader(), blocks))), SOUND)
    for shape in ((100, 100), (2, 3)):
        with pytest.raises(InputError, match="cannot tell channels"):
            as_mono(np.zeros(shape))


def test_small_blocks_of_several_channels(capsys):
    both = np.stack([SOUND + 5, SOUND - 5])[:, :960]
    for blocks in (np.hsplit(both, 30), np.hsplit(both, 96), np.split(both.T, 30), np.hsplit(SOUND[None, :960], 60)):
        np.testing.assert_array_equal(np.concatenate(list(map(BlockReader(), blocks))), SOUND[:960])
    many = np.split(np.tile(SOUND[:960, None], 16), [500, 502])
    np.testing.assert_array_equal(np.concatenate(list(map(BlockReader(), many))), SOUND[:960])
    assert "WARNING" not in capsys.readouterr().err
    list(map(BlockReader(), np.hsplit(both, 240)))
    assert capsys.readouterr().err.count("(2, 4) for 4 channels") == 1


@pytest.mark.parametrize("options", [[], ["--snip-edges=false", "--type=fbank"]])
def test_a_long_recording_in_blocks_gives_the_features_of_the_whole(options, tmp_path):
    import stressasr_bin
    from stressasr_bin.kaldi.objects import MATRIX
    from stressasr_bin.kaldi.tables import read_table
    from stressasr_bin.options import split_flags

    samples = np.tile(SOUND[::2], 21)[:-77].astype("<i2")
    soundfile.write(tmp_path / "a.wav", samples, 8000)
    run("compute-feats", *options, f"scp:echo a {tmp_path}/a.wav |", f"ark:{tmp_path}/a.ark")
    expected = stressasr_bin.compute_features(samples, 8000, **split_flags(options))
    np.testing.assert_allclose(dict(read_table(f"ark:{tmp_path}/a.ark", MATRIX))["a"], expected, atol=1e-2)


def test_a_front_end_in_blocks_gives_the_features_of_the_whole():
    from stressasr_bin.workflows.systems import System

    frontend, samples = System.named("robust").frontend([8000]), np.tile(SOUND + 300, 11).astype("f")
    in_blocks = frontend.of_blocks(lambda: np.array_split(samples, 13), RATE)
    np.testing.assert_allclose(in_blocks, frontend(samples, RATE), atol=0.1)
