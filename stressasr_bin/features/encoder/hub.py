"""Finding an encoder's files: in a folder of the user's, in Hugging Face's cache, or by one download."""

import logging
import os
import re
from collections.abc import Sequence
from pathlib import Path

from stressasr_bin import log
from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder.whisper import CONFIG, WEIGHTS


def folder_of(name: str) -> Path:
    """The network is used only if the cache lacks a file. The client gives a file its name only when it is whole."""
    return _folder_with(name, (CONFIG, WEIGHTS))


def _folder_with(name: str, files: Sequence[str]) -> Path:
    if Path(name).is_dir():
        return Path(name)
    if not re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", name):
        raise InputError(f"--encoder={name}: it is neither a folder nor a name such as openai/whisper-tiny")
    os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"
    import huggingface_hub

    cached = [huggingface_hub.try_to_load_from_cache(name, file) for file in files]
    if all(isinstance(path, str) for path in cached):
        return Path(str(cached[0])).parent
    client_log = logging.getLogger("huggingface_hub")
    level = client_log.level
    client_log.setLevel(logging.ERROR)  # it would report each of its retries
    try:
        # Asking first fails at once when there is no network, where a download would try again and again.
        size = huggingface_hub.get_hf_file_metadata(huggingface_hub.hf_hub_url(name, WEIGHTS), timeout=20).size or 0
        if not isinstance(huggingface_hub.try_to_load_from_cache(name, WEIGHTS), str):
            where = f"{size / 1e6:.0f} MB into {huggingface_hub.constants.HF_HUB_CACHE}"
            log.info(f"Downloading the speech encoder {name} from Hugging Face, once: {where}")
        paths = [huggingface_hub.hf_hub_download(name, file) for file in files]
        return Path(paths[-1]).parent
    except Exception as problem:  # their classes depend on the client's version and on its HTTP library
        reason = (str(problem).strip() or type(problem).__name__).splitlines()[0]
        raise InputError(
            f"cannot download the encoder {name} ({reason}). Run again when there is a network, or copy its "
            f"{', '.join(files[:-1])} and {files[-1]} into a folder and set STRESSASR_ENCODER to that folder"
        ) from None
    finally:
        client_log.setLevel(level)
