"""Finding an encoder's files: in a folder of the user's, in Hugging Face's cache, or by one download."""

import hashlib
import logging
import os
import re
from collections.abc import Sequence
from pathlib import Path

from stressasr_bin import log
from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder.whisper import CONFIG, WEIGHTS

# The shipped networks fit these very weights, whatever their makers publish later.
_REVISIONS = {"openai/whisper-tiny": "169d4a4341b33bc18d8881c4b69c2e104e1cc0af"}


def folder_of(name: str) -> Path:
    """The network is used only if the cache lacks a file. The client gives a file its name only when it is whole."""
    return _folder_with(name, (CONFIG, WEIGHTS))


def _is_damaged(path: Path) -> bool:
    """The cache names each file by its SHA-256, or if it is small by its hash in git.

    Only the first link counts. With Xet that leads on to a store of files, which are named by another kind of hash.
    """
    blob = path.parent / path.readlink() if path.is_symlink() else path
    with open(blob, "rb") as stream:
        if not re.fullmatch(r"[0-9a-f]{40}|[0-9a-f]{64}", blob.name):
            return False
        start = hashlib.sha1(b"blob %d\0" % blob.stat().st_size) if len(blob.name) == 40 else hashlib.sha256()
        return hashlib.file_digest(stream, lambda: start).hexdigest() != blob.name


def _folder_with(name: str, files: Sequence[str], repair: bool = False) -> Path:
    """With `repair`, a cached file that is damaged is downloaded again."""
    if Path(name).is_dir():
        return Path(name)
    if not re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", name):
        raise InputError(f"--encoder={name}: it is neither a folder nor a name such as openai/whisper-tiny")
    os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"
    import huggingface_hub

    revision = _REVISIONS.get(name)
    found = {file: huggingface_hub.try_to_load_from_cache(name, file, revision=revision) for file in files}
    cached = {file: Path(path) for file, path in found.items() if isinstance(path, str)}
    if damaged := [file for file, path in cached.items() if repair and _is_damaged(path)]:
        log.warning(f"The cache holds a damaged copy of {' and '.join(damaged)}")
    elif len(cached) == len(files):
        return cached[files[0]].parent
    client_log = logging.getLogger("huggingface_hub")
    level = client_log.level
    client_log.setLevel(logging.ERROR)  # it would report each of its retries
    try:
        # Asking first fails at once when there is no network, where a download would try again and again.
        address = huggingface_hub.hf_hub_url(name, WEIGHTS, revision=revision)
        size = huggingface_hub.get_hf_file_metadata(address, timeout=20).size or 0
        if WEIGHTS not in cached or WEIGHTS in damaged:
            where = f"{size / 1e6:.0f} MB into {huggingface_hub.constants.HF_HUB_CACHE}"
            log.info(f"Downloading the speech encoder {name} from Hugging Face, once: {where}")
        for file in files:
            path = huggingface_hub.hf_hub_download(name, file, revision=revision, force_download=file in damaged)
        return Path(path).parent
    except Exception as problem:  # their classes depend on the client's version and on its HTTP library
        reason = (str(problem).strip() or type(problem).__name__).splitlines()[0]
        raise InputError(
            f"cannot download the encoder {name} ({reason}). Run again when there is a network, or copy its "
            f"{', '.join(files[:-1])} and {files[-1]} into a folder and set STRESSASR_ENCODER to that folder"
        ) from None
    finally:
        client_log.setLevel(level)
