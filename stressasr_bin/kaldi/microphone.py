"""Live audio from a sound device, through PortAudio."""

import contextlib
import re
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.resample import Resampler
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi import _capture
from stressasr_bin.kaldi.audio import Blocks, mono

_BLOCKS_A_SECOND = 25
_BUFFER = 0.5  # seconds that the device holds while a command is being decoded
_RETRY = 2.0  # seconds between attempts to open a device that was lost


def _portaudio() -> Any:
    try:
        import sounddevice
    except OSError:
        raise InputError("a microphone needs the PortAudio library; on Debian, install libportaudio2") from None
    return sounddevice


def microphones() -> list[dict[str, Any]]:
    """The devices that can record, as PortAudio describes them, each with `is_default`. There is at least one."""
    portaudio = _portaudio()
    found = [device for device in portaudio.query_devices() if device["max_input_channels"]]
    if not found:
        raise InputError("there is no microphone: plug one in, or pipe audio into `recognize MODEL -`")
    return [device | {"is_default": device["index"] == portaudio.default.device[0]} for device in found]


def _chosen(name: str) -> dict[str, Any]:
    devices = microphones()
    if not name:
        return max(devices, key=lambda device: device["is_default"])
    exact = [device for device in devices if name in (str(device["index"]), device["name"])]
    if len(found := exact or [device for device in devices if name.casefold() in device["name"].casefold()]) != 1:
        raise InputError(f"--device={name} fits {len(found) or 'no'} microphones; list-microphones shows them")
    return found[0]


def _lasting_name(device: dict[str, Any]) -> str:
    """Its number may change when it is plugged in again, and so may the number of its card in ALSA's name."""
    name = re.sub(r" \(hw:\d+,\d+\)$", "", device["name"])
    is_enough = sum(name.casefold() in other["name"].casefold() for other in microphones()) == 1
    return name if is_enough else device["name"]


def _channels(device: dict[str, Any], channel: int) -> int:
    if channel >= device["max_input_channels"]:
        raise InputError(f"--channel={channel}: {device['name']} has only {device['max_input_channels']} channels")
    return channel + 1 if channel >= 0 else min(device["max_input_channels"], 2)


def _read(name: str, channel: int) -> Iterator[tuple[Any, Any]]:
    """The device's name and rate; then each block, and whether audio was lost before it. Closing could hang."""
    device, portaudio = _chosen(name), _portaudio()
    rate = round(device["default_samplerate"])
    size = rate // _BLOCKS_A_SECOND
    try:
        stream = portaudio.InputStream(rate, size, device["index"], _channels(device, channel), "int16", _BUFFER)
        stream.start()
        yield device["name"], rate
        while True:
            yield stream.read(size)
    except portaudio.PortAudioError as problem:
        raise InputError(str(problem)) from None


def _blocks(name: str, device: dict[str, Any], channel: int, rate: int) -> Iterator[Floats]:
    again = _lasting_name(device) if name == str(device["index"]) else name
    title, was_open, is_lost = device["name"], False, False
    while True:
        try:
            with contextlib.closing(_capture.apart(_read, again if was_open else name, channel)) as messages:
                title, own_rate = next(messages)
                was_open, resampler = True, Resampler(own_rate, rate)
                for number, (samples, overflowed) in enumerate(messages):
                    if not number:
                        is_lost = False
                        log.info(f"Listening to {title}; Ctrl-C stops")
                    if overflowed:
                        log.info_once("some audio was lost, because this computer fell behind")
                    if len(block := resampler(mono(samples.astype("float32"), channel))):
                        yield block
        except InputError as problem:
            if not was_open:
                raise InputError(f"cannot record from {title}: {problem}") from None
            if not is_lost:
                is_lost = True
                log.warning(f"Lost {title}: {problem}. It may be unplugged; trying to open it again")
                yield np.zeros(0, np.float32)
        time.sleep(_RETRY)


def record(name: str, channel: int = -1) -> Blocks:
    """Endless blocks from the device that has this number or this in its name, or else from the default one.

    A device that is lost gives one empty block, and is opened again when it is back.
    """
    device = _chosen(name)
    _channels(device, channel)
    rate = round(device["default_samplerate"])
    return Blocks(_blocks(name, device, channel, rate), rate)
