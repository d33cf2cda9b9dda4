"""Each tool beside Kaldi's own program of that name. Both read what the other wrote."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import needs

from stressasr_bin.kaldi.objects import MATRIX
from stressasr_bin.kaldi.tables import read_table, read_waves

KALDI = Path(os.environ.get("STRESSASR_KALDI", "/nonexistent"), "bin")


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    """Runs bash in a folder of small inputs. `$K/` before a program's name picks Kaldi's."""
    needs((KALDI / "copy-feats").exists(), "Kaldi's programs in $STRESSASR_KALDI/bin")
    folder, random = tmp_path_factory.mktemp("kaldi"), np.random.default_rng(0)
    for name in "ab":
        soundfile.write(folder / f"{name}.wav", random.normal(0, 0.1, (4000, 2)), 16000)

    def run(script):
        env = os.environ | {"K": str(KALDI)}
        done = subprocess.run(["bash", "-eo", "pipefail", "-c", script], cwd=folder, env=env, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    (folder / "a.mfc").write_bytes((39).to_bytes(4, "big") + random.normal(size=39).astype(">f4").tobytes())
    run.folder = folder
    run("""
        printf 'a a.wav\nb b.wav\n' >wav.scp; printf 'a s\nb s\n' >utt2spk; echo s 0.9 >warps
        $K/compute-mfcc-feats --dither=0 --channel=0 scp:wav.scp ark,scp:f.ark,f.scp
        for key in a b; do echo "$key [ $(seq -s ' ' 23) ]"; done >weights
        $K/compute-cmvn-stats scp:f.scp global; $K/copy-feats-to-htk --output-dir=. --output-ext=htk scp:f.scp""")
    return run


@pytest.mark.parametrize(
    "command",
    [
        "apply-cmvn --norm-vars=true --skip-dims=0:3 --print-args=false global scp:f.scp ark:OUT",
        "apply-cmvn --norm-vars=true --reverse=true global scp:f.scp ark:OUT",
        "compute-cmvn-stats --weights=ark:weights scp:f.scp ark:OUT",
        "compute-cmvn-stats --binary=false scp:f.scp one; echo k one | $K/copy-feats scp:- ark:OUT",
        "copy-feats --binary=false f.ark:2 one; echo k one | $K/copy-feats scp:- ark:OUT",
        "copy-feats --htk-in=true 'scp:echo a a.htk |' ark:OUT",
        "copy-feats --sphinx-in=true 'scp:echo a a.mfc |' ark:OUT",
        "copy-feats --compress=true scp:f.scp ark:- | $K/copy-feats ark:- ark:OUT",
        "compute-mfcc-feats --dither=0 --channel=1 --vtln-map=ark:warps --utt2spk=ark:utt2spk scp:wav.scp ark:OUT",
    ],
)
def test_the_same_matrices(shell, command):
    shell(f"{command.replace('-mfcc', '').replace('OUT', 'ours')}; $K/{command.replace('OUT', 'theirs')}")
    ours, theirs = (dict(read_table(f"ark:{shell.folder}/{name}", MATRIX)) for name in ("ours", "theirs"))
    assert ours.keys() == theirs.keys() != set()
    for key in ours:
        np.testing.assert_allclose(ours[key], theirs[key], rtol=1e-3, atol=0.3 if "compress" in command else 5e-3)


@pytest.mark.parametrize("form", ["ark", "ark,t"])
@pytest.mark.parametrize(
    "command",
    ["copy-feats --write-num-frames=OUT scp:f.scp", "compute-mfcc-feats --channel=0 --write-utt2dur=OUT scp:wav.scp"],
)
def test_the_same_tables_of_lengths(shell, command, form):
    ours, theirs = command.replace("-mfcc", "").replace("OUT", f"{form}:ours"), command.replace("OUT", f"{form}:theirs")
    shell(f"{ours} ark:/dev/null; $K/{theirs} ark:/dev/null; cmp ours theirs")
    assert (shell.folder / "ours").read_bytes().startswith(b"a ")


def test_segments_with_a_channel(shell):
    shell(
        "echo u a 0.05 0.2 1 >s; extract-segments scp:wav.scp s ark:ours; $K/extract-segments scp:wav.scp s ark:theirs"
    )
    ours, theirs = (dict(read_waves(f"ark:{shell.folder}/{name}"))["u"].samples for name in ("ours", "theirs"))
    np.testing.assert_array_equal(ours, theirs)
