"""Plays files to an exported module in Chromium, as fast as it takes them, in the blocks that the page uses."""

import base64
import json
import shutil
from pathlib import Path
from typing import Annotated

import soundfile
from playwright.sync_api import Route, sync_playwright
from typer import Option

from stressasr_bin.cli import tool

_ADDRESS = "http://localhost/"  # No server is there: the browser's requests are answered from the folder.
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

    def answer(route: Route) -> None:
        name = route.request.url.removeprefix(_ADDRESS)
        if not name:
            return route.fulfill(body="", content_type="text/html")
        return route.fulfill(path=model if name == "model.bin" else folder / name)

    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        tab.route("**", answer)
        tab.goto(_ADDRESS)
        loading = tab.evaluate(_LOAD)
        for path in files:
            samples, rate = soundfile.read(path, dtype="int16")
            heard = tab.evaluate(_LISTEN, [base64.b64encode(samples.tobytes()).decode(), rate])
            print(json.dumps({"file": str(path), "loading": loading, **heard}))


if __name__ == "__main__":
    main()
