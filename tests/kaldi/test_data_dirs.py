import unicodedata

import pytest
from support import run, write_data

from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.ctm import Interval, format_ctm, read_ctm
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.kaldi.maps import read_map

SAVED = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "mac": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16 unmarked": lambda text: text.encode("utf-16-le"),
    "loose": lambda text: text.replace("\n", " \t\n\n").rstrip().encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "unsorted": lambda text: "".join(reversed(text.splitlines(True))).encode(),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
}


@pytest.fixture
def data(tmp_path):
    keys = ["a1", "a2", "é1"]
    return write_data(
        tmp_path / "data",
        wav={"r1": "1.wav", "r2": "2.wav"},
        segments=dict(zip(keys, ["r1 0 1", "r1 1 2", "r2 0 -1"], strict=True)),
        text=dict(zip(keys, ["go", "arrêt", "go left"], strict=True)),
        utt2spk={key: key[0] for key in keys},
        spk2gender={"a": "f", "é": "m"},
    )


@pytest.mark.parametrize("form", SAVED)
def test_files_as_editors_save_them(data, form):
    def contents():
        return {name: {k: v.split() for k, v in table.items()} for name, table in read_data_dir(data).tables.items()}

    clean = contents()
    for path in data.iterdir():
        path.write_bytes(SAVED[form](path.read_text()))
    assert contents() == clean


@pytest.mark.parametrize(
    ("name", "contents", "message"),
    [
        ("text", b"a1 go\na2 arr\xeat\n", r"text:2: .*legacy code page"),
        ("text", b"a1 go\n\na1 stop\n", r"text:3: duplicate key 'a1'"),
        ("text", b"a1 go\nzz go\n", r"text:2: 'zz' is not in .*segments"),
        ("text", b"a1 go\n", r"segments:2: 'a2' is not in .*text"),
        ("utt2spk", b"a1\n", r"utt2spk:1: nothing follows"),
        ("segments", b"a1 r1 2 1\n", r"segments:1: .*before its end"),
        ("segments", b"a1 r1 0,5 1\n", r"segments:1: expected"),
        ("segments", b"a1 r9 0 1\n", r"segments:1: 'r9' is not in wav.scp"),
    ],
)
def test_faults_name_file_line_and_cause(data, name, contents, message):
    (data / name).write_bytes(contents)
    with pytest.raises(InputError, match=message):
        read_data_dir(data)


def test_fix_drops_the_unmatched_and_keeps_a_backup(data):
    (data / "text").write_text("é1 go left\na1 go\na1 go\nzz stray\n")
    run("validate-data-dir", data, ok=False)
    assert "Kept 2 out of 4" in run("fix-data-dir", data).err
    run("validate-data-dir", "--needs=text", data)
    assert (data / "spk2utt").read_text() == "a a1\né é1\n"
    assert "stray" in (data / ".backup/1/text").read_text()


def test_split_then_combine_gives_the_same_directory(data, tmp_path):
    assert run("split-data-dir", "--nj=8", data, tmp_path / "split").out == "3\n"
    run("combine-data-dirs", tmp_path / "again", *(tmp_path / "split").iterdir())
    assert read_data_dir(tmp_path / "again") == read_data_dir(data)


def test_subset_follows_recordings_and_speakers(data, tmp_path):
    run("subset-data-dir", "--keep=text=go.*", "--drop=utt2spk=a", data, tmp_path / "part")
    assert [list(read_map(tmp_path / "part" / name)) for name in ("wav.scp", "text", "spk2gender")] == [
        ["r2"],
        ["é1"],
        ["é"],
    ]
    assert "also the input" in run("subset-data-dir", "--count=1", data, data, ok=False).err


def test_ctm_round_trip(tmp_path):
    (tmp_path / "ctm").write_text(text := format_ctm("u", [Interval("go", 0.25, 0.75)]))
    assert text == "u 1 0.250 0.500 go\n"
    assert read_ctm(tmp_path / "ctm") == {"u": [Interval("go", 0.25, 0.75)]}
