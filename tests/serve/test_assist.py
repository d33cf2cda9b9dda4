"""What Home Assistant needs of the Wyoming server: a command in one breath, a prompt answer, and its own names."""

import asyncio
import contextlib
import importlib.machinery
import sys
import types

import numpy as np
import pytest
import soundfile
from support import run, spaced
from wyoming.asr import Transcribe
from wyoming.audio import AudioChunk, AudioStop
from wyoming.wake import Detect

from stressasr_bin import InputError, Recognizer, compile_grammar
from stressasr_bin.serve import _hearing, wyoming_server
from stressasr_bin.serve._assist import for_assist, language_code
from stressasr_bin.serve._discovery import announced
from stressasr_bin.serve.wyoming_session import Service, Session

WAKE, COMMANDS = "zero_seven", ["two four", "four two", "six one", "one", "nine five"]


@pytest.fixture(scope="module")
def model(encoder):
    return compile_grammar([WAKE, *COMMANDS])


@pytest.fixture
def service(model):
    return Service("m", ["en"], Recognizer(model), Recognizer(model, [WAKE])._as_waker(), [WAKE])


@pytest.fixture(scope="module")
def said(corpus):
    def read(word):
        number = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"].index(word)
        return soundfile.read(corpus("fsdd") / "recordings" / f"{number}_jackson_30.wav", dtype="int16")[0]

    return lambda text: np.concatenate([read(word) for word in text.replace("_", " ").split()])


def first_answer(session, opening, audio):
    """The event, and the samples that had been sent by then. The audio comes 10 ms at a time, and never ends."""
    session.answer(opening.event())
    for at in range(0, len(audio), 80):
        if events := session.answer(AudioChunk(8000, 2, 1, audio[at : at + 80].astype("<i2").tobytes()).event()):
            return events[0], at + 80
    return None, len(audio)


@pytest.mark.parametrize("gap", [0, 0.05, 0.25, 1])
@pytest.mark.parametrize("rewind", [0, 0.1, 0.6])
def test_a_command_may_follow_the_wake_phrase_at_once(service, said, gap, rewind):
    for command in COMMANDS[:2]:
        audio = spaced(1, said(WAKE), gap, said(command), 2)
        detection, sent = first_answer(Session(service), Detect(), audio)
        assert detection.data["name"] == WAKE and sent < 8000 * 1.3 + len(said(WAKE))
        transcript, _ = first_answer(Session(service), Transcribe(), audio[sent - round(8000 * rewind) :])
        assert transcript.data["text"] == command


@pytest.mark.parametrize("hosts", [["kitchen"], ["hall", "hall"]])
def test_no_client_gets_the_start_of_another_one_s_command(service, said, hosts):
    for host in hosts:
        assert first_answer(Session(service, host), Detect(), spaced(1, said(WAKE), 1))[0].type == "detection"
    assert service._handover.take("hall") is None


def test_only_the_first_command_is_given_and_the_wake_phrase_is_none(service, said):
    session, audio = Session(service), spaced(1, said(WAKE), 1, said("six one"), 1, said("two four"), 3)
    transcript, sent = first_answer(session, Transcribe(), audio)
    assert transcript.data["text"] == "six one" and sent < len(audio) - 8000 * 3
    assert session.answer(AudioStop().event()) == []
    assert first_answer(session, Transcribe(), spaced(1, said(WAKE), 1))[0] is None
    assert session.answer(AudioStop().event())[0].data["text"] == ""


def test_a_live_client_is_not_kept_waiting_but_a_file_is_heard_to_its_end(service, said, monkeypatch):
    audio, clock = spaced(12, said("two four"), 2), types.SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(_hearing, "time", clock)
    assert first_answer(Session(service), Transcribe(), audio)[0].data["text"] == "two four"
    clock.monotonic = iter(np.arange(0, 99, 0.01)).__next__
    transcript, sent = first_answer(Session(service), Transcribe(), audio)
    assert transcript.data["text"] == "" and sent == pytest.approx(8 * 8000, abs=400)


def test_a_wake_name_is_matched_loosely_and_an_unknown_one_is_refused(service, said):
    for name in ("Zero Seven", "zero-seven"):
        assert (
            first_answer(Session(service), Detect(["jarvis", name]), spaced(1, said(WAKE), 1))[0].data["name"] == name
        )
    with pytest.raises(InputError, match="no wake word 'jarvis'; this server has 'zero_seven'"):
        Session(service).answer(Detect(["jarvis"]).event())


def test_text_and_languages_are_as_assist_knows_them(tiny):
    assert for_assist("set a timer for a hundred and five seconds") == "set a timer for one hundred five seconds"
    assert for_assist("turn_on desk_lamp and a fan") == "turn on desk lamp and a fan"
    assert list(map(language_code, ["EN", "pt_BR", "gsw", "sr-Latn"])) == ["en", "pt-BR", "gsw", "sr-Latn"]
    assert "give a code" in run("serve-wyoming", "--language=English", tiny / "model", ok=False).err


@pytest.mark.parametrize(("option", "wakes", "hears"), [("--wake-confidence=1", False, True), (None, True, False)])
def test_the_wake_phrase_and_single_commands_have_their_own_thresholds(
    model, said, tmp_path, monkeypatch, capsys, option, wakes, hears
):
    async def serve(service, *_):
        served.append(service)

    from stressasr_bin.cli.serve_wyoming import main

    served = []
    model.save(tmp_path)
    (tmp_path / "least").write_text("two four 1\n")
    monkeypatch.setattr(wyoming_server, "serve", serve)
    monkeypatch.setattr(
        sys, "argv", ["serve-wyoming", f"--wake={WAKE}", option or f"--thresholds={tmp_path}/least", str(tmp_path)]
    )
    with contextlib.suppress(SystemExit):
        main()
    assert bool(first_answer(Session(served[0]), Transcribe(), spaced(1, said("two four"), 2))[0]) == hears
    assert bool(first_answer(Session(served[0]), Detect(), spaced(1, said(WAKE), 1))[0]) == wakes
    assert ("Not woken: 'zero_seven' had a confidence of only 0." in capsys.readouterr().err) != wakes


def test_zeroconf_announces_the_port_and_withdraws_it(monkeypatch, tiny):
    class Zeroconf(contextlib.AbstractAsyncContextManager):
        async def async_register_service(self, service, allow_name_change):
            listed.append(service)

        async def __aexit__(self, *_):
            listed.clear()

    async def announce():
        async with announced(("192.0.2.7", 10300)):
            return list(listed)

    listed, spec = [], importlib.machinery.ModuleSpec("zeroconf", None)
    stand_in = types.SimpleNamespace(AsyncZeroconf=Zeroconf, AsyncServiceInfo=lambda kind, name, **more: (kind, more))
    monkeypatch.setitem(sys.modules, "zeroconf", types.SimpleNamespace(__spec__=spec))
    monkeypatch.setitem(sys.modules, "zeroconf.asyncio", stand_in)
    assert asyncio.run(announce()) == [("_wyoming._tcp.local.", {"port": 10300, "parsed_addresses": ["192.0.2.7"]})]
    assert listed == []
    said = run("serve-wyoming", "--zeroconf", "--uri=tcp://127.0.0.1:0", tiny / "model", ok=False).err
    assert "other machines can reach" in said
