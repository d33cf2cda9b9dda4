"""The manual's links, and the figures that it repeats from the recipes' results."""

import re

from support import ROOT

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
