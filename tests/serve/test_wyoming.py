"""The Wyoming server, through the library's own client, in the order of events that Home Assistant uses."""

import asyncio
import json
import socket

import numpy as np
import pytest
import soundfile
import soxr
from hypothesis import given
from hypothesis import strategies as st
from support import DIGITS, run
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncClient
from wyoming.info import Describe, Info
from wyoming.wake import Detect, Detection

import stressasr_bin
from stressasr_bin.serve.pcm import PcmReader


@pytest.fixture(scope="module")
def model(encoder, tmp_path_factory):
    stressasr_bin.compile_grammar(DIGITS).save(folder := tmp_path_factory.mktemp("digits"))
    return folder


def address_of(server):
    return next(line for line in server.stderr if "Listening on" in line).split()[-1]


@pytest.fixture(scope="module")
def uri(start, model):
    return address_of(start("serve-wyoming", "--uri=tcp://127.0.0.1:0", "--wake=seven", "--language=en-GB", model))


@pytest.fixture(scope="module")
def digit(corpus):
    def read(number, rate=16000):
        samples = soundfile.read(corpus("fsdd") / "recordings" / f"{number}_jackson_1.wav")[0]
        return soxr.resample(np.pad(0.7 * samples / abs(samples).max(), 4000), 8000, rate)

    return read


def pcm(samples, width=2, channels=1):
    wide = np.repeat(np.rint(samples * 2**31).astype("<i4"), channels).view(np.uint8).reshape(-1, 4)
    return wide[:, 4 - width :].tobytes()


async def exchange(uri, opening, audio=None, form=(16000, 2, 1), timed=False):
    async with AsyncClient.from_uri(uri) as client:
        await client.write_event(opening.event())
        if audio is not None:
            await client.write_event(AudioStart(*form).event())
            for at in range(0, len(audio), 2001):  # which cuts samples in two
                await client.write_event(
                    AudioChunk(*form, audio[at : at + 2001], 50_000 + at // 32 if timed else None).event()
                )
            await client.write_event(AudioStop().event())
        return await asyncio.wait_for(client.read_event(), 120)


def text_of(uri, audio, form=(16000, 2, 1)):
    return Transcript.from_event(asyncio.run(exchange(uri, Transcribe(language="en"), audio, form))).text


def connected(uri):
    return socket.create_connection(("127.0.0.1", int(uri.rpartition(":")[2])), 60)


def test_the_description(uri):
    info = Info.from_event(asyncio.run(exchange(uri, Describe())))
    assert [(m.installed, m.languages) for m in info.asr[0].models] == [(True, ["en-GB"])] and info.asr[0].installed
    assert not info.asr[0].requires_external_vad
    assert not (info.asr[0].prefers_auto_gain_enabled or info.asr[0].prefers_noise_reduction_enabled)
    assert [(m.name, m.phrase) for m in info.wake[0].models] == [("seven", "seven")]


def test_clients_at_once_get_what_recognize_gives_while_another_stalls(uri, model, digit):
    async def everyone():
        return await asyncio.gather(*(exchange(uri, Transcribe(), pcm(digit(number))) for number in range(10)))

    with connected(uri) as stalled:
        stalled.sendall(b'{"type": "audio-chunk", "payload_length": 1000}\nabc')
        heard = [event.data["text"] for event in asyncio.run(everyone())]
    recognizer = stressasr_bin.Recognizer(model)
    own = (" ".join(c.text for c in recognizer.recognize(pcm(digit(n)), 16000)) for n in range(10))
    assert heard == [text.replace("seven", "") for text in own]  # which is the wake word
    assert sum(a == b for a, b in zip(heard, DIGITS, strict=True)) >= 8


@pytest.mark.parametrize("form", [(8000, 1, 1), (22050, 3, 2), (48000, 4, 6)])
def test_any_rate_width_and_channels(uri, digit, form):
    assert text_of(uri, pcm(digit(3, form[0]), *form[1:]), form) == "three"


def test_a_rejected_sound_and_no_sound_give_an_empty_transcript(uri):
    assert [
        text_of(uri, audio) for audio in (pcm(np.random.default_rng(0).normal(0, 0.1, 20000)), bytes(9000), b"")
    ] == [""] * 3


def test_detections_have_names_and_times(uri, digit):
    audio, end = pcm(np.r_[digit(4), digit(7), np.zeros(16000)]), (len(digit(4)) + len(digit(7))) / 16 - 500
    own, theirs = (
        Detection.from_event(asyncio.run(exchange(uri, Detect(["seven"]), audio, timed=t))) for t in (False, True)
    )
    assert own.name == theirs.name == "seven" and own.timestamp == pytest.approx(end, abs=150)
    assert 0 < theirs.timestamp - 50_000 - own.timestamp < 700
    assert asyncio.run(exchange(uri, Detect(), pcm(digit(4)))).type == "not-detected"
    assert text_of(uri, pcm(np.r_[digit(7), digit(3)])) == "three"


def chunk(size=2, **data):
    header = {"type": "audio-chunk", "data": {"rate": 8000, "width": 2, "channels": 1} | data, "payload_length": size}
    return json.dumps(header).encode() + b"\n" + bytes(min(size, 1_000_000))


@pytest.mark.parametrize(
    ("rubbish", "answer"),
    [
        (b"GET / HTTP/1.1\r\n", b""),
        (b"[1]\n", b"bad event"),
        (b'{"type": "audio-chunk"}\n', b"bad event"),
        (b'{"type": "audio-chunk", "payload_length": 99999999999}\n', b"4 MB"),
        (chunk(rate=1), b"expected a rate"),
        (chunk(width="2"), b"expected a rate"),
        (chunk() + chunk(rate=16000), b"changed"),
        (chunk(1_000_000), b"60 s"),
    ],
    ids=range(8),
)
def test_a_bad_client_is_dropped_and_harms_nobody(uri, digit, rubbish, answer):
    with connected(uri) as client:
        client.sendall(rubbish)
        assert answer in client.makefile("rb").read()
    assert text_of(uri, pcm(digit(0))) == "zero"


def test_the_limits_and_the_end(start, tiny):
    server = start("serve-wyoming", "--uri=tcp://127.0.0.1:0", tiny / "model")
    uri = address_of(server)
    assert "--wake" in asyncio.run(exchange(uri, Detect())).data["text"]
    assert "in use" in run("serve-wyoming", f"--uri={uri}", tiny / "model", ok=False).err
    clients = [connected(uri) for _ in range(33)]
    assert b"32 clients" in clients[-1].makefile("rb").read()
    server.terminate()
    assert server.wait(60) == 0 and clients[0].recv(1) == b""
    with connected(
        address_of(start("serve-wyoming", "--uri=tcp://127.0.0.1:0", "--idle-seconds=0.2", tiny / "model"))
    ) as idle:
        assert idle.recv(1) == b""
    for client in clients:
        client.close()


@given(st.integers(1, 4), st.integers(1, 3), st.lists(st.integers(0, 600), max_size=5))
def test_samples_do_not_depend_on_how_the_chunks_fall(width, channels, cuts):
    samples = np.random.default_rng(0).integers(-30, 30, 50) / 128
    data, reader = pcm(samples, width, channels), PcmReader(8000, width, channels)
    pieces = [data[a:b] for a, b in zip([0, *sorted(cuts)], [*sorted(cuts), None], strict=True)]
    assert np.array_equal(np.concatenate(list(map(reader, pieces))), samples * 32768)
    assert np.array_equal(PcmReader(8000, 1, 1)((samples * 128 + 128).astype(np.uint8).tobytes()), samples * 32768)
