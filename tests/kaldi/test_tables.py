import io
import pickle
import struct

import kaldi_native_io as native
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import run

from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.kaldi.audio import MATRIX_OR_WAVE, WAVE, Wave
from stressasr_bin.kaldi.objects import INTS, MATRIX, POSTERIOR, TOKEN, VECTOR, WORDS, compressed
from stressasr_bin.kaldi.specifiers import parse_rspecifier, parse_wspecifier
from stressasr_bin.kaldi.tables import RandomAccess, read_table
from stressasr_bin.kaldi.writer import TableWriter

RANDOM = np.random.default_rng(0)
MATRICES = {"a": RANDOM.normal(size=(20, 5)).astype("f"), "é": RANDOM.normal(size=(1, 3)).astype("f")}
VECTORS = {"a": np.float32([0, 1.5]), "b": np.float32([1e-5])}
CASES = [
    (MATRIX, "FloatMatrix", MATRICES),
    (VECTOR, "FloatVector", VECTORS),
    (INTS, "Int32Vector", {"utt1": [1, -2, 3], "utt2": [98], "utt3": []}),
    (POSTERIOR, "Posterior", {"a": [[(1, 0.5), (7, 0.25)], [], [(2, 1.0)]]}),
    (WORDS, "TokenVector", {"a": ["go", "left"], "b": [], "c": ["x"]}),
]


def write(wspecifier, kind, values):
    with TableWriter(str(wspecifier), kind) as writer:
        for key, value in values.items():
            writer.write(key, value)


def assert_same(found, expected, **tolerance):
    assert list(found) == list(expected)
    for key, value in expected.items():
        if isinstance(value, np.ndarray):
            np.testing.assert_allclose(found[key], value, **{"rtol": 1e-5, **tolerance})
        else:
            assert list(found[key]) == value


@pytest.mark.parametrize("mode", ["b", "t"])
@pytest.mark.parametrize(("kind", "name", "values"), CASES, ids=[case[1] for case in CASES])
def test_kaldi_reads_ours_and_we_read_kaldis(tmp_path, kind, name, values, mode):
    write(f"ark,scp,{mode}:{tmp_path}/ours.ark,{tmp_path}/ours.scp", kind, values)
    with getattr(native, f"{name}Writer")(f"ark,scp,{mode}:{tmp_path}/k.ark,{tmp_path}/k.scp") as writer:
        for key, value in values.items():
            writer.write(key, value)
    for form in ("ark", "scp"):
        with getattr(native, f"Sequential{name}Reader")(f"{form}:{tmp_path}/ours.{form}") as reader:
            assert_same({key: value.copy() for key, value in reader}, values)
        assert_same(dict(read_table(f"{form}:{tmp_path}/k.{form}", kind)), values)


@pytest.mark.parametrize(("method", "name"), [(2, "kSpeechFeature"), (3, "kTwoByteAuto"), (5, "kOneByteAuto")])
def test_compressed_both_ways(tmp_path, method, name):
    write(f"ark:{tmp_path}/ours", compressed(method), MATRICES)
    with native.SequentialFloatMatrixReader(f"ark:{tmp_path}/ours") as reader:
        assert_same({key: value.copy() for key, value in reader}, MATRICES, atol=0.03)
    with native.CompressedMatrixWriter(f"ark:{tmp_path}/k") as writer:
        for key, value in MATRICES.items():
            writer.write(key, value, getattr(native.CompressionMethod, name))
    assert_same(dict(read_table(f"ark:{tmp_path}/k", MATRIX)), MATRICES, atol=0.03)


def test_doubles_and_waves_from_kaldi(tmp_path):
    with native.DoubleMatrixWriter(f"ark:{tmp_path}/d") as writer:
        writer.write("a", np.eye(2) / 3)
    assert dict(read_table(f"ark:{tmp_path}/d", MATRIX))["a"][0, 0] == 1 / 3
    write(f"ark:{tmp_path}/w", WAVE, {key: Wave(np.float32([1, -32768, 40000]), 8000) for key in "ab"})
    with native.SequentialWaveReader(f"ark:{tmp_path}/w") as reader:
        assert [wave.data.numpy().tolist() for _, wave in reader] == [[[1, -32768, 32767]]] * 2


def test_options_offsets_ranges_and_pipes(tmp_path):
    write(f"ark,f:| gzip >{tmp_path}/m.gz", MATRIX, MATRICES)
    assert_same(dict(read_table(f"ark,b,bg,ns,np,ncs,no:gunzip <{tmp_path}/m.gz |", MATRIX)), MATRICES)
    write(f"ark:{tmp_path}/m", MATRIX, MATRICES)
    second = (tmp_path / "m").read_bytes().index("é ".encode())
    assert list(dict(read_table(f"ark:{tmp_path}/m:{second}", MATRIX))) == ["é"]
    (tmp_path / "scp").write_text(f"r {tmp_path}/m:2[1:3]\nrc {tmp_path}/m:2[1:3,0:1]\nc {tmp_path}/m:2[:,4:4]\n")
    whole = MATRICES["a"]
    assert_same(
        dict(read_table(f"scp:{tmp_path}/scp", MATRIX)), {"r": whole[1:4], "rc": whole[1:4, :2], "c": whole[:, 4:]}
    )


def test_permissive_scripts_skip_and_strict_ones_stop(tmp_path):
    write(f"ark:{tmp_path}/m", MATRIX, MATRICES)
    (tmp_path / "scp").write_text(
        f"gone {tmp_path}/none\npipe false |\nwide {tmp_path}/m:2[:,0:9]\ngood {tmp_path}/m:2\n"
    )
    assert list(dict(read_table(f"scp,p:{tmp_path}/scp", MATRIX))) == ["good"]
    with pytest.raises(InputError, match="scp:1: gone"):
        list(read_table(f"scp:{tmp_path}/scp", MATRIX))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_text_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "m").write_bytes("a  [\r\n 1 2\r\n 3 4 ]\r\n\r\nb\t[ 5 6 ]".encode(encoding))
    assert_same(
        dict(read_table(f"ark:{tmp_path}/m", MATRIX)), {"a": np.float32([[1, 2], [3, 4]]), "b": np.float32([[5, 6]])}
    )
    (tmp_path / "t").write_bytes("a\tcafe\u0301  au lait \r\n\r\nb\r\nc x".encode(encoding))
    assert dict(read_table(f"ark:{tmp_path}/t", WORDS)) == {"a": ("café", "au", "lait"), "b": (), "c": ("x",)}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"a \0BFM \4" + struct.pack("<ibi", 2**30, 4, 2**30), "limit"),
        (b"a \0BFM \4" + struct.pack("<ibi", -1, 4, 2), "limit"),
        (b"a \0BFM \4" + struct.pack("<ibi", 2, 4, 2) + bytes(15), "truncated"),
        (b"a PKL" + pickle.dumps(1), "expected a matrix"),
        (b"a [ 1 2\n 3 ]\n", "differ in length"),
        (b"a [ 1 ]\na [ 2 ]\n", "twice"),
        (b"a [ 1 2\n", "truncated"),
    ],
)
def test_bad_archives_are_refused(tmp_path, data, message):
    (tmp_path / "m").write_bytes(data)
    with pytest.raises(InputError, match=message):
        list(read_table(f"ark:{tmp_path}/m", MATRIX))


def test_a_failed_pipe_is_fatal_even_after_whole_entries(tmp_path):
    write(f"ark:{tmp_path}/m", MATRIX, MATRICES)
    result = run("copy-feats", f"ark:(cat {tmp_path}/m; exit 3) | cat |", f"ark:{tmp_path}/out", ok=False)
    assert "exit code 3" in result.err
    assert [path.name for path in tmp_path.iterdir()] == ["m"]


def test_a_closed_pipe_and_a_full_disk_end_quietly(tmp_path):
    write(f"ark:{tmp_path}/m", MATRIX, {f"u{i}": np.ones((300, 20)) for i in range(20)})
    assert run("bash", "-c", f"copy-feats ark:{tmp_path}/m ark,t:- | head -1").out == "u0  [\n"
    assert "No space" in run("copy-feats", f"ark:{tmp_path}/m", "ark:/dev/full", ok=False).err


def test_nan_is_skipped_by_name_and_booleans_are_kaldis(tmp_path):
    result = run(
        "copy-feats", "--compress=false", "--compression_method=2", "ark:-", "ark,t:-", stdin=b"a [ nan ]\nb [ 1 ]\n"
    )
    assert result.out == "b  [\n  1.0 ]\n"
    assert "Skipping a" in result.err
    assert "Done 1 out of 2 utterances" in result.err


@pytest.mark.parametrize("mode", ["b", "t"])
@pytest.mark.parametrize(("kind", "values"), [(MATRIX_OR_WAVE, MATRICES), *((case[0], case[2]) for case in CASES)])
def test_input_that_arrives_a_byte_at_a_time(tmp_path, monkeypatch, kind, values, mode):
    write(f"ark,{mode}:{tmp_path}/m", kind, values)
    trickle = io.BufferedReader(io.BytesIO((tmp_path / "m").read_bytes()), buffer_size=1)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(trickle))
    assert_same(dict(read_table("ark:-", kind)), values)


def test_random_access(tmp_path):
    write(f"ark,scp:{tmp_path}/a,b.ark,{tmp_path}/a,b.scp", TOKEN, {"a": "x", "b": "y"})
    for form in ("ark", "scp"):
        table = RandomAccess(f"{form}:{tmp_path}/a,b.{form}", TOKEN)
        assert (table["b"], table["a"]) == ("y", "x")
        with pytest.raises(UtteranceError):
            table["c"]


def test_script_output_names_files_or_follows_the_script(tmp_path):
    wave = Wave(np.ones(5, "f"), 8000)
    write(f"scp:{tmp_path}/new.scp", WAVE, {"../up": wave})
    assert [path.name for path in (tmp_path / "new.scp.d").iterdir()] == ["%2E.%2Fup.wav"]
    (tmp_path / "given.scp").write_text(f"k {tmp_path}/my file.wav\n")
    write(f"scp:{tmp_path}/given.scp", WAVE, {"k": wave})
    before = (tmp_path / "my file.wav").read_bytes()
    assert "also the input" in run("add-noise", *[f"scp:{tmp_path}/given.scp"] * 2, "--snr=inf", ok=False).err
    assert (tmp_path / "my file.wav").read_bytes() == before


@given(st.text("arkscpt,:|-[]0 b", max_size=14))
def test_any_specifier_parses_or_is_refused(text):
    for parse in (parse_rspecifier, parse_wspecifier):
        try:
            parse(text)
        except InputError as problem:
            assert repr(text) in str(problem)


@given(
    data=st.data(),
    case=st.sampled_from([*CASES, (WAVE, "", {"a": Wave(np.ones(9, "f"), 8000)})]),
    mode=st.sampled_from("bt"),
)
def test_a_damaged_archive_is_read_or_refused(tmp_path_factory, data, case, mode):
    path, (kind, _, values) = tmp_path_factory.getbasetemp() / "fuzz.ark", case
    write(f"ark,{mode}:{path}", kind, values)
    damaged = bytearray(path.read_bytes())
    for _ in range(3):
        damaged[data.draw(st.integers(0, min(len(damaged) - 1, 50)))] = data.draw(st.integers(0, 255))
    path.write_bytes(damaged[: data.draw(st.integers(0, 2 * len(damaged)))])
    try:
        assert all(isinstance(key, str) and key for key, _ in read_table(f"ark:{path}", kind))
    except InputError as problem:
        assert "fuzz.ark" in str(problem)
