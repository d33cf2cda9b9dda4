"""Runs one step of the build, unless it is up to date. The step sees only the networks that it asks for."""

import ast
import os
import re
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path

from _records import Build, Record, write_folder

import stressasr_bin
from stressasr_bin import log
from stressasr_bin._folders import unused_name
from stressasr_bin._networks.manifest import VARIABLE, Manifest, Source
from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines, read_text
from stressasr_bin.jobs.digest import digest

_LOCAL = Path(__file__).resolve().parent.parent
_LISTENER = [Path(stressasr_bin.__file__).parent / part for part in ("_core/c", "listening")]


def _code(script: Path, seen: set[Path]) -> Iterator[str]:
    """Of a script and of the recipe's other scripts that it uses. Python's comments and layout do not count."""
    if script in seen or not script.is_file():
        return
    seen.add(script)
    if script.suffix == ".py":
        yield (text := ast.unparse(ast.parse(read_text(script))))
        names = re.findall(r"^from (\w+) import", text, re.MULTILINE)
        used = [folder / f"{name}.py" for name in names for folder in (script.parent, _LOCAL / "encoder")]
    else:
        yield (text := read_text(script))
        used = [_LOCAL / name for name in re.findall(r"local/([\w/]+\.(?:py|sh))", text)]
    for other in used:
        yield from _code(other, seen)


def _described(command: Sequence[str]) -> str:
    """What the command computes. How its jobs are launched stands before its script, or in --nj and --cmd."""
    first = next(i for i, word in enumerate(command) if word.endswith((".py", ".sh")) and _is_local(word))
    words = [word for word in command[first:] if not word.startswith(("--nj=", "--cmd="))]
    return "\0".join([*words, *_code(Path(command[first]).resolve(), set())])


def _is_local(path: str) -> bool:
    return Path(path).resolve().is_relative_to(_LOCAL)


def _sources(catalogue: Path, keys: Sequence[str], own: Sequence[Path]) -> dict[str, Source]:
    rows = ([cell.strip() for cell in line.split("|")] for _, line in read_lines(catalogue, comments=True))
    found = {key: Source(*cells) for key, *cells in rows if key in keys}
    for folder in own:
        licence = " ".join(read_text(folder / "licence").split()) if (folder / "licence").exists() else ""
        found[f"own {folder.parent.name}/{folder.name}"] = Source(folder.name, "Its owner", licence or "Not stated")
    return found


def _clear(outputs: Sequence[Path], is_ours: bool) -> None:
    """What was there before the first build may have taken hours, so it is kept."""
    for path in filter(Path.exists, outputs):
        if not is_ours:
            log.warning(f"No step of this build made {path}, which is kept as {path.rename(unused_name(path)).name}")
        elif path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def _made_from(name: str, makers: Sequence[Record], manifest: Manifest, finished: Sequence[str]) -> dict[str, str]:
    """`finished` names the networks that are no drafts."""
    found = {own: manifest.files[own].sha256 for own in finished}
    for maker in (*makers, *manifest.files.values()):
        for other, sha256 in maker.made_from.items():
            if found.setdefault(other, sha256) != sha256:
                raise InputError(f"the inputs of {name} were made from another {other}: run the recipe without --stage")
    return found


@tool
def main(
    catalogue: Path,
    exp: Path,
    name: str,
    command: list[str],
    input: list[Path] | None = None,
    output: list[Path] | None = None,
    checkpoint: list[Path] | None = None,
    networks: str = "",
    starts: str = "",
    taught_by: list[Path] | None = None,
    data: str = "",
    own_data: list[Path] | None = None,
    aligns: bool = False,
    listens: bool = False,
) -> None:
    """Run COMMAND if its words, its scripts, an --input or one of its --networks has changed since it last finished.

    A step that was stopped goes on with its --output and its --checkpoint. One that is stale starts without them.
    --networks are files in EXP, without their ending. So are its --starts, which it sees too, but which its output will
    not need. --taught-by is an input of that kind. --data are keys of CATALOGUE, and --own-data is a user's data
    directory. A step that --aligns uses the package's networks, as a tool that labels speech. One that --listens
    depends on the listener's code too.
    """
    log.tool = "run.sh"
    build, outputs, inputs = Build(exp), output or [], [*(input or ()), *(own_data or ())]
    wanted, first = ([exp / f"{network}.npz" for network in names.split()] for names in (networks, starts))
    (manifest, files), makers, teachers = (
        build.networks(wanted, first),
        build.makers(inputs),
        build.makers(taught_by or ()),
    )
    inputs += taught_by or ()
    if missing := [path for path in inputs if not path.exists()]:
        raise InputError(f"{name} needs {missing[0]}, which is not there")
    sources = _sources(catalogue, data.split(), own_data or ()) | manifest.data
    sources |= {key: source for maker in (*makers, *teachers) for key, source in maker.data.items()}
    made_from = _made_from(name, makers, manifest, [path.name for path in wanted if path.parent == exp])
    started_from = {path.name: manifest.files[path.name].sha256 for path in first}
    for earlier in (*(one.started_from for one in makers), *(one.made_from for one in teachers)):
        started_from |= earlier
    state = digest(_described(command), [*inputs, *files, *(_LISTENER if listens else ())])
    record, path = (
        Record(state, False, list(map(str, outputs)), made_from, sources, started_from),
        build.steps / f"{name}.json",
    )

    last = Record.read(path) if path.exists() else None
    if last and last.state == state and last.is_done and all(map(Path.exists, outputs)):
        log.info(f"{name} is up to date")
    else:
        if not last or last.state != state:
            _clear([*outputs, *(checkpoint or ())], is_ours=bool(last))
        record.write(path)
        write_folder(view := build.steps / name, manifest, files)
        log.info(f"Running {name}")
        if subprocess.run(command, env=os.environ | {VARIABLE: "" if aligns else str(view)}).returncode:
            raise InputError(f"{name} has failed. The same command goes on from there")
    record._replace(is_done=True).write(path)


if __name__ == "__main__":
    main()
