"""Our promise to users: what a release offered still works. Each folder here is a release, as `surface.py` saw it."""

import importlib
import json
import operator
import re
from dataclasses import replace
from pathlib import Path

import pytest
from released import surface
from support import ROOT, run

from stressasr_bin import storage

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.json"))
NEW_DEFAULTS = {
    ("egs/encoder/run.sh", "--stop-stage"): "16",  # the last, as before
    ("egs/custom/run.sh", "--system"): "hybrid",  # it falls back on the released one
    ("recognize", "--min-confidence"): "-1.0",  # the model's own, which for a released model is the released default
    ("recognize", "arguments"): [True, False],  # with --mic there is no audio to name
}
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def record(release, kind):
    return json.loads((release / f"{kind}.json").read_text())


def accepts(old, new):
    """Whether every call that fits the old parameters fits the new, with the same defaults."""
    old, new = (text if "* " in f"{text} " else text.replace("**", "* **") for text in (old, new))
    (old_named, _, old_keywords), (named, _, keywords) = (f" {text} ".partition(" * ") for text in (old, new))
    added = {*named.split(), *keywords.split()} - {*old_named.split(), *old_keywords.split()}
    in_order = named.split()[: len(old_named.split())] == old_named.split()
    return in_order and {*old_keywords.split()} <= {*new.split()} and all("=" in p or "*" in p for p in added)


def test_import_paths_names_and_signatures(release):
    broken = []
    for address, old in record(release, "names").items():
        module, _, name = address.partition(":")
        try:
            value = operator.attrgetter(name or "__name__")(importlib.import_module(module))
        except (ImportError, AttributeError) as problem:
            broken.append(f"{address}: {problem}")
        else:
            if old is not None and not accepts(old, new := surface.described(value) or ""):
                broken.append(f"{address}: ({old}) is now ({new})")
    assert not broken, "\n".join(broken)


def test_flags_and_their_defaults(release):
    changed = []
    for command, old in record(release, "flags").items():
        new = surface.script_flags(command) if command.endswith(".sh") else surface.tool_flags(command)
        changed += [
            f"{command} {flag}: {value} is now {new.get(flag)}"
            for flag, value in old.items()
            if new.get(flag) != NEW_DEFAULTS.get((command, flag), value)
        ]
    assert changed == []


def test_hypotheses_alignments_and_confidences_of_stored_models(release):
    expected = record(release, "results")
    for name in sorted({key.split()[0] for key in expected}):
        for question, answer in surface.results(ROOT / "tests" / "formats" / name).items():
            wanted = expected[f"{name} {question}"]
            if name.endswith("-3") and question.endswith(("file", "live")):
                # A newer verifier may serve a model of format 3. test_real_models.py holds it to doing no worse.
                assert answer, (name, question)
                continue
            close = [item if isinstance(item, str) else pytest.approx(item, rel=1e-4, abs=2e-3) for item in wanted]
            assert answer == close, (name, question)


def test_an_old_path_works_as_the_first_import(release):
    program = (
        "import stressasr_bin.hmm.classic.grand as g; from stressasr_bin.hmm.model import *; print(g.Grand, NEUTRAL)"
    )
    assert run("stressasr", "python", "-c", program).out.endswith("> neutral\n")


def test_old_keywords_attributes_and_overrides(release):
    from stressasr_bin.hmm.decoder import Decoder
    from stressasr_bin.hmm.model import Acoustics, Model, Voice

    from stressasr_bin.stress.adaptation import Group
    from stressasr_bin.stress.estimation import Map

    model, calls = surface.read_object(ROOT / "tests/formats/model-gmm-1", "model"), []
    (voice,), feats = model.voices, model.frontend(surface.sounds(0), 8000)

    class Own(Acoustics):
        def score(self, feats, states=None):
            return voice.acoustics.score(feats, states)

        def passes(self, feats, trellis, complete):
            calls.append(complete)
            yield from super().passes(feats, trellis, complete)

    class OwnAdapter(Map):
        def voice(self, model, batches):
            return "mine"

    own = Voice(acoustics=Own(), stay=voice.stay, sketch=None)
    rebuilt = Model(inventory=model.inventory, voices=(own,), grammar=model.grammar, dim=model.dim)
    assert Decoder(rebuilt).decode(feats).path.score == pytest.approx(Decoder(model).decode(feats).path.score)
    assert calls == [False]
    assert replace(model, voices=(replace(own, stay=0.5),)).hmm_sets[0].self_loop_probs == 0.5
    assert list(OwnAdapter().hmm_sets(model, {Group("loud"): []})) == [(Group("loud"), "mine")]


def test_stored_files_keep_their_field_names(release):
    def fields(data):
        return set(re.findall(rb'"(\w+)": ', data.split(b"\n")[1]))

    for path in (ROOT / "tests/formats").glob("model-*-1"):
        assert fields(path.read_bytes()) <= fields(storage.dumps(storage.load(path, "model"))), path.name
