"""Fetching and unpacking a corpus. It is checked by what it holds, since hosts repack their archives."""

import gzip
import hashlib
import http.client
import lzma
import shutil
import tarfile
import tempfile
import urllib.request
import zipfile
import zlib
from pathlib import Path, PurePosixPath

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
    """A download that broke off is left in `target`, and goes on from there if the server still has the same file."""
    version = target.with_suffix(".version")
    have = target.stat().st_size if target.exists() and version.exists() else 0
    resume = {"Range": f"bytes={have}-"} if have else {}
    resume |= {"If-Range": known} if have and (known := version.read_text()) else {}
    try:
        with urllib.request.urlopen(urllib.request.Request(url, headers=resume), timeout=60) as response:
            version.write_text(response.headers.get("ETag") or response.headers.get("Last-Modified") or "")
            with open(target, "ab" if response.status == http.HTTPStatus.PARTIAL_CONTENT else "wb") as stream:
                size = stream.tell() + int(response.headers.get("Content-Length") or 0)
                pieces = iter(lambda: response.read(1 << 20), b"")
                stream.writelines(log.progress(pieces, "MB", (size - stream.tell()) >> 20))
                if stream.tell() < size:
                    raise InputError(f"the download of {url} broke off; run again, and it goes on from there")
    except InputError:
        raise
    except (OSError, ValueError, http.client.HTTPException) as problem:
        if not have or getattr(problem, "code", 0) != http.HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:  # it was whole
            raise InputError(f"cannot download {url}: {problem}; --corpus takes a local copy") from None


def _untar(archive: Path, folder: Path) -> None:
    """Only plain files, and only inside the folder. Links, devices, owners and modes are left out."""
    with tarfile.open(archive) as bundle:
        for member in bundle:
            if ".." in (parts := PurePosixPath(member.name.lstrip("/")).parts):
                raise tarfile.TarError(f"{member.name} would lie outside the destination")
            if member.isfile() and (source := bundle.extractfile(member)):
                folder.joinpath(*parts).parent.mkdir(parents=True, exist_ok=True)
                with open(folder.joinpath(*parts), "wb") as stream:
                    shutil.copyfileobj(source, stream)
        while bundle.fileobj.read(1 << 20):  # the checksum comes after the last member
            pass


def _unpack(archive: Path, folder: Path, url: str) -> None:
    try:
        if zipfile.is_zipfile(archive):
            shutil.unpack_archive(archive, folder, "zip")
        else:
            _untar(archive, folder)
    except RuntimeError as problem:  # encrypted, or compressed by a method such as Deflate64
        raise InputError(f"Python cannot open {url} ({problem}): unpack it yourself, and give --corpus") from None
    except (tarfile.TarError, zipfile.BadZipFile, gzip.BadGzipFile, lzma.LZMAError, zlib.error, EOFError) as problem:
        raise InputError(f"{url} is not a whole archive ({str(problem).splitlines()[0]})") from None
    finally:
        archive.unlink()
        archive.with_suffix(".version").unlink(missing_ok=True)


def fetch(urls: list[str], folder: Path, count: int, digest: str) -> None:
    """`folder` appears only when it holds at least `count` recordings, and their samples have the digest if given."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".") as scratch:
        unpacked = Path(scratch, "corpus")
        for url in urls:
            archive = folder.with_name(f".{folder.name}-{zlib.crc32(url.encode()):08x}.part")
            log.info(f"Downloading {url}")
            _download(url, archive)
            _unpack(archive, unpacked, url)
        found = find_audio(unpacked) if unpacked.exists() else []
        if len(found) < max(count, 1):
            raise InputError(f"the download holds {len(found)} recordings, and {count} were expected")
        if digest and (actual := samples_digest(found)) != digest:
            raise InputError(f"the download's samples have the digest {actual}, and {digest} was expected")
        unpacked.rename(folder)
