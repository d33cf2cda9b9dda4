"""Kaldi's habits with pipes, speakers and channels, which need none of its programs."""

import pytest
from support import run, write_data

from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.ctm import read_ctm
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.streams import read_bytes


def test_a_pipe_may_stop_reading_early_and_a_real_failure_still_counts():
    assert read_bytes("seq 999999 | sort -n | head -n 2 |") == b"1\n2\n"
    for command in ("false | seq 999999 | head -n 2 |", "seq 3 | (cat; exit 3) | cat |", "seq 3; exit 2 |"):
        with pytest.raises(InputError, match="failed with exit code"):
            read_bytes(command)
    assert "1.0 2.0 ]" in run("copy-feats", "ark:cat - |", "ark,t:-", stdin=b"a [ 1 2 ]\n").out


def test_a_writer_that_ignores_sigpipe_fails_only_if_its_output_was_wanted():
    writer = "(trap '' PIPE; seq 999999 2>/dev/null)"  # exits with 1, as FFmpeg does
    for command in (f"{writer} | head -n 2 |", f"cd . && {writer} |& tr '|' \\| | sed \"s/|//;2q\"|"):
        assert read_bytes(command) == b"1\n2\n"
    for command in ("(seq 2; exit 1) | head -n 2 |", f"{writer} | (head -n 2; exit 1) |", f"{writer} | false | cat |"):
        with pytest.raises(InputError, match="failed with exit code 1"):
            read_bytes(command)


@pytest.mark.parametrize(
    "command",
    [
        "case 3 in 2|3) echo 3;; esac",
        "echo $((1|2))",
        "false || echo 3",
        "x='3|'; echo ${x/|/} | cat",
        "[[ 3 =~ 2|3 ]] && echo 3",
        'echo "$(echo "3|" | tr -d "|")"',
        "echo 3 >| /dev/stdout | cat # it's | so",
    ],
)
def test_a_bar_that_is_no_pipe_keeps_its_meaning(command):
    assert read_bytes(f"{command} |") == b"3\n"


def test_speakers_and_their_tables_are_kept(tmp_path):
    wav = {key: f"{key}.wav" for key in ("a1", "a2", "a3", "b1")}
    one = write_data(tmp_path / "one", wav=wav, spk2utt={"a": "a1 a2 a3", "b": "b1"}, spk2gender={"a": "f", "b": "m"})
    run("split-data-dir", "--per-speaker", "--nj=3", one, tmp_path / "split")
    assert [read_map(part / "spk2gender") for part in sorted((tmp_path / "split").iterdir())] == [
        {"a": "f"},
        {"b": "m"},
    ]
    run("combine-data-dirs", tmp_path / "all", one, write_data(tmp_path / "two", wav={"c": "c.wav"}))
    assert read_map(tmp_path / "all" / "spk2utt") == {"a": "a1 a2 a3", "b": "b1", "c": "c"}
    run("fix-data-dir", one)
    assert read_map(one / "utt2spk")["a2"] == "a" and read_map(one / "spk2gender") == {"a": "f", "b": "m"}
    lost = write_data(tmp_path / "lost", wav=wav, spk2gender={"a": "f"})
    assert "nothing was changed" in run("fix-data-dir", lost, ok=False).err


def test_the_channels_of_a_ctm_are_not_mixed(tmp_path):
    (tmp_path / "ctm").write_text("call B 0.2 1 no\ncall A 0 1 yes\n")
    assert [read_ctm(tmp_path / "ctm", channel)["call"][0].label for channel in (0, 1)] == ["yes", "no"]
    with pytest.raises(InputError, match="channels A and B"):
        read_ctm(tmp_path / "ctm")
