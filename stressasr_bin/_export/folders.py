"""The files of an exported folder."""

import importlib.util
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from stressasr_bin import _core, log
from stressasr_bin._core.table import MAGIC
from stressasr_bin._export.package import MACHINES, package_files
from stressasr_bin._folders import write_files
from stressasr_bin._networks.manifest import Sources
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_text

TARGETS = ("c", "web", "python")
CORE, _HERE = Path(_core.__file__).with_name("c"), Path(__file__).parent
_HEADER, _MODEL, _WASM = "stressasr.h", "model.bin", "core.wasm"
_WASM_FLAGS = "--target=wasm32-wasi -mexec-model=reactor -std=c11 -O2 -DNDEBUG -s -msimd128 -mbulk-memory"


def _files_of(folder: Path) -> dict[str, bytes]:
    paths = sorted(path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def check_target(target: str, machine: str = "") -> None:
    if target not in TARGETS:
        raise InputError(f"--to={target}: expected c, web or python")
    if machine and (target != "python" or machine not in MACHINES):
        raise InputError(f"--wheel={machine}: it needs --to=python, and takes {' or '.join(MACHINES)}")
    if machine and not all(map(importlib.util.find_spec, ("ziglang", "Cython"))):
        raise InputError("a wheel needs a compiler for that machine: run `utils/setup.sh export`")
    if target == "web" and not importlib.util.find_spec("ziglang"):
        raise InputError("exporting to the web needs a compiler for WebAssembly: run `utils/setup.sh export`")


def _wasm() -> bytes:
    """It exports the core's part of the header, and imports nothing."""
    names = {
        "malloc",
        "free",
        *re.findall(r"\b(ssr_(?:model|stream|grammar)_\w+|ssr_message)\(", (CORE / _HEADER).read_text()),
    }
    names -= {"ssr_model_open_file", "ssr_grammar_open_file"}
    log.info("Compiling the core to WebAssembly, which takes up to a minute the first time")
    with tempfile.TemporaryDirectory() as scratch:
        command = [
            sys.executable,
            "-m",
            "ziglang",
            "cc",
            *_WASM_FLAGS.split(),
            *(f"-Wl,--export={n}" for n in sorted(names)),
        ]
        done = subprocess.run([*command, *sorted(CORE.glob("*.c")), "-o", _WASM], cwd=scratch, capture_output=True)
        if done.returncode:
            raise InputError(f"the core did not compile to WebAssembly: {done.stderr.decode(errors='replace')[-1000:]}")
        return Path(scratch, _WASM).read_bytes()


def _notice(sources: Sources) -> bytes:
    """A model of format 3 names no sources. All such models had the same networks."""
    cells = ([cell.replace("|", "/") for cell in source] for source in sources)
    rows = "".join(f"| {' | '.join(row)} |\n" for row in cells) or read_text(_HERE / "format-3-sources.txt")
    return (_HERE / "NOTICE.md").read_bytes().replace(b"{sources}\n", rows.encode())


def files_for(target: str, model: bytes, sources: Sources = ()) -> dict[str, bytes]:
    check_target(target)
    files = _files_of(_HERE / target)
    files["NOTICE.md"] = b"\n".join([_notice(sources), files["NOTICE.md"]])
    if target == "python":
        return package_files(files, model)
    files[_MODEL] = model
    if target == "web":
        return files | {_WASM: _wasm()}
    return files | {name if name == _HEADER else f"core/{name}": text for name, text in _files_of(CORE).items()}


def _is_compiled(name: str, old: bytes) -> bool:
    return old.startswith(MAGIC) if name == _MODEL else name == _WASM and b"ssr_stream_next" in old


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    write_files(folder, files, _is_compiled)
