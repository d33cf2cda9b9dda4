"""Files as one ZIP archive."""

import io
import stat
import time
import zipfile
from collections.abc import Mapping


def zipped(files: Mapping[str, bytes], folder: str = "") -> bytes:
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for path, contents in files.items():
            entry = zipfile.ZipInfo(f"{folder}/{path}".lstrip("/"), time.localtime()[:6])
            entry.external_attr = (stat.S_IFREG | 0o644) << 16
            archive.writestr(entry, contents, zipfile.ZIP_DEFLATED, compresslevel=1)
    return stream.getvalue()
