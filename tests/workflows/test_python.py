"""The public Python interface, against the tools and steps."""

import shutil
from collections import defaultdict

import numpy as np
import pytest
import soundfile
from support import run, write_data

import stressasr_bin
from stressasr_bin import InputError, Model, Recognizer, storage
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.objects import MATRIX
from stressasr_bin.kaldi.tables import read_table


def by_word(data):
    files, takes = read_map(data / "wav.scp"), defaultdict(list)
    for key, word in read_map(data / "text").items():
        takes[word].append(files[key])
    return dict(takes)


def heard(model, data):
    recognizer = Recognizer(model, min_confidence=0)
    return {
        word: {c.text for path in paths for c in recognizer.recognize_file(path)}
        for word, paths in by_word(data).items()
    }


ALL_RIGHT = {word: {word} for word in ("go", "help", "six", "three")}


@pytest.mark.parametrize("system", ["robust", "multicondition", "osalpc"])
def test_python_and_the_step_give_the_same_model(tiny, tmp_path, system):
    run("steps/train.sh", "--system", system, "--nj", 2, tiny / "train", tmp_path / "step")
    stressasr_bin.train(tiny / "train", system).save(tmp_path / "new" / "python")
    assert (tmp_path / "new/python/final.mdl").read_bytes() == (tmp_path / "step/final.mdl").read_bytes()


def test_a_folder_with_styles_and_its_csv_give_the_model_of_the_recipe(tiny, tmp_path):
    rows = ["file;transcript;style"]
    for word, paths in by_word(tiny / "train").items():
        for number, path in enumerate(paths):
            name = f"{word} now/{'loud' if number < 2 else 'neutral'}/{number}.wav"
            (tmp_path / "takes" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, tmp_path / "takes" / name)
            rows.append(";".join([name, *name.split("/")[:2]]))
    (tmp_path / "takes/list.csv").write_text("\n".join(rows))
    run("egs/custom/run.sh", "--system", "robust", "--folds", 0, "--work", tmp_path, tmp_path / "takes")
    for source in (tmp_path / "takes", str(tmp_path / "takes/list.csv")):
        assert storage.dumps(stressasr_bin.train(source)) == (tmp_path / "exp/model/final.mdl").read_bytes()


def test_paths_and_arrays_train_alike_and_a_saved_model_loads(tiny, tmp_path):
    paths = by_word(tiny / "train")
    model = stressasr_bin.train(paths)
    model.save(tmp_path)
    assert heard(model, tiny / "test") == heard(Model.load(tmp_path), tiny / "test") == ALL_RIGHT
    for dtype in ("float64", "int16"):
        arrays = {word: [soundfile.read(path, dtype=dtype) for path in files] for word, files in paths.items()}
        assert storage.dumps(stressasr_bin.train(arrays)) == storage.dumps(model)


def test_one_recording_needs_no_list_and_a_bad_one_is_named_and_skipped(tiny, capsys):
    paths = by_word(tiny / "train")
    takes = {"go": paths["go"][0], "six": soundfile.read(paths["six"][0]), "help": ["gone.wav", (np.zeros(900), 8000)]}
    assert list(stressasr_bin.train(takes).inventory.words) == ["go", "six"]
    said = capsys.readouterr().err
    assert "Skipping gone.wav: there is no file" in said and "recording 2 of 'help': it is digital silence" in said


@pytest.mark.parametrize(
    ("takes", "options", "message"),
    [
        ({}, {}, "no take could be used"),
        (["a.wav"], {}, "found list"),
        ({"go": []}, {}, "'go' has no recordings"),
        ({"go": [np.zeros(9)]}, {}, r"expected a path or a \(samples, rate\) pair"),
        ({3: "a.wav"}, {}, "a transcript is text"),
        ("nowhere", {}, "nowhere does not exist"),
        ({}, {"system": "best"}, "no system is named 'best'; known: baseline"),
    ],
)
def test_bad_input_is_explained(takes, options, message):
    with pytest.raises(InputError, match=message):
        stressasr_bin.train(takes, **options)


def test_adapting_gives_the_model_of_the_step(tiny, tmp_path):
    tables = {"wav": read_map(tiny / "test/wav.scp"), "text": read_map(tiny / "test/text")}
    data = write_data(tmp_path / "data", **tables, utt2style=dict.fromkeys(tables["text"], "loud"))
    run("steps/adapt.sh", "--method", "map", tiny / "model", data, tmp_path)
    assert (
        storage.dumps(stressasr_bin.adapt(tiny / "model", data, method="map")) == (tmp_path / "final.mdl").read_bytes()
    )
    adapted = stressasr_bin.adapt(Model.load(tiny / "model"), by_word(data), style="soft")
    assert [command.style for command in Recognizer(adapted).recognize_file(by_word(data)["go"][0])] == ["soft"]
    with pytest.raises(InputError, match="do not say their styles"):
        stressasr_bin.adapt(adapted, by_word(data))
    with pytest.raises(InputError, match="'stop' is not in the model's vocabulary"):
        stressasr_bin.adapt(adapted, {"stop": by_word(data)["go"]}, style="soft")


def test_features_and_enhancement_are_those_of_the_tools(tiny, tmp_path):
    path = by_word(tiny / "test")["go"][0]
    samples, rate = soundfile.read(path)
    run(
        "compute-feats",
        "--type=fbank",
        "--num-mel-bins=9",
        f"data:{write_data(tmp_path, wav={'a': path})}",
        f"ark:{tmp_path}/f",
    )
    ((_, feats),) = read_table(f"ark:{tmp_path}/f", MATRIX)
    np.testing.assert_array_equal(stressasr_bin.compute_features(samples, rate, type="fbank", num_mel_bins=9), feats)
    run("enhance", "--method=boll", path, tmp_path / "e.wav")
    enhanced = stressasr_bin.enhance(samples, rate, method="boll")
    np.testing.assert_allclose(enhanced, soundfile.read(tmp_path / "e.wav")[0], atol=1e-4)
    assert np.abs(enhanced - samples).max() > 4e-4
