"""Driving a page in Chromium."""

import contextlib
import os
import shutil

import numpy as np
import pytest
import soundfile
from support import needs


@contextlib.contextmanager
def browser(address, *flags, ready="nav [aria-current]"):
    api = pytest.importorskip("playwright.sync_api")
    needs(installed := shutil.which("chromium"), "chromium")
    with api.sync_playwright() as playwright:
        tab, complaints = playwright.chromium.launch(executable_path=installed, args=flags).new_page(), []
        tab.set_default_timeout(90_000)
        tab.on("pageerror", lambda error: complaints.append(error))
        tab.on("console", lambda message: message.type == "debug" or complaints.append(message.text))
        tab.on(
            "request",
            lambda request: request.url.removeprefix("blob:").startswith(address) or complaints.append(request.url),
        )
        tab.goto(address)
        tab.wait_for_selector(ready)
        yield tab
        assert complaints == []


def looked_at(tab, name):
    """STRESSASR_SCREENSHOTS names a folder for pictures."""
    for width in (320, 390, 900):
        tab.set_viewport_size({"width": width, "height": 600})
        assert tab.evaluate("document.documentElement.scrollWidth") == width
        if folder := os.environ.get("STRESSASR_SCREENSHOTS"):
            tab.screenshot(path=f"{folder}/{name}-{width}.png", full_page=True)


def playing(tmp_path, sound):
    """The flags that make this sound, at 8 kHz, the microphone. It starts anew whenever that is opened."""
    soundfile.write(path := tmp_path / "mic.wav", sound + np.random.default_rng(0).normal(0, 5e-4, sound.shape), 8000)
    return (
        "--use-fake-ui-for-media-stream",
        "--use-fake-device-for-media-stream",
        f"--use-file-for-fake-audio-capture={path}",
    )
