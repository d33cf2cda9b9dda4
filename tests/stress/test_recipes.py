"""The tools, the step and the recipes, as a user runs them."""

import shutil

import numpy as np
import pytest
import soundfile
from support import ROOT, run

from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.stored import read_object, write_object
from stressasr_bin.synthesis.phones import LEXICON, PHONES
from stressasr_bin.synthesis.styles import STYLES
from stressasr_bin.synthesis.synthesizer import Synthesizer


@pytest.fixture(scope="module")
def folder(tmp_path_factory, models):
    folder = tmp_path_factory.mktemp("stress") / 'Zoë\'s "data", $x'
    run("synthesize-corpus", "--words=go,no,ten", "--styles=neutral,angry", "--num-takes=3", folder / "data")
    write_object(folder / "model" / "final.mdl", models["phones"])
    return folder


def test_the_step_adapts_a_bare_model_and_skips_bad_takes(folder, tmp_path):
    data = shutil.copytree(folder / "data", tmp_path / "data")
    soundfile.write(tmp_path / "silent.wav", np.zeros(4000), 8000)
    for name, value in {"wav.scp": tmp_path / "silent.wav", "text": "go", "utt2style": "mute"}.items():
        (data / name).write_text((data / name).read_text() + f"zz {value}\n")
    for name in ("utt2spk", "spk2utt"):
        (data / name).unlink()
    run("steps/adapt.sh", folder / "model", data, folder / "adapted")
    assert "Skipping zz: it is digital silence" in (folder / "adapted" / "log" / "adapt.1.log").read_text()
    assert [hmm_set.style for hmm_set in read_object(folder / "adapted", "model").hmm_sets] == [
        "neutral",
        "angry",
        "neutral",
    ]
    found = run("decode", "--write-styles=ark,t:-", folder / "adapted", f"data:{folder / 'data'}", "ark:/dev/null").out
    assert dict(map(str.split, found.splitlines())) == read_map(folder / "data" / "utt2style")

    assert (
        "expected one of cascade"
        in run("steps/adapt.sh", "--method", "x", folder / "model", data, tmp_path, ok=False).err
    )
    assert "name a new directory" in run("steps/adapt.sh", folder / "model", data, folder / "model", ok=False).err
    (data / "text").write_text((data / "text").read_text().replace(" ten", " tin"))
    assert "'tin' is not in" in run("steps/adapt.sh", folder / "model", data, folder / "adapted", ok=False).err
    assert not (folder / "adapted" / "final.mdl").exists()


def test_factors_are_computed_and_applied(folder, tmp_path):
    data, table = folder / "data", tmp_path / "factors.txt"
    given = f"data:{data}", data / "phones.ctm", data / "utt2style"
    run("compute-comp-factors", *given, table)
    assert "\nstyle angry intensity " in table.read_text() and "\ndiphthong  OW " in table.read_text()
    run("apply-comp-factors", table, *given, f"scp:{tmp_path}/calm/wav.scp")
    old, new = read_map(data / "wav.scp"), read_map(tmp_path / "calm" / "wav.scp")
    for key in old:
        before, after = (soundfile.read(paths[key])[0] for paths in (old, new))
        assert len(before) == len(after) and np.array_equal(before, after) == ("neutral" in key)
    (tmp_path / "styles").write_text("".join(f"{key} sad\n" for key in old))
    assert (
        "has no style 'sad'" in run("apply-comp-factors", table, *given[:2], tmp_path / "styles", "ark:-", ok=False).err
    )
    assert "the data has: sad" in run("compute-comp-factors", *given[:2], tmp_path / "styles", "-", ok=False).err


def record(path, phones, style, seed, **keywords):
    path.parent.mkdir(parents=True, exist_ok=True)
    take = Synthesizer()([phone if phone in PHONES else "AH" for phone in phones], STYLES[style], seed)
    soundfile.write(path, take.samples / 32768, take.rate, "PCM_16", **keywords)


def test_susas_on_a_generated_tree(tmp_path):
    roller = tmp_path / "susas" / "speech" / "actual" / "roller"
    for style, like in (("neutral", "neutral"), ("scream", "angry"), ("scream_oov_all", "angry")):
        for stem, word in (("destin", "destination"), ("go", "go")):
            for take in range(1, 5):
                record(roller / "f1" / style / f"{stem}{take}.sph", LEXICON[word], like, take, format="NIST")
    work = tmp_path / "work"
    run("egs/susas/run.sh", "--corpus", tmp_path / "susas", "--work", work, "--nj", 1, "--methods", "cascade")
    assert read_map(work / "data" / "adapt" / "text")["roller_f1_scream_destin_03"] == "destination"
    assert len(read_map(work / "data" / "test" / "text")) == 8
    assert "| robust + cascade | 100.0 | 100.0 |" in " ".join((work / "RESULTS.md").read_text().split())


def test_lombard_grid_on_a_generated_tree(tmp_path):
    lexicon = read_map(ROOT / "local" / "lombard_grid" / "lexicon.txt")
    sentences = {"bbaf2n": "bin blue at f two now", "lwaezp_WRONG_srbe8a": "set red by e eight again"}
    for talker in (2, 3):
        for mark, style in (("p", "neutral"), ("l", "lombard")):
            for code, text in sentences.items():
                phones = [phone for word in text.split() for phone in lexicon[word].split()]
                record(tmp_path / "audio" / f"s{talker}_{mark}_{code}.wav", phones, style, talker)
    work = tmp_path / "work"
    run("egs/lombard_grid/run.sh", "--corpus", tmp_path / "audio", "--work", work, "--nj", 1, "--methods", "cascade")
    said = read_map(work / "data" / "test" / "text")
    assert said == {f"s03_{mark}_{code}": text for mark in "lp" for code, text in sentences.items()}
    assert read_map(work / "exp" / "cascade" / "decode" / "hyp.txt")["s03_l_bbaf2n"] == sentences["bbaf2n"]
    assert "lombard" in (work / "RESULTS.md").read_text()


def test_more_talk_must_name_a_system_that_is_run(tmp_path):
    done = run("egs/speech_commands/run.sh", "--work", tmp_path, "--systems=hybrid", "--more-talk=typed", ok=False)
    assert "--more-talk names typed, which is not among --systems (hybrid)" in done.err


def test_tess_on_a_few_real_words(corpus, tmp_path):
    (tmp_path / "tess" / "any Name").mkdir(parents=True)
    for word in ("back", "bar", "base", "bath", "bean", "bite"):
        for style, name in (("neutral", "neutral"), ("angry", "ps")):
            source = next(corpus("tess").rglob(f"OA*_{word}_{style}.*"))
            speaker = "OA" if (word, style) == ("bite", "neutral") else "OAF"
            shutil.copy(source, tmp_path / "tess" / "any Name" / f"{speaker}_{word}_{name}{source.suffix}")
    work = tmp_path / "work"
    options = "--corpus", tmp_path / "tess", "--esc10", corpus("esc10"), "--work", work, "--nj", 1, "--methods", ""
    run("egs/tess/run.sh", "--hybrid=false", *options)
    assert list(read_map(work / "data" / "test" / "text")) == ["OAF_ps_bar", "OAF_ps_bath"]
    assert "OAF_neutral_bite" in read_map(work / "data" / "train" / "text")
    assert all(
        part in (work / "RESULTS.md").read_text() for part in ("robust + cascade", "helicopter 10 dB", "6 words")
    )
