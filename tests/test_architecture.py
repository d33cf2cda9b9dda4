import ast
import re
import subprocess
import sys

import pytest
from support import ROOT, run

from stressasr_bin.cli.stressasr import _entry, tools
from stressasr_bin.jobs.layout import layout_files

PACKAGE = ROOT / "stressasr_bin"
# A part may import from the layers before its own.
LAYERS = [
    {"__version__", "__init__", "arrays", "errors", "log"},
    {"options"},
    {"dsp", "storage"},
    {"enhancement", "features"},
    {"hmm", "classification"},
    {"stress", "synthesis"},
    {"kaldi"},
    {"jobs", "report", "recognizer"},
    {"cli"},
]
RANK = {part: rank for rank, layer in enumerate(LAYERS) for part in layer}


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


def test_links_in_the_docs_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("egs/*/README.md")]
    links = [(page, link) for page in pages for link in re.findall(r"\]\((?!http|#)([^)#\s]+)", page.read_text())]
    assert [f"{page.relative_to(ROOT)}: {link}" for page, link in links if not (page.parent / link).exists()] == []
