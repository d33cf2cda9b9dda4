import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin import log
from stressasr_bin.cli._tool import tool
from stressasr_bin.cli.stressasr import tools
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.layout import layout_files, layout_root


def _install(extras: list[str]) -> None:
    """Install what the extras need, and leave the package itself alone: it may not have come from an index."""
    lines = [line.partition(";") for line in metadata.requires("stressasr") or ()]
    needs = [need for need, _, marker in lines if any(f'"{extra}"' in marker for extra in extras)]
    if not needs:
        raise InputError(f"--install={','.join(extras)}: no such extra")
    if subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", *needs], stdout=sys.stderr).returncode:
        raise InputError(f"pip could not install {' '.join(needs)}")


def _link_tools(links: Path) -> None:
    """Each by itself, since their folder also holds a `python`, which would hide that of the user's environment."""
    started = Path(sys.argv[0]).resolve()
    home = started.parent if started.name == "stressasr" else Path(sysconfig.get_path("scripts"))
    if links.is_symlink():
        links.unlink()
    links.mkdir(exist_ok=True)
    for name in (name for name in ("stressasr", *tools()) if (home / name).exists()):
        (links / name).unlink(missing_ok=True)
        (links / name).symlink_to(home / name)


@tool
def main(
    folder: Annotated[Path, Argument(help="The working directory to lay out.")],
    install: Annotated[str, Option(help="Instead, install these extras: quality, peers, whisper.")] = "",
) -> None:
    """Lay out egs, steps, utils, local and path.sh, ready to run with this installation.

    A file that is already there with other contents is kept, and named.

    Example:
      stressasr init work && work/egs/demo/run.sh
    """
    if install:
        return _install(install.split(","))
    source = layout_root()
    for name in layout_files(source):
        target, contents = folder / name, (source / name).read_bytes()
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source / name, target)
            if contents.startswith(b"#!"):
                target.chmod(target.stat().st_mode | 0o111)
        elif target.read_bytes() != contents:
            log.warning(f"Keeping your {target}, which differs from this release's")
    _link_tools(folder / ".tools")
    log.info(f"Ready. Next: {folder / 'egs/demo/run.sh'}")
