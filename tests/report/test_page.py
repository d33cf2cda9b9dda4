import csv
import io
import re

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from stressasr_bin.report import plots
from stressasr_bin.report.clips import clip, spectrogram
from stressasr_bin.report.page import Page, Section, Table, Text, literal
from stressasr_bin.report.tsv import format_row

awkward = st.text("ab1 _*`|\\<>&;#[]()!~$=+-@\"'\t\n\r,é日", max_size=12)


@given(awkward)
def test_a_markdown_cell_reads_back_as_its_text(word):
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(Table(["a", "b"], [[word, "z"]]).markdown())
    cells = [token.children for token in tokens if token.type == "inline"]
    assert {part.type for cell in cells for part in cell} == {"text"}
    assert ["".join(part.content for part in cell) for cell in cells] == ["a", "b", " ".join(word.split()), "z"]


@given(st.lists(awkward, min_size=2, max_size=4))
def test_a_tsv_row_keeps_its_cells_and_has_no_formula(cells):
    (row,) = csv.reader(io.StringIO(format_row(cells)), delimiter="\t")
    assert len(row) == len(cells)
    assert all(not cell.startswith(tuple("=+-@")) or re.fullmatch(r"[-+]1+", cell) for cell in row)


def test_numbers_stay_numbers_in_tsv():
    assert format_row([-1.5, -2, "-3e2", np.float32(0.25), np.nan, None, "=1+1"]) == "-1.5\t-2\t-3e2\t0.25\t\t\t'=1+1\n"


def test_a_terminal_table_lines_up_wide_letters():
    assert Table(["Word", "%"], [["はい", 9.96], ["no", None]]).text() == "Word     %\nはい  10.0\nno       –"


def test_html_in_any_place_is_text():
    word = '"><b>x'
    blocks = [Text(literal(word) + "<b>y"), Table([word], [[word]], word), clip(word, np.ones(9), 8000, word)]
    html = Page(word, [Section(word, [*blocks, plots.lines(word, [word], {word: [1]}, word, word)])]).html()
    assert "<b>" not in html


def test_markdown_leaves_out_a_section_of_pictures():
    sections = [Section("", [Text("Hello")]), Section("Sounds", [clip("a", np.ones(9), 8000)])]
    assert Page("T", sections).markdown() == "# T\n\nHello\n"


def test_a_tone_is_drawn_at_its_frequency():
    levels = spectrogram(np.sin(2 * np.pi * 1000 * np.arange(4000) / 8000), 8000)
    assert levels[::-1].mean(1).argmax() / (len(levels) - 1) * 4000 == 1000


@pytest.mark.parametrize("samples", [np.zeros(0), np.zeros(4000), np.full(3, np.nan), np.ones(48000 * 20)])
def test_any_audio_makes_a_short_clip(samples):
    made = clip("a", samples.astype(np.float32), 48000)
    assert soundfile.info(io.BytesIO(made.wav)).duration <= 15
