"""The files of an exported folder."""

import importlib.util
import io
import itertools
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path

from stressasr_bin import _core, log
from stressasr_bin._networks.folder import SHIPPED
from stressasr_bin._networks.manifest import Manifest, Sources
from stressasr_bin.errors import InputError
from stressasr_bin.files import atomic_open

TARGETS = ("c", "web")
CORE, _HERE = Path(_core.__file__).with_name("c"), Path(__file__).parent
_HEADER, _MODEL, _WASM = "stressasr.h", "model.bin", "core.wasm"
_WASM_FLAGS = "--target=wasm32-wasi -mexec-model=reactor -std=c11 -O2 -DNDEBUG -s -msimd128 -mbulk-memory"


def _files_of(folder: Path) -> dict[str, bytes]:
    paths = sorted(path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def check_target(target: str) -> None:
    if target not in TARGETS:
        raise InputError(f"--to={target}: expected {' or '.join(TARGETS)}")
    if target == "web" and not importlib.util.find_spec("ziglang"):
        raise InputError("exporting to the web needs a compiler for WebAssembly: run `utils/setup.sh export`")


def _wasm() -> bytes:
    """It exports the core's part of the header, and imports nothing."""
    names = {
        "malloc",
        "free",
        *re.findall(r"\b(ssr_(?:model|stream|grammar)_\w+|ssr_message)\(", (CORE / _HEADER).read_text()),
    }
    names.remove("ssr_model_open_file")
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
    """A model of format 3 names no sources. Its networks are those that the package still has."""
    cells = ([cell.replace("|", "/") for cell in source] for source in sources or Manifest.read(SHIPPED).sources)
    rows = "".join(f"| {' | '.join(row)} |\n" for row in cells)
    return (_HERE / "NOTICE.md").read_bytes().replace(b"{sources}\n", rows.encode())


def files_for(target: str, model: bytes, sources: Sources = ()) -> dict[str, bytes]:
    check_target(target)
    files = _files_of(_HERE / target) | {_MODEL: model}
    files["NOTICE.md"] = b"\n".join([_notice(sources), files["NOTICE.md"]])
    if target == "web":
        return files | {_WASM: _wasm()}
    return files | {name if name == _HEADER else f"core/{name}": text for name, text in _files_of(CORE).items()}


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """A source file that differs from the new one may hold the user's work, so it is kept under another name."""
    for name, contents in files.items():
        if (path := folder / name).is_file() and path.read_bytes() == contents:
            continue
        if path.is_file() and name not in (_MODEL, _WASM):
            kept = next(other for i in itertools.count(1) if not (other := Path(f"{path}.old{i}")).exists())
            log.warning(f"{path} differed, and is kept as {path.rename(kept).name}")
        with atomic_open(path) as stream:
            stream.write(contents)


def zipped(name: str, files: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path, contents in files.items():
            archive.writestr(f"{name}/{path}", contents)
    return stream.getvalue()
