"""The parts of the build that are found, not listed: executables, compiled loops and the scripts for `init`."""

import os
import runpy
import shutil
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_py import build_py

PACKAGE = Path("stressasr_bin")
# No -ffast-math: the trellis relies on infinities, and results must not depend on the optimiser's mood.
FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-Wno-psabi", "-fvisibility=hidden", "-DSSR_CHOOSE_CPU"]


class BuildWithLayout(build_py):
    """Copies the recipes and steps into the wheel, where `stressasr init` finds them."""

    def run(self) -> None:
        super().run()
        target = Path(self.build_lib, PACKAGE, "layout")
        shutil.rmtree(target, ignore_errors=True)
        for path in runpy.run_path(str(PACKAGE / "jobs" / "layout.py"))["layout_files"](Path()):
            (target / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, target / path)


def extension(source: Path) -> Extension:
    """With the C library in the folder `c` beside it, if there is one."""
    folders, name = [source.parent, source.parent / "c"], ".".join(source.with_suffix("").parts)
    headers = [str(header) for folder in folders for header in folder.glob("*.h")]
    sources = [str(path) for path in (source, *sorted(folders[1].glob("*.c")))]
    return Extension(name, sources, include_dirs=[*map(str, folders)], depends=headers, extra_compile_args=FLAGS)


# Cython's support for memory views is compiled once, not into every module, which halves the time of a build.
SHARED = f"{PACKAGE}._cython_shared"
extensions = [Extension(SHARED, ["build/cython/_cython_shared.c"], extra_compile_args=["-O1", "-g0"])]
extensions += map(extension, sorted(PACKAGE.rglob("*.pyx")))
os.makedirs("build/cython", exist_ok=True)

# `init` and `record` are only `stressasr init` and `stressasr record`: as executables they would hide others.
tools = [path.stem for path in sorted(PACKAGE.glob("cli/[a-z]*.py")) if path.stem not in ("init", "record")]
setup(
    cmdclass={"build_py": BuildWithLayout},
    entry_points={"console_scripts": [f"{t.replace('_', '-')} = stressasr_bin.cli.{t}:main" for t in tools]},
    ext_modules=cythonize(extensions, build_dir="build/cython", quiet=True, shared_utility_qualified_name=SHARED),
    options={"build_ext": {"parallel": os.cpu_count() or 1}},
)
