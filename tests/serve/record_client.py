"""Asks the recording page's server by HTTP, as the page does."""

import contextlib
import http.client
import json
from urllib.parse import urlencode, urlsplit

import numpy as np
import soundfile
from support import wait_until

WORD = np.pad(8000 * np.sin(np.arange(4000) / 3), 3000).astype("<i2")


class Client:
    def __init__(self, server):
        self.server, self.address = server, server.stdout.readline().strip()

    def __call__(self, action, body=None, headers=(), **query):
        address = urlsplit(self.address)
        with contextlib.closing(http.client.HTTPConnection(address.netloc, timeout=60)) as connection:
            path = action if action.startswith("/") else f"{address.path}{action}?{urlencode(query)}"
            connection.request("GET" if body is None else "POST", path, body, dict(headers))
            response = connection.getresponse()
            data = response.read()
            return json.loads(data) if "json" in response.headers["Content-Type"] else (response.status, data)

    def save(self, samples=WORD, **query):
        return self("save", samples.astype("<i2").tobytes(), **{"name": "go", "rate": 8000} | query)

    def trained(self):
        self("train", b"")
        return self.finished()

    def finished(self):
        return wait_until(lambda: not (state := self("state"))["training"]["running"] and state)


def opened(start, folder):
    """A server that has one command, and no takes."""
    client = Client(start("stressasr", "record", "--system=robust", folder))
    client("commands", b"go")
    return client


def copy_takes(tiny, folder):
    for path in (tiny / "train/wav").iterdir():
        (command := folder / path.name.split("_")[2]).mkdir(parents=True, exist_ok=True)
        soundfile.write(command / f"{path.stem}.flac", *soundfile.read(path))
