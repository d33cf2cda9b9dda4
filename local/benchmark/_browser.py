"""Plays files to an exported module in Chromium, as fast as it takes them, in the blocks that the page uses."""

import base64
import http.server
import json
import shutil
import threading
from pathlib import Path
from typing import Annotated

import soundfile
from playwright.sync_api import sync_playwright
from typer import Option

from stressasr_bin.cli import tool

_LOAD = """async () => {
  const began = performance.now();
  self.model = await (await import("./stressasr.js")).Model.load();
  return (performance.now() - began) / 1000;
}"""
_LISTEN = """async ([coded, rate]) => {
  const samples = new Int16Array(await (await fetch(`data:;base64,${coded}`)).arrayBuffer());
  const [began, stream, heard, block] = [performance.now(), model.stream(rate), [], Math.round(rate / 25)];
  for (let at = 0; at < samples.length; at += block) {
    heard.push(...(await stream.push(samples.subarray(at, at + block))));
  }
  heard.push(...(await stream.flush()));
  await stream.free();
  return { commands: heard, seconds: (performance.now() - began) / 1000 };
}"""


@tool
def main(folder: Path, files: list[Path], model: Annotated[Path, Option(help="The model.bin to load.")]) -> None:
    """For each of the mono FILES, print its commands and the seconds that they took, as a line of JSON."""

    class Handler(http.server.SimpleHTTPRequestHandler):
        def translate_path(self, path: str) -> str:
            self.directory = str(folder)
            return str(model) if path == "/model.bin" else super().translate_path(path)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server, sync_playwright() as playwright:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        tab.goto(f"http://127.0.0.1:{server.server_port}/package.json")  # not the page, which loads a model itself
        loading = tab.evaluate(_LOAD)
        for path in files:
            samples, rate = soundfile.read(path, dtype="int16")
            heard = tab.evaluate(_LISTEN, [base64.b64encode(samples.tobytes()).decode(), rate])
            print(json.dumps({"file": str(path), "loading": loading, **heard}), flush=True)


if __name__ == "__main__":
    main()
