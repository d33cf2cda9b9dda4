"""Fetching and unpacking a corpus. It is checked by what it holds, since hosts repack their archives."""

import hashlib
import http.client
import shutil
import tarfile
import tempfile
import urllib.request
import zipfile
import zlib
from pathlib import Path

from stressasr_bin import log
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.audio import AUDIO_SUFFIXES, read_audio


def find_audio(folder: Path) -> list[Path]:
    """The recordings at any depth, in order of name, without the hidden copies that macOS adds."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a directory")
    found = (path for path in folder.absolute().rglob("*") if path.suffix.lower() in AUDIO_SUFFIXES)
    return sorted((path for path in found if path.name[0] != "." and path.is_file()), key=lambda p: (p.stem, p))


def samples_digest(paths: list[Path]) -> str:
    total = hashlib.sha256()
    for path in paths:
        total.update(wav.pcm(read_audio(path).samples))
    return total.hexdigest()[:16]


def _download(url: str, target: Path) -> None:
    try:
        with urllib.request.urlopen(url, timeout=60) as response, open(target, "wb") as stream:
            size = int(response.headers.get("Content-Length") or 0)
            stream.writelines(log.progress(iter(lambda: response.read(1 << 20), b""), "MB", size >> 20))
            if stream.tell() < size:
                raise InputError(f"the download of {url} broke off; run again")
    except InputError:
        raise
    except (OSError, ValueError, http.client.HTTPException) as problem:
        raise InputError(f"cannot download {url}: {problem}; --corpus takes a local copy") from None


def _unpack(archive: Path, folder: Path, url: str) -> None:
    try:
        if zipfile.is_zipfile(archive):
            shutil.unpack_archive(archive, folder, "zip")
        else:
            with tarfile.open(archive) as bundle:
                bundle.extractall(folder, filter="data")
    except (tarfile.TarError, zipfile.BadZipFile, zlib.error, EOFError) as problem:
        raise InputError(f"{url} is not a whole archive ({str(problem).splitlines()[0]})") from None


def fetch(urls: list[str], folder: Path, count: int, digest: str) -> None:
    """`folder` appears only when it holds at least `count` recordings, and their samples have the digest if given."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".") as scratch:
        archive, unpacked = Path(scratch, "archive"), Path(scratch, "corpus")
        for url in urls:
            log.info(f"Downloading {url}")
            _download(url, archive)
            _unpack(archive, unpacked, url)
        found = find_audio(unpacked) if unpacked.exists() else []
        if len(found) < max(count, 1):
            raise InputError(f"the download holds {len(found)} recordings, and {count} were expected")
        if digest and (actual := samples_digest(found)) != digest:
            raise InputError(f"the download's samples have the digest {actual}, and {digest} was expected")
        unpacked.rename(folder)
