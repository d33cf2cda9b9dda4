import ast
import graphlib
import subprocess
import sys

import pytest
from support import ROOT, run

import stressasr_bin
from stressasr_bin import released
from stressasr_bin.cli.stressasr import _entry, tools
from stressasr_bin.jobs.layout import layout_files

PACKAGE = ROOT / "stressasr_bin"
# A part may import from the layers before its own.
LAYERS = [
    {"arrays", "errors", "log", "processes", "released", "renaming"},
    {"files", "plugins", "_core"},
    {"options", "_folders", "_networks"},
    {"dsp", "english", "storage"},
    {"enhancement"},
    {"features", "grammar"},
    {"search", "classification"},
    {"acoustics"},
    {"recognition"},
    {"stress", "synthesis"},
    {"augmentation"},
    {"listening"},
    {"kaldi"},
    {"_dialogue", "_streaming", "takes"},
    {"jobs", "report", "recognizer"},
    {"workflows", "_export"},
    {"serve"},
    {"__init__"},
    {"cli"},
]
RANK = {part: rank for rank, layer in enumerate(LAYERS) for part in layer} | {"__version__": -1}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (".".join(filter(None, [getattr(node, "module", None), name.name])) for name in node.names)


def test_imports_point_one_way():
    wrong = []
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for top, part, *_ in (f"{name}.".split(".") for name in imports(path)):
            upwards = top == "stressasr_bin" and part != own and RANK[part] >= RANK[own]
            if upwards or (top == "typer" and own != "cli") or (top == "kaldiio" and path.name != "matrices.py"):
                wrong.append(f"{path.relative_to(PACKAGE)} imports {top}.{part}")
    assert wrong == []


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions, and those for type checkers alone, count too."""
    paths = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
    needs = {
        name: {m for i in imports(path) for m in (i, i.rpartition(".")[0])} & paths.keys()
        for name, path in paths.items()
    }
    assert "stressasr_bin.search.graph" in needs["stressasr_bin.search.trellis"]
    graphlib.TopologicalSorter(needs).prepare()  # its error lists the circle


def test_only_trainers_know_a_graph():
    knowing = {path for path in (PACKAGE / "acoustics").rglob("*.py") if any(".search." in i for i in imports(path))}
    assert {path.name for path in knowing} <= {"batches.py", "training.py", "triphones.py"}


def test_recipes_use_no_private_module_and_nothing_uses_an_old_path():
    old = tuple(f"stressasr_bin.{name}." for name in released.MOVED)
    used = [
        (path, name)
        for top in ("local", "stressasr_bin")
        for path in (ROOT / top).rglob("*.py")
        for name in imports(path)
    ]
    assert [(path, name) for path, name in used if name.startswith(old)] == []
    # Only the recipe that makes the package's own models may reach inside it.
    recipes = {path for path, _ in used if path.is_relative_to(ROOT / "local")}
    recipes -= {*ROOT.glob("local/encoder/*.py"), *ROOT.glob("local/verifier/*.py")}
    assert [(path, name) for path, name in used if "._" in name and path in recipes] == []


def test_the_package_loads_without_numpy_and_documents_its_names():
    code = "import sys, stressasr_bin; print('numpy' in sys.modules, *dir(stressasr_bin))"
    loaded, *names = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert loaded == "False"
    for name in stressasr_bin.__all__:
        assert name in names and getattr(stressasr_bin, name).__name__ == name
        assert f"`{name}" in (ROOT / "docs/python.md").read_text()


def test_no_tool_loads_a_heavy_library_to_start():
    heavy = ("scipy", "sklearn", "matplotlib", "joblib", "jinja2", "pydantic", "rich")
    code = "import sys, stressasr_bin.cli.stressasr as s; [s._entry(t) for t in s.tools()]\n"
    code += f"print(*sys.modules.keys() & {heavy})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


@pytest.mark.parametrize("name", tools())
def test_every_tool_has_help_with_an_example_and_a_line_in_the_docs(name, capsys, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with pytest.raises(SystemExit) as ending:
        _entry(name)(["--help"])
    assert ending.value.code == 0
    assert "Example" in capsys.readouterr().out
    assert f"{name}`" in (ROOT / "docs/tools.md").read_text()


def test_every_step_and_recipe_has_help():
    for script in [*ROOT.glob("steps/*.sh"), *ROOT.glob("egs/*/run.sh")]:
        assert "Usage:" in run(script, "--help").out
        assert "unknown option --nonsense" in run(script, "--nonsense", ok=False).err


def test_the_layout_holds_every_committed_script_and_config():
    listing = ["git", "ls-files", "egs", "steps", "utils", "local", "path.sh"]
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    assert set(run(*listing, cwd=ROOT).out.splitlines()) <= {str(path) for path in layout_files(ROOT)}
