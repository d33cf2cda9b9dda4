import csv
import unicodedata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, run

from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.audio import Wave, write_audio
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.kaldi.stored import read_object
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.synthesis.phones import LEXICON
from stressasr_bin.synthesis.styles import STYLES
from stressasr_bin.synthesis.synthesizer import Synthesizer
from stressasr_bin.takes.folds import make_folds
from stressasr_bin.takes.sources import from_sheet


def record(path, word="go", style="neutral", seed=0):
    take = Synthesizer()(LEXICON[word], STYLES[style], seed)
    write_audio(path, Wave(take.samples, take.rate))


def prepare(source, data, *options, **keywords):
    return run("stressasr", "python", ROOT / "local/custom/prepare.py", *options, source, data, **keywords)


SHEETS = {
    "plain": b"a/1.wav,go\na/\xc3\xa9.WAV,gear up",
    "excel": "\ufeffsep=;\r\nTakes;;\r\n;;\r\nNo.;Text;File\r\n1;go;a\\1.wav\r\n2;gear up;a\\é.WAV\r\n;;\r\n".encode(),
    "unicode text": "Datei\tWort\r\nC:\\Users\\me\\a\\1.wav\t go \r\na/é.WAV\tgear up\r\n".encode("utf-16"),
    "quoted": '"go", "a/1.wav"\r"gear up", "a/e\u0301.WAV"\r'.encode(),
    "notes": 'file,notes,label\na/1.wav,"loud, then\nsoft; odd",go\na/é.WAV,,gear up\nTotal,2,\n'.encode(),
}


@pytest.mark.parametrize("name", SHEETS)
def test_spreadsheets_in_every_form(tmp_path, name):
    (tmp_path / "a").mkdir()
    for file in (files := [tmp_path / "a/1.wav", tmp_path / "a/é.WAV"]):
        file.touch()
    (tmp_path / "t.csv").write_bytes(SHEETS[name])
    takes = from_sheet(tmp_path / "t.csv")
    assert [take.transcript for take in takes] == ["go", "gear up"]
    assert all(take.path.samefile(file) for take, file in zip(takes, files, strict=True))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"1.wav,go\n2.wav,z\xe9ro\n", "t.csv:2: .*legacy code page"),
        (b"1.wav,go,loud\n", "t.csv:1: cannot tell which column"),
        (b'1.wav,go\n2.wav,"stop\n3.wav,go\n', "t.csv:2: a quote is left open"),
        (b"file,text\n1.wav,go, now\n", "t.csv:2: more cells than headings"),
        (b"file,text\n", "no row names a recording"),
    ],
)
def test_an_ambiguous_spreadsheet_is_refused_with_its_line(tmp_path, data, message):
    (tmp_path / "t.csv").write_bytes(data)
    with pytest.raises(InputError, match=message):
        from_sheet(tmp_path / "t.csv")


@given(st.lists(st.tuples(st.sampled_from(["a", "b", "c", "a b", "c d"]), st.integers(0, 20)), min_size=1))
def test_folds_never_test_on_what_they_train_on_nor_lose_a_word(takes):
    texts, sounds = ({str(key): str(take[field]) for key, take in enumerate(takes)} for field in (0, 1))
    made = make_folds(texts, {}, sounds, 5)
    assert sum(map(len, made)) == len(set().union(*made))
    for held in made:
        rest = texts.keys() - held
        assert {sounds[key] for key in held}.isdisjoint(sounds[key] for key in rest)
        assert {word for key in rest for word in texts[key].split()} == set(" ".join(texts.values()).split())


def test_every_word_is_dealt_alike_and_no_fold_loses_a_speaker_or_a_style():
    keys = [word + style + speaker for word in "abc" for style in "nl" for speaker in "xy"]
    made = make_folds({k: k[0] for k in keys}, {k: k[1] for k in keys}, {k: k for k in keys}, 2)
    assert [{key[1:] for key in held} for held in made] == [{"lx", "ny"}, {"ly", "nx"}]


def test_an_untidy_folder(tmp_path):
    words, decomposed = tmp_path / "words", unicodedata.normalize("NFD", "zéro")
    for seed, name in enumerate(["go/a b.wav", "go/a_b.WAV", "Go/Very Loud/1.wav", f"{decomposed}/1.wav", "x.wav"]):
        record(words / name, seed=seed)
    write_audio(words / "go/silent.wav", Wave(np.zeros(4000), 8000))
    for name in ("go/empty.wav", "go/._1.wav", "go/notes.txt"):
        (words / name).touch()
    (words / "go/loop").symlink_to(words)
    said = prepare(words, tmp_path / "data").err
    assert all(part in said for part in ("silent.wav", "empty.wav", "x.wav", "Done 4 out of 6"))
    tables = read_data_dir(tmp_path / "data/all").tables
    assert sorted(tables["text"].values()) == ["go", "go", "go", "zéro"]
    assert set(tables["utt2style"].values()) == {"neutral", "very_loud"}


def test_a_channel_is_picked_and_a_click_is_not_speech(tmp_path):
    samples = np.pad(Synthesizer()(LEXICON["go"], STYLES["neutral"]).samples, 8000)
    samples[-2000:-1950] = 9000
    for name, gain in (("1.wav", 1), ("2.wav", 0.5)):
        write_audio(tmp_path / "words/go" / name, Wave(gain * np.column_stack([0 * samples, samples]), 8000))
    prepare(tmp_path / "words", tmp_path, "--channel=1")
    ((_, speech),) = read_waves(f"data:{tmp_path}/folds/1/speech")
    assert 0.15 < len(speech.samples) / 8000 < 0.45
    assert np.abs(speech.samples).max() == pytest.approx(np.abs(samples[:-2000]).max(), abs=1)


def test_one_take_of_each_word_gives_a_model_and_no_figure(tmp_path):
    for word in ("go", "six"):
        record(tmp_path / "words" / word / "1.wav", word)
    printed = run("egs/custom/run.sh", "--system=robust", "--nj", 1, "--work", tmp_path, tmp_path / "words").out
    assert "accuracy is unknown" in printed
    assert set(read_object(tmp_path / "exp/model/final.mdl", "model").inventory.words) == {"go", "six"}


def test_the_recipe_finds_a_mislabelled_take(tmp_path):
    words, work = tmp_path / "my words", tmp_path / "it's mine"
    for name, word in {"進め": "go", '="six"': "six", "gear up": "destination"}.items():
        for seed in range(6):
            record(words / name / f"{seed}.wav", word, seed=seed)
    record(wrong := words / "進め" / "oops.wav", "six", seed=9)
    write_audio(noise := tmp_path / "fan.wav", Wave(np.random.default_rng(0).normal(0, 99, 16000), 16000))
    prepare(words, work / "data", "--folds=2", "--noise", noise)
    printed = run("egs/custom/run.sh", "--system=robust", "--stage=2", "--nj=1", "--snrs=20", "--work", work, words).out
    assert f'{wrong}: labelled 進め, heard as ="six"' in printed
    rows = list(csv.reader((work / "suspects.tsv").read_text().splitlines(), delimiter="\t"))
    assert [str(wrong), "進め", '\'="six"', "100"] in rows
    assert "recorded 20 dB" in (work / "RESULTS.md").read_text()
