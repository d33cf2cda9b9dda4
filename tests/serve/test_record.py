"""The recording page: its server by HTTP, and the whole way in Chromium with a recording as the microphone."""

import contextlib
import http.client
import io
import json
import os
import shutil
from urllib.parse import urlencode, urlsplit

import numpy as np
import pytest
import soundfile
from support import needs, run, wait_until

from stressasr_bin import Recognizer
from stressasr_bin.takes.sources import from_folder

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


@pytest.fixture
def page(start, tmp_path):
    client = Client(start("stressasr", "record", "--system=robust", tmp_path / "words"))
    client("commands", b"go")
    return client


def test_only_its_own_address_is_answered(page):
    port = urlsplit(page.address).port
    assert (
        page.address.startswith("http://127.0.0.1:")
        and page("state", headers={"Host": f"localhost:{port}"})["commands"]
    )
    assert [page(path)[0] for path in ("/", "/state", "/x/state", "/%C3%A9/main.js")] == [403] * 4
    for headers in (
        {"Host": "example.test"},
        {"Origin": "http://example.test"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
    ):
        assert page("commands", b"stop", headers)[0] == 403
    assert page("save", b"", {"Content-Length": str(1 << 30)}) == (413, b"An upload may hold 32 MB.")
    assert page("../studio.py")[0] == 404 and page("state")["commands"] == ["go"]


def test_no_name_leaves_the_folder(page, tmp_path):
    soundfile.write(tmp_path / "outside.wav", WORD, 8000)
    for name in (
        "..",
        "../x",
        "a/b",
        "a\\b",
        ".stressasr",
        "a\0b",
        "x" * 300,
        "../outside.wav",
        str(tmp_path / "outside.wav"),
    ):
        answers = [
            page("commands", f"fine\n{name}".encode()),
            page.save(name=name),
            page.save(kind=name),
            page("audio", name=name),
        ]
        answers += [page(action, b"", name=name) for action in ("delete", "restore", "remove")]
        assert [status for status, _ in answers] == [400] * 7
    assert [page.save(rate=rate)[0] for rate in ("", "-1", "9" * 5000)] == [400] * 3
    assert sorted(path.name for path in tmp_path.rglob("*")) == [".stressasr", "go", "outside.wav", "words"]
    assert page("commands", "GO\n\n  開 灯 \r\n<b>&".encode())["commands"] == ["<b>&", "go", "開 灯"]


def test_takes_are_lossless_are_never_erased_and_outlive_the_server(page, start, tmp_path):
    names = [page.save()["saved"], page.save()["saved"], page.save(kind="loud")["saved"]]
    page.save(name="", kind="noise")
    assert np.array_equal(soundfile.read(io.BytesIO(page("audio", name=names[0])[1]), dtype="int16")[0], WORD)
    assert [(take.transcript, take.style) for take in from_folder(tmp_path / "words")] == [
        ("go", ""),
        ("go", ""),
        ("go", "loud"),
    ]
    before = page("state")["recordings"]
    assert (
        len(page("delete", b"", name=names[0])["recordings"]) == 3 and page("remove", b"", name="go")["commands"] == []
    )
    page.server.kill()
    again = Client(start("stressasr", "record", tmp_path / "words"))
    for name in again("state")["deleted"]:
        state = again("restore", b"", name=name)
    assert (state["recordings"], state["deleted"]) == (before, [])


def test_bad_takes_are_flagged(page, tmp_path):
    hiss = np.random.default_rng(0).normal(0, 30, 8000)
    for samples, fault in (
        (WORD, ""),
        (np.clip(WORD * 9.0, -32768, 32767), "clipped"),
        (hiss, "silent"),
        (WORD[:6000], "cut off"),
    ):
        state = page.save(samples)
        assert [take["fault"] for take in state["recordings"] if take["name"] == state["saved"]] == [fault]
    (tmp_path / "words/go/z.wav").write_text("no audio")
    assert page("state")["recordings"][-1]["fault"] == "unreadable"


def test_an_existing_folder_opens_trains_and_listens(page, tiny, tmp_path):
    def trained():
        page("train", b"")
        return wait_until(lambda: not (state := page("state"))["training"]["running"] and state)

    assert trained()["training"]["error"] == "Record some takes first."
    for path in (tiny / "train/wav").iterdir():
        (folder := tmp_path / "words" / path.name.split("_")[2]).mkdir(exist_ok=True)
        soundfile.write(folder / f"{path.stem}.flac", *soundfile.read(path))
    shutil.copy(tiny / "test/wav/s01_neutral_six_05.wav", tmp_path / "words/go/wrong.wav")
    report = trained()["report"]
    assert [(t["name"], t["heard"]) for t in report["takes"] if t["said"] != t["heard"]] == [("go/wrong.wav", "six")]
    samples = np.pad(soundfile.read(tiny / "test/wav/s01_neutral_help_05.wav", dtype="int16")[0], 8000)
    heard = [
        c["text"]
        for block in np.array_split(samples, 9)
        for c in page("listen", block.tobytes(), name="a", rate=8000)["heard"]
    ]
    assert heard == ["help"] and not report["stale"] and page.save()["report"]["stale"]
    assert "is not a folder" in run("stressasr", "record", tmp_path / "words/go/wrong.wav", ok=False).err


@contextlib.contextmanager
def browser(address, *flags):
    api = pytest.importorskip("playwright.sync_api")
    needs(installed := shutil.which("chromium"), "chromium")
    with api.sync_playwright() as playwright:
        tab, complaints = playwright.chromium.launch(executable_path=installed, args=flags).new_page(), []
        tab.set_default_timeout(90_000)
        tab.on("pageerror", lambda error: complaints.append(error))
        tab.on("console", lambda message: complaints.append(message.text))
        tab.on("request", lambda request: request.url.startswith(address) or complaints.append(request.url))
        tab.goto(address)
        tab.wait_for_selector("nav [aria-current]")
        yield tab
        assert complaints == []


def looked_at(tab, name):
    """STRESSASR_SCREENSHOTS names a folder for pictures."""
    for width in (390, 900):
        tab.set_viewport_size({"width": width, "height": 600})
        assert tab.evaluate("document.documentElement.scrollWidth") == width
        if folder := os.environ.get("STRESSASR_SCREENSHOTS"):
            tab.screenshot(path=f"{folder}/{name}-{width}.png", full_page=True)


@pytest.mark.parametrize(
    ("flags", "advice"),
    [(["--use-fake-device-for-media-stream", "--deny-permission-prompts"], "not allowed"), ([], "microphone")],
)
def test_a_refused_or_missing_microphone_gets_advice(page, flags, advice):
    with browser(page.address, *flags) as tab:
        tab.keyboard.press("Space")
        assert advice in tab.wait_for_selector("#problem").inner_text()


def test_from_an_empty_folder_to_live_commands_by_the_keyboard(start, corpus, encoder, tmp_path):
    def microphone(*takes):
        words = [soundfile.read(corpus("fsdd") / "recordings" / f"{n}_jackson_{take}.wav")[0] for n, take in takes]
        sound = np.concatenate([np.pad(0.4 * word / abs(word).max(), (5000, 4000)) for word in words])
        soundfile.write(
            path := tmp_path / "mic.wav", sound + np.random.default_rng(0).normal(0, 5e-4, len(sound)), 8000
        )
        return (
            "--use-fake-ui-for-media-stream",
            "--use-fake-device-for-media-stream",
            f"--use-file-for-fake-audio-capture={path}",
        )

    (tmp_path / "quick.conf").write_text("include hybrid\naugment --copies=6\n")
    page = Client(start("stressasr", "record", f"--system={tmp_path}/quick.conf", tmp_path / "words"))
    for number, command in ((7, "<i>seven"), (0, "ноль")):
        with browser(page.address, *microphone(*((number, take) for take in range(5, 11)))) as tab:
            tab.goto(f"{page.address}#commands")
            tab.wait_for_selector("#names:focus")
            tab.keyboard.type(command)
            tab.keyboard.press("Tab")
            tab.keyboard.press("Enter")
            for ending in ("Now for a raised voice", "That is enough takes"):
                tab.wait_for_selector("#start:focus")
                tab.keyboard.press("Space")
                tab.wait_for_selector(f"#status:has-text('{ending}')")
            assert tab.locator("i").count() == 0
    takes = page("state")["recordings"]
    assert [(take["kind"], take["fault"]) for take in takes] == ([("", "")] * 4 + [("loud", "")] * 2) * 2

    with browser(page.address, *microphone((0, 0), (7, 0), (0, 1), (7, 1))) as tab:
        looked_at(tab, "record")
        tab.keyboard.press("3")
        tab.wait_for_selector("#start-training:focus")
        tab.keyboard.press("Enter")
        assert int(tab.wait_for_selector("#report h2").inner_text().split()[0]) >= 10
        looked_at(tab, "train")
        tab.keyboard.press("4")
        tab.wait_for_selector("#listen:focus")
        tab.keyboard.press("Space")
        tab.wait_for_selector("#heard > li:nth-child(3)")
        tab.keyboard.press("Space")
        assert tab.locator("#heard .taken strong").all_inner_texts()[::-1][:2] == ["ноль", "<i>seven"]
        looked_at(tab, "try")
        tab.get_by_label("Save as a counter-example").first.press("Enter")
        tab.wait_for_selector("text=Saved as a counter-example.")
        tab.get_by_label("Save as a take of ноль").last.press("Enter")
        tab.wait_for_selector("text=Saved as a take")
        with tab.expect_download() as download:
            tab.get_by_text("Download the model").press("Enter")
        download.value.save_as(tmp_path / "final.mdl")
    added = [take for take in page("state")["recordings"] if take not in takes]
    assert [(take["command"], take["kind"]) for take in added] == [("ноль", ""), ("", "other")]
    assert [c.text for c in Recognizer(tmp_path).recognize_file(tmp_path / "words" / added[0]["name"])] == ["ноль"]
