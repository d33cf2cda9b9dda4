"""Finds a user's takes: in a folder for each word, in the rows of a spreadsheet's CSV, or in a Python mapping."""

import csv
import io
import numbers
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from stressasr_bin import log
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_text
from stressasr_bin.kaldi.audio import AUDIO_SUFFIXES
from stressasr_bin.takes._field import LINES, lines_of

# Formats that may be unreadable count as takes too, so that each is named and not passed over.
_SUFFIXES = (*AUDIO_SUFFIXES, ".opus", ".oga", ".caf", ".m4a", ".aac", ".amr", ".wma", ".webm", ".3gp")
_HEADINGS = {
    "transcript": "transcript transcripts transcription text word words label command phrase sentence",
    "style": "style emotion",
    "speaker": "speaker talker",
}
HIDDEN = (".", "__MACOSX", "@eaDir")  # how the names begin that file managers hide
_LAYOUT = "expected <word>/*.wav or <word>/<style>/*.wav"
Row = tuple[int, list[str]]  # the line, and the cells


class Take(NamedTuple):
    """One recording of a word or a command."""

    path: Path
    place: str  # for messages
    transcript: str
    style: str = ""
    speaker: str = ""
    audio: tuple[Any, int] | None = None  # samples and their rate, if it is in memory; `path` is then only a name


def _is_audio(name: str) -> bool:
    return name.lower().endswith(_SUFFIXES)


def _walk(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Follows links, but not round a loop, and leaves out what file managers hide."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith(HIDDEN):
            continue
        if not path.is_dir():
            yield path
        elif path.resolve() not in (chain := (*above, folder.resolve())):
            yield from _walk(path, chain)


def recordings_in(folder: Path) -> Iterator[Path]:
    return (path for path in _walk(folder) if _is_audio(path.name))


def _from_record(folder: Path) -> list[Take]:
    """Those of its clips in which something was said."""
    lines = ((place, line) for place, line in lines_of(folder) if line["text"].strip())
    if not (
        takes := [
            Take(folder / line["file"], place, line["text"], line.get("style", ""), line.get("speaker", ""))
            for place, line in lines
        ]
    ):
        raise InputError(f'no line of {folder / LINES} has a "text": write there what was said')
    return takes


def from_folder(folder: Path) -> list[Take]:
    if (folder / LINES).is_file():
        return _from_record(folder)
    takes, loose = [], []
    for path in recordings_in(folder):
        if names := path.parent.relative_to(folder).parts:
            takes.append(Take(path, str(path), names[0], names[1] if names[1:] else ""))
        else:
            loose.append(path.name)
    if not takes:
        sheets = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in (".csv", ".tsv")]
        hint = f"; to use {sheets[0].name}, give its path" if sheets else ""
        raise InputError(f"{folder} has no recordings in folders: {_LAYOUT}{hint}")
    if loose:
        log.warning(f"Not used as takes, since they are in no word's folder: {', '.join(loose[:5])}")
    return takes


def _rows(sheet: Path, text: str, delimiter: str) -> list[Row]:
    reader, rows, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), [], 1
    try:
        for cells in reader:
            rows.append((line, [cell.strip().strip("\u200b\u200e\u200f") for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as problem:
        raise InputError(f"{sheet}:{line}: {problem}; a quote may be left open") from None
    return [(line, cells) for line, cells in rows if any(cells) and not (cells[0][:1] == "#" and not _files(cells))]


def _files(cells: list[str]) -> list[int]:
    return [column for column, cell in enumerate(cells) if _is_audio(cell)]


def _read_rows(sheet: Path) -> list[Row]:
    """With the delimiter that most often sets a recording's name apart."""
    if sheet.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers") or _is_audio(sheet.name):
        raise InputError(f"{sheet} is not a CSV: give a folder of words, or save the spreadsheet as CSV UTF-8")
    text = read_text(sheet, compose=False)
    readings = (_rows(sheet, text, delimiter) for delimiter in "\t;,|")
    return max(readings, key=lambda rows: sum(len(cells) > 1 and bool(_files(cells)) for _, cells in rows))


def _columns(sheet: Path, heading: Row, body: list[Row], file_column: int) -> dict[str, int]:
    """Where the transcript, style and speaker are. One column beside the files needs no heading."""
    names, columns = [cell.lower().strip("*: ") for cell in heading[1]], {}
    for role, known in _HEADINGS.items():
        if found := [i for word in known.split() for i, name in enumerate(names) if name == word and i != file_column]:
            columns[role] = found[0]
    if "transcript" not in columns:
        used = {i for _, cells in body for i, cell in enumerate(cells) if cell} - {file_column, *columns.values()}
        if len(used) != 1:
            raise InputError(
                f"{sheet}:{heading[0]}: cannot tell which column holds the transcripts; "
                "head it `transcript`, and any column of styles `style`"
            )
        columns["transcript"] = used.pop()
    return columns


def _locate(name: str, folder: Path) -> Path:
    """Relative to the sheet. A path from Windows is looked for by its last parts, and accents in either form."""
    windows = PureWindowsPath(name)
    tails = [Path(*windows.parts[i:]) for i in range(1, len(windows.parts))] if windows.drive else []
    paths = [folder / name, folder / name.replace("\\", "/"), *(folder / tail for tail in tails)]
    forms = (Path(unicodedata.normalize(form, str(path))) for path in paths for form in ("NFC", "NFD"))
    return next((path for path in (*paths, *forms) if os.path.isfile(path)), paths[0])


def from_sheet(sheet: Path) -> list[Take]:
    rows = _read_rows(sheet)
    counts = Counter(column for _, cells in rows if len(cells) > 1 for column in _files(cells))
    if not counts:
        raise InputError(f"{sheet}: no row names a recording; expected rows such as `go/1.wav,go`")
    file_column = counts.most_common(1)[0][0]
    first = next(index for index, (_, cells) in enumerate(rows) if file_column in _files(cells))
    above = [row for row in rows[:first] if sum(map(bool, row[1])) > 1]
    headings = [row for row in above if any(cell.lower() in _HEADINGS["transcript"].split() for cell in row[1])]
    heading = (headings or above or [(rows[first][0], [])])[-1]
    body = [row for row in rows[first:] if file_column in _files(row[1])]
    for line, cells in rows[first:]:
        if any("\n" in cell and re.search(r"\.(wav|flac|ogg|mp3)\b", cell, re.IGNORECASE) for cell in cells):
            raise InputError(f"{sheet}:{line}: a quote is left open, so that several rows run into one cell")
        if file_column not in _files(cells) and cells != heading[1]:
            log.warning(f"Skipping {sheet}:{line}: it names no recording")
    columns, takes = _columns(sheet, heading, body, file_column), []
    for line, cells in body:
        if heading[1] and any(cells[len(heading[1]) :]):
            raise InputError(f"{sheet}:{line}: more cells than headings; put quotes round a cell that holds a comma")
        values: dict[str, Any] = {
            role: cells[column] if column < len(cells) else "" for role, column in columns.items()
        }
        takes.append(Take(_locate(cells[file_column], sheet.parent), f"{sheet}:{line}: {cells[file_column]}", **values))
    return takes


def find_takes(source: Path) -> tuple[list[Take], Path]:
    """The takes of a folder or a CSV, and the folder below which their paths are named."""
    source = source.absolute()
    if not source.exists():
        raise InputError(f"{source} does not exist")
    return (from_folder(source), source) if source.is_dir() else (from_sheet(source), source.parent)


def _is_pair(value: object) -> bool:
    return isinstance(value, tuple | list) and len(value) == 2 and isinstance(value[1], numbers.Real)


def from_mapping(recordings: Mapping[str, Any]) -> list[Take]:
    """Each transcript has one recording or several, and each of those is a path or a `(samples, rate)` pair."""
    takes = []
    for number, (transcript, given) in enumerate(recordings.items(), 1):
        if not isinstance(transcript, str):
            raise InputError(f"a transcript is text, and {transcript!r} is not")
        is_one = isinstance(given, str | os.PathLike) or _is_pair(given) or not isinstance(given, Iterable)
        if not (items := [given] if is_one else list(given)):
            raise InputError(f"{transcript!r} has no recordings")
        for index, item in enumerate(items, 1):
            place = f"recording {index} of {transcript!r}"
            if isinstance(item, str | os.PathLike):
                takes.append(Take(Path(item).absolute(), str(item), transcript))
            elif _is_pair(item):
                takes.append(Take(Path("/", str(number), f"{index:06}"), place, transcript, audio=(item[0], item[1])))
            else:
                raise InputError(f"{place}: expected a path or a (samples, rate) pair, found {type(item).__name__}")
    return takes
