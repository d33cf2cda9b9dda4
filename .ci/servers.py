"""Asks each server of the installed package for one thing. The arguments are the demo's folder and a new one."""

import asyncio
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import soundfile
from wyoming.asr import Transcribe
from wyoming.audio import AudioChunk, AudioStop
from wyoming.client import AsyncClient


async def transcribe(uri, path):
    samples, rate = soundfile.read(path, dtype="int16")
    async with AsyncClient.from_uri(uri) as client:
        for message in (Transcribe(), AudioChunk(rate, 2, 1, samples.tobytes()), AudioStop()):
            await client.write_event(message.event())
        return (await asyncio.wait_for(client.read_event(), 120)).data["text"]


tools, demo, words = Path(sys.executable).parent, Path(sys.argv[1]), sys.argv[2]
page = subprocess.Popen([tools / "stressasr", "record", words], stdout=subprocess.PIPE, text=True)
wyoming = subprocess.Popen(
    [tools / "serve-wyoming", "--uri=tcp://127.0.0.1:0", demo / "exp/robust"], stderr=subprocess.PIPE, text=True
)
try:
    address, fetch = page.stdout.readline().strip(), build_opener(ProxyHandler({})).open
    assert b"main.js" in fetch(address).read() and b"import" in fetch(f"{address}main.js").read()
    uri = next(line for line in wyoming.stderr if "Listening on" in line).split()[-1]
    assert asyncio.run(transcribe(uri, demo / "data/calm/wav/s01_neutral_go_05.wav")) == "go"
finally:
    page.terminate()
    wyoming.terminate()
print("Both servers work from the installed package.")
