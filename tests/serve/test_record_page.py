"""The recording page in Chromium, with a recording as the microphone."""

import json
import shutil
import zipfile

import numpy as np
import pytest
import soundfile
from serve.browsing import browser, looked_at, playing
from serve.record_client import WORD, Client, copy_takes, opened
from support import wait_until

from stressasr_bin import Recognizer


@pytest.fixture
def page(start, tmp_path):
    return opened(start, tmp_path / "words")


def tones(*pauses, level=0.3):
    """Half a second of a tone after each pause."""
    tone = level * np.sin(np.arange(4000) / 3)
    return np.concatenate([np.pad(tone, (round(8000 * pause), 0)) for pause in pauses] + [np.zeros(40000)]).clip(-1, 1)


def says(tab, text):
    tab.wait_for_selector(f"#status:has-text('{text}')")


def names(page):
    return [take["name"] for take in page("state")["recordings"]]


def test_a_redo_replaces_one_take_and_leaves_nothing_pending(page, tmp_path):
    first, second = sorted(page.save()["saved"] for _ in range(2))
    with browser(page.address, *playing(tmp_path, tones(1.5))) as tab:
        tab.get_by_label("Redo go, take 1").click()
        says(tab, "Replaced")
        assert tab.locator("#stage.live").count() == 0
        kept = names(page)
        assert len(kept) == 2 and first not in kept and second in kept
        tab.keyboard.press("Space")
        says(tab, "Saved")
        tab.keyboard.press("Space")
        says(tab, "Paused")

        tab.get_by_label("Redo go, take 1").click()
        says(tab, "Listening for one take")
        tab.keyboard.press("1")
        tab.wait_for_selector("#names:focus")
        tab.get_by_text("2 Record").click()
        tab.wait_for_selector("#start:focus")
        tab.keyboard.press("Space")
        says(tab, "Now for a raised voice")
        assert set(kept) < set(names(page)) and len(page("state")["deleted"]) == 1


def test_space_after_the_word_ends_a_redo_and_starts_no_other(page, tmp_path):
    first, second = sorted(page.save()["saved"] for _ in range(2))
    with browser(page.address, *playing(tmp_path, tones(1))) as tab:
        tab.evaluate("""async () => {
            const { prototype } = (await import("./microphone.js")).Endpointer;
            const push = prototype.push;
            prototype.push = function (...block) {
                this.pause = Infinity;
                window.hasEnded = this.quiet > 20;
                return push.apply(this, block);
            };
        }""")
        tab.get_by_label("Redo go, take 1").click()
        wait_until(lambda: tab.evaluate("() => window.hasEnded"))
        tab.keyboard.press("Space")
        says(tab, "Replaced")
        assert tab.locator("#stage.live").count() == 0
    assert len(names(page)) == 2 and first not in names(page) and second in names(page)


def test_a_clipped_redo_on_the_right_channel_is_heard_and_refused(page, tmp_path):
    old, sound = page.save()["saved"], tones(1, level=3)
    with browser(page.address, *playing(tmp_path, np.stack([0 * sound, sound], 1).clip(-1, 1))) as tab:
        tab.get_by_label("Redo go, take 1").click()
        says(tab, "That was clipped")
        assert "The old take is kept" in tab.inner_text("#status") and names(page) == [old]


@pytest.mark.parametrize(("gap", "status", "seconds"), [(0.65, "Saved", 2.37), (1.0, "before the prompt", 1.22)])
def test_two_words_in_a_row_are_not_takes_of_two_commands(page, tmp_path, gap, status, seconds):
    page("commands", b"stop")
    with browser(page.address, *playing(tmp_path, tones(1, gap))) as tab:
        tab.keyboard.press("Space")
        says(tab, status)
        [take] = names(page)
    assert soundfile.info(tmp_path / "words" / take).duration == pytest.approx(seconds, abs=0.2)


def test_lists_act_once_and_commands_can_be_renamed_and_brought_back(page, tmp_path):
    for _ in range(4):
        page.save()
    soundfile.write(tmp_path / "words/loose.wav", WORD, 8000)
    with browser(page.address) as tab:
        assert "loose.wav" in tab.inner_text("#notice")
        tab.get_by_label("Delete go, take 1").dblclick(delay=100)
        tab.keyboard.press("1")
        tab.once("dialog", lambda dialog: dialog.accept("go on"))
        tab.get_by_label("Rename go").click()
        tab.once("dialog", lambda dialog: dialog.dismiss())
        tab.get_by_label("Remove go on").click()
        assert [name.split("/")[0] for name in names(page)] == ["go on"] * 3
        page("commands", b"lights on\nlights off")
        tab.once("dialog", lambda dialog: dialog.accept())
        tab.get_by_label("Remove go on").click()
        back = tab.locator("#removed").get_by_label("Bring back go on")
        back.wait_for()
        looked_at(tab, "commands")
        back.click()
        tab.get_by_label("Rename go on").wait_for()
        assert len(names(page)) == 3


def test_a_long_recording_stops_and_an_unplugged_microphone_is_not_listening(page, tmp_path):
    with browser(page.address, *playing(tmp_path, tones(4))) as tab:
        tab.click("#record-other")
        says(tab, "28 s to go")
        looked_at(tab, "other")
        tab.keyboard.press("Space")
        says(tab, "Saved")
        assert soundfile.info(tmp_path / "words" / names(page)[0]).duration < 29
        tab.evaluate("""() => {
            const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
            navigator.mediaDevices.getUserMedia = async (wanted) => (window.stream = await open(wanted));
        }""")
        tab.keyboard.press("Space")
        says(tab, "Listening")
        tab.evaluate("() => stream.getAudioTracks()[0].dispatchEvent(new Event('ended'))")
        assert tab.inner_text("#status") == "Paused." and "disconnected" in tab.inner_text("#problem")


def test_the_report_claims_only_what_was_tested_and_errors_stay(page, tiny, tmp_path):
    page("commands", b"lights on")
    shutil.copy(tiny / "test/wav/s01_neutral_go_05.wav", tmp_path / "words/go")
    page.trained()
    with browser(page.address) as tab:
        tab.keyboard.press("3")
        tab.wait_for_selector("#start-training:focus")
        assert tab.locator("#report h2").all_inner_texts() == ["No take was tested."]
        copy_takes(tiny, tmp_path / "words")
        tab.click("#start-training")
        tab.wait_for_selector("#trained")
        tab.keyboard.press("2")
        tab.click("#record-noise")
        problem = tab.wait_for_selector("#problem").inner_text()
        tab.keyboard.press("3")
        headings = tab.wait_for_selector("#report h2").inner_text(), tab.locator("#report h2").count()
        assert headings == ("21 of 21 takes were right, with 1 command not tested.", 1)
        assert "it has no takes" in tab.inner_text("#report") and tab.inner_text("#problem") == problem
        assert tab.is_visible("#problem")
        looked_at(tab, "untested")


def test_trying_lists_sounds_in_their_order_and_saves_a_correction_once(page, tmp_path):
    (tmp_path / "words/.stressasr/model").mkdir()
    (tmp_path / "words/.stressasr/model/final.mdl").touch()
    go = {"text": "go", "start": 3, "end": 3.5, "confidence": 0.9, "rejected": None}
    late = go | {"start": 1, "end": 1.5, "confidence": 0.1, "rejected": "unclear word"}
    with browser(page.address, *playing(tmp_path, tones(1, 1.5, 1.5))) as tab:
        tab.route(
            "**/listen?*", lambda route: route.fulfill(json={"heard": [go, late] * ("last=" in route.request.url)})
        )
        tab.keyboard.press("Space")
        tab.wait_for_selector("#heard > li:nth-child(3)")
        tab.get_by_label("Save as a take of go").last.dblclick()
        tab.wait_for_selector("text=Saved as a take")
        tab.keyboard.press("Space")
        tab.wait_for_selector("text=unclear word")
        assert tab.locator("#heard strong").all_inner_texts() == ["Ignored", "go", "Ignored: go?"]
        assert all(tab.locator("#heard time").all_inner_texts())
        tab.get_by_label("Play this sound").last.click()
        assert "Saved as a take" in tab.locator("#heard > li").last.inner_text()
        looked_at(tab, "ignored")
        assert len(names(page)) == 1 and tab.is_hidden("#problem")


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
        return playing(tmp_path, np.concatenate([np.pad(0.4 * word / abs(word).max(), (6000, 9000)) for word in words]))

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
        tab.wait_for_selector("#heard > .taken ~ .taken ~ .taken")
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
        with tab.expect_download() as download:
            tab.get_by_text("Download for C").press("Enter")
        assert {"listener-c/model.bin", "listener-c/Makefile"} < {*zipfile.ZipFile(download.value.path()).namelist()}
    added = [take for take in page("state")["recordings"] if take not in takes]
    assert [(take["command"], take["kind"]) for take in added] == [("ноль", ""), ("", "other")]
    assert [c.text for c in Recognizer(tmp_path).recognize_file(tmp_path / "words" / added[0]["name"])] == ["ноль"]


def test_typed_commands_are_tried_at_once_and_only_one_is_recorded(start, corpus, encoder, tmp_path):
    words = [
        soundfile.read(corpus("fsdd") / "recordings" / f"{n}_jackson_{t}.wav")[0] for t in range(4) for n in (7, 9)
    ]
    sevens, nines = (
        np.concatenate([np.pad(0.4 * w / abs(w).max(), (6000, 9000)) for w in words[i::2]]) for i in (0, 1)
    )
    page = Client(start("stressasr", "record", tmp_path / "words"))
    with browser(page.address, *playing(tmp_path, sevens)) as tab:
        tab.fill("#names", "seven\nhalt")
        looked_at(tab, "commands")
        tab.get_by_text("Try them now").click()
        tab.wait_for_selector("#listen:focus")
        tab.keyboard.press("Space")
        assert tab.wait_for_selector("#heard .taken strong").inner_text() == "seven"
    with browser(page.address, *playing(tmp_path, nines)) as tab:
        tab.get_by_text("record that one").click()
        tab.get_by_label("Record halt").click()
        says(tab, "Now for a raised voice")
        looked_at(tab, "typed")
    state = page.trained()
    assert [(take["said"], take["heard"]) for take in state["report"]["takes"]] == [("halt", "halt")] * 4
    recognizer = Recognizer(tmp_path / "words/.stressasr/model")
    assert [recognizer.recognize(np.pad(word, 4000), 8000)[0].text for word in words[:2]] == ["seven", "halt"]
    assert page("type", b"", name="xx")[0] == 400 and page("state")["typed"] == "en" and not state["report"]["stale"]
    page("commands", b"go")
    assert page("state")["report"]["stale"]


def test_record_asks_only_for_its_command_and_typed_ones_are_not_dropped_unasked(page, tmp_path):
    page("commands", b"stop\nturn")
    page.save()
    (tmp_path / "words/.stressasr/typed.txt").write_text("en")
    with browser(page.address, *playing(tmp_path, tones(1.5, 2, 2, 2))) as tab:
        tab.get_by_label("Record stop").click()
        says(tab, "Now for a raised voice")
        assert [name.split("/")[0] for name in names(page)] == ["go", *["stop"] * 4]
        assert tab.inner_text("#prompt") == "stop"
        tab.keyboard.press("3")
        asked = []
        tab.once("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
        tab.click("#untype")
        assert "know them: “turn”." in asked[0] and not page("state")["training"]["running"]


def test_the_report_gives_the_true_reason_why_a_command_was_not_tested(page, tmp_path):
    page("commands", b"stop")
    report = {"takes": [], "known": ["go"], "typed": True, "of": 0, "warnings": ["These sound alike."]}
    (tmp_path / "words/.stressasr/report.json").write_text(json.dumps(report))
    for _ in range(6):
        page.save()
    with browser(page.address) as tab:
        tab.keyboard.press("3")
        tab.wait_for_selector("#report:has-text('These sound alike.')")
        reasons = tab.locator("#report .line .warn").all_inner_texts()
        assert reasons == ["not tested: train again", "not in the model: train again"]


def test_an_old_entry_offers_the_new_name_of_a_command(page, tmp_path):
    (tmp_path / "words/.stressasr/model").mkdir()
    (tmp_path / "words/.stressasr/model/final.mdl").touch()
    with browser(page.address, *playing(tmp_path, tones(1))) as tab:
        tab.route("**/listen?*", lambda route: route.fulfill(json={"heard": []}))
        tab.keyboard.press("Space")
        tab.wait_for_selector("#heard > li")
        tab.keyboard.press("1")
        tab.once("dialog", lambda dialog: dialog.accept("go on"))
        tab.get_by_label("Rename go").click()
        tab.get_by_label("Rename go on").wait_for()
        tab.keyboard.press("4")
        tab.get_by_label("Save as a take of go on").first.click()
        tab.wait_for_selector("text=Saved as a take")
    assert [name.split("/")[0] for name in names(page)] == ["go on"]
