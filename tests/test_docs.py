"""The manual's links, and the figures that it repeats from the recipes' results."""

import re

from support import ROOT, run

from stressasr_bin._networks.folder import digest

RESULTS = [page for page in ROOT.glob("egs/**/RESULTS.md") if page.parts[-2] not in ("demo", "custom")]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("egs/*/README.md"), *RESULTS]


def links(page, text):
    for link in re.findall(r"\]\((?!http)([^)\s]+)", text):
        name, _, anchor = link.partition("#")
        yield page.parent / (name or page.name), anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def figures(text):
    return set(re.findall(r"\d+\.\d+", text))


def test_links_lead_to_a_file_and_a_heading():
    assert [
        f"{page.relative_to(ROOT)}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page, page.read_text())
        if not target.exists() or (anchor and anchor not in anchors(target))
    ] == []


def test_our_figures_on_the_papers_are_those_of_the_recipes():
    """Each table's third column comes from the results that are linked above it."""
    page, known, checked = ROOT / "docs/papers.md", set(), 0
    for line in page.read_text().splitlines():
        if line.startswith("`egs/"):
            known = figures("".join(path.read_text() for path, _ in links(page, line) if path.name == "RESULTS.md"))
        elif known and line.startswith("| "):
            ours = figures(line.split("|")[3])
            assert ours <= known, line
            checked += len(ours)
    assert checked > 100


def test_every_figure_was_measured_with_the_networks_that_ship():
    """When the networks change, run each recipe that this names again."""
    accepted = (f"the networks of manifest `{digest()}`", "None of the package's networks is tested here")
    assert [str(page.relative_to(ROOT)) for page in RESULTS if not any(s in page.read_text() for s in accepted)] == []


def test_the_readme_has_the_figures_of_the_recipes(tmp_path):
    text = (ROOT / "README.md").read_text()
    tables = run("egs/headlines/run.sh", "--stage", 1, "--work", ROOT / "egs").out.split("\n\n")
    assert len(tables) == 3 and all(table in text for table in tables)
    (readme := tmp_path / "README.md").write_text(re.sub(r"\| \d+\.\d \|", "| 0.0 |", text))
    run("stressasr", "python", ROOT / "local/headlines/_tables.py", f"--readme={readme}", ROOT / "egs")
    assert readme.read_text() == text


def test_a_report_keeps_its_text_and_names_the_networks_of_its_models(tmp_path):
    opening, kept = (
        "# Title\n\nWith the networks of manifest `{}`.\n\n",
        "## Noise\n\nWhy.\n\n[//]: # (The recipe writes the figures.)\n\n",
    )
    table, method = "A caption.\n\n| a |\n| - |\n| 1 |\n\n", "## Method\n\nHow.\n"
    results, networks, text = (tmp_path / name for name in ("RESULTS.md", "networks.txt", "text.md"))
    results.write_text(f"{opening.format('0ld')}## Results\n\n{table}{kept}{table}{method}")
    for name in ("unknown", "12ab"):
        run("stressasr", "python", ROOT / "local/_report_text.py", results, networks, text)
        assert text.read_text() == opening.format(name) + kept + method
        networks.write_text("12ab\n")
