"""The package `stressasr_listen`: the toolkit's own modules for listening under that name, and its wheel."""

import ast
import base64
import hashlib
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import zlib
from collections.abc import Mapping
from pathlib import Path

from stressasr_bin import __version__, log
from stressasr_bin._export.archives import zipped
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_text

NAME, MACHINES = "stressasr_listen", ("aarch64", "x86_64")
_TOOLKIT = Path(__file__).parents[1]
_NEEDS = ("numpy>=1.24", "onnxruntime>=1.20")
_FLAGS = "-O3 -s -shared -fPIC -fno-math-errno -fno-trapping-math -fvisibility=hidden -w -DPy_LIMITED_API=0x030B0000"
# All that Python's stable interface needs to know of a 64-bit Linux. This machine's own file may be for another.
_SIZES = {"WCHAR_T": 4, "INT": 4, "PID_T": 4, "LONG": 8, "LONG_LONG": 8, "SIZE_T": 8, "VOID_P": 8, "TIME_T": 8}
_HAS = "SSIZE_T STDDEF_H STDINT_H SYS_STAT_H SYS_TYPES_H UNISTD_H WCHAR_H ERRNO_H PTHREAD_H"
_CONFIG = "".join(f"#define SIZEOF_{name} {size}\n#define ALIGNOF_{name} {size}\n" for name, size in _SIZES.items())
_CONFIG += "".join(f"#define HAVE_{name} 1\n" for name in _HAS.split())


def _imported(path: Path, found: set[Path]) -> set[Path]:
    """That module, and those that it imports as it loads."""
    found.add(path)
    for node in ast.parse(read_text(path)).body:
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(_TOOLKIT.name):
            parent = _TOOLKIT.parent.joinpath(*str(node.module).split("."))
            for other in (parent, *(parent / alias.name for alias in node.names)):
                if (other := other.with_suffix(".py")).is_file() and other not in found:
                    _imported(other, found)
    return found


def _version(model: bytes) -> str:
    """It differs for each model, so that pip takes a new export for another release."""
    return f"{__version__}+m{zlib.crc32(model):08x}"


def package_files(templates: Mapping[str, bytes], model: bytes) -> dict[str, bytes]:
    core = [
        path for pattern in ("*.pyx", "*.px[di]", "*.pyi", "c/*.[ch]") for path in _TOOLKIT.glob(f"_core/{pattern}")
    ]
    paths = sorted({*_imported(_TOOLKIT / "_export/listener_main.py", set()), *core})
    own = {path.relative_to(_TOOLKIT): path.read_bytes() for path in paths}
    own |= {folder / "__init__.py": b"" for path in own if path.suffix == ".py" for folder in path.parents}
    files = {f"{NAME}/{path}": text.replace(_TOOLKIT.name.encode(), NAME.encode()) for path, text in own.items()}
    files |= {name.removesuffix(".txt"): text for name, text in templates.items()}
    project = files["pyproject.toml"].decode().format(version=_version(model), needs=list(_NEEDS))
    return files | {
        "pyproject.toml": project.encode(),
        f"{NAME}/model.bin": model,
        f"{NAME}/NOTICE.md": files["NOTICE.md"],
    }


def _compiled(files: Mapping[str, bytes], machine: str) -> bytes:
    log.info(f"Compiling the core for {machine}, which takes a minute or two")
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in files.items():
            Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
            Path(scratch, name).write_bytes(text)
        (shutil.copytree(sysconfig.get_path("include"), Path(scratch, "include")) / "pyconfig.h").write_text(_CONFIG)
        core = Path(scratch, NAME, "_core")
        compiler = ["ziglang", "cc", f"--target={machine}-linux-gnu.2.27", *_FLAGS.split(), "-Iinclude", f"-I{core}/c"]
        for command in (
            ["cython", core / "binding.pyx"],
            [*compiler, core / "binding.c", *core.glob("c/*.c"), "-o", "so"],
        ):
            done = subprocess.run([sys.executable, "-m", *map(str, command)], cwd=scratch, capture_output=True)
            if done.returncode:
                raise InputError(
                    f"the core did not compile for {machine}: {done.stderr.decode(errors='replace')[-1000:]}"
                )
        return Path(scratch, "so").read_bytes()


def wheel(files: Mapping[str, bytes], machine: str) -> dict[str, bytes]:
    """For any Python from 3.11 on a Linux of that kind, by its name."""
    version, tag = _version(files[f"{NAME}/model.bin"]), f"cp311-abi3-manylinux_2_27_{machine}"
    about = ["Metadata-Version: 2.1", f"Name: {NAME}", f"Version: {version}", "Requires-Python: >=3.11"]
    held = {name: text for name, text in files.items() if re.fullmatch(rf"{NAME}/.*\.(pyi?|bin|md)", name)}
    held[f"{NAME}/_core/binding.abi3.so"], info = _compiled(files, machine), f"{NAME}-{version}.dist-info"
    held[f"{info}/METADATA"] = "\n".join([*about, *(f"Requires-Dist: {need}" for need in _NEEDS), ""]).encode()
    held[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: stressasr\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    digests = {
        name: base64.urlsafe_b64encode(hashlib.sha256(text).digest()).rstrip(b"=") for name, text in held.items()
    }
    record = "".join(f"{name},sha256={digest.decode()},{len(held[name])}\n" for name, digest in digests.items())
    return {
        f"dist/{NAME}-{version}-{tag}.whl": zipped(held | {f"{info}/RECORD": f"{record}{info}/RECORD,,\n".encode()})
    }
