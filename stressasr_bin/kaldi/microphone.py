"""Live audio from a sound device, through PortAudio."""

from collections.abc import Iterator
from typing import Any

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.audio import Blocks, mono

_BLOCKS_A_SECOND = 25
_BUFFER = 0.5  # seconds that the device holds while a command is being decoded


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


def record(name: str, channel: int = -1) -> Blocks:
    """Endless blocks from the device that has this number or this in its name, or else from the default one."""
    device, portaudio = _chosen(name), _portaudio()
    rate = round(device["default_samplerate"])
    size = rate // _BLOCKS_A_SECOND
    if channel >= device["max_input_channels"]:
        raise InputError(f"--channel={channel}: {device['name']} has only {device['max_input_channels']} channels")

    def blocks() -> Iterator[Floats]:
        channels = channel + 1 if channel >= 0 else min(device["max_input_channels"], 2)
        try:
            with portaudio.InputStream(rate, size, device["index"], channels, "int16", _BUFFER) as stream:
                log.info(f"Listening to {device['name']}; Ctrl-C stops")
                while True:
                    samples, overflowed = stream.read(size)
                    if overflowed:
                        log.info_once("some audio was lost, because this computer fell behind")
                    yield mono(samples.astype("float32"), channel)
        except portaudio.PortAudioError as problem:
            raise InputError(f"cannot record from {device['name']}: {problem}") from None

    return Blocks(blocks(), rate)
