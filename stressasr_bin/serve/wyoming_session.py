"""What the Wyoming server answers to the events of one client. It knows no socket."""

from collections.abc import Sequence

import numpy as np
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.event import Event
from wyoming.info import AsrModel, AsrProgram, Attribution, Describe, Info, WakeModel, WakeProgram
from wyoming.ping import Ping, Pong
from wyoming.wake import Detect, Detection, NotDetected

from stressasr_bin import __version__
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError
from stressasr_bin.listening.commands import Command
from stressasr_bin.recognizer import Recognizer, Stream
from stressasr_bin.serve.pcm import PcmReader

LONGEST_UTTERANCE = 60  # seconds that are transcribed at a time


class Service:
    """What all the clients share. `waker` listens for the wake phrases, if there are any."""

    def __init__(
        self, name: str, languages: Sequence[str], commands: Recognizer, waker: Recognizer | None, wake: Sequence[str]
    ) -> None:
        self.commands, self.waker, self.wake = commands, waker, list(wake)
        maker, spoken = Attribution("stressasr", ""), list(languages)
        models = [AsrModel(name, maker, True, name, None, spoken)]
        phrases = [WakeModel(phrase, maker, True, phrase, None, spoken, phrase) for phrase in wake]
        self.info = Info(
            asr=[AsrProgram("stressasr", maker, True, "Voice commands", __version__, models)],
            wake=[WakeProgram("stressasr", maker, True, "Wake words", __version__, phrases)] if wake else [],
        )


class Session:
    """Audio is transcribed, unless `detect` came before it."""

    def __init__(self, service: Service) -> None:
        self._service, self._wanted = service, list[str]()
        self._is_detecting = False
        self._begin()

    def _begin(self) -> None:
        self._reader: PcmReader | None = None
        self._stream: Stream | None = None
        self._blocks: list[Floats] = []
        self._count, self._has_detected = 0, False
        self._timestamp: int | None = None

    def _detections(self, heard: list[Command]) -> list[Event]:
        """The time is the client's own for its last chunk. If it gives none, it is the end of the phrase in ms."""
        found = [
            Detection(command.text, round(1000 * command.end) if self._timestamp is None else self._timestamp).event()
            for command in heard
            if command.text in self._wanted
        ]
        self._has_detected |= bool(found)
        return found

    def _hear(self, chunk: AudioChunk) -> list[Event]:
        self._reader = self._reader or PcmReader(chunk.rate, chunk.width, chunk.channels)
        if self._reader.format != (chunk.rate, chunk.width, chunk.channels):
            raise InputError("the format of the audio changed without audio-start")
        samples, self._timestamp = self._reader(chunk.audio), chunk.timestamp
        if self._is_detecting:
            assert self._service.waker
            self._stream = self._stream or self._service.waker.stream(chunk.rate)
            return self._detections(self._stream.push(samples))
        self._count += len(samples)
        if self._count > LONGEST_UTTERANCE * chunk.rate:
            raise InputError(f"an utterance may last {LONGEST_UTTERANCE} s")
        self._blocks += [samples] if len(samples) else []
        return []

    def _end(self) -> list[Event]:
        if self._is_detecting:
            found = self._detections(self._stream.flush() if self._stream else [])
            return found if self._has_detected else [NotDetected().event()]
        heard = []
        if self._reader and self._blocks:
            heard = self._service.commands.recognize(np.concatenate(self._blocks), self._reader.format[0])
        texts = [command.text for command in heard]
        # A satellite may send the wake phrase too, before the command.
        return [Transcript(" ".join(texts[len(texts) > 1 and texts[0] in self._service.wake :])).event()]

    def answer(self, event: Event) -> list[Event]:
        """Events of other kinds are passed over, as the protocol asks."""
        if Describe.is_type(event.type):
            return [self._service.info.event()]
        if Ping.is_type(event.type):
            return [Pong(Ping.from_event(event).text).event()]
        if AudioChunk.is_type(event.type):
            return self._hear(AudioChunk.from_event(event))
        if AudioStop.is_type(event.type):
            answers = self._end()
            self._begin()
            return answers
        if Detect.is_type(event.type):
            if not self._service.waker:
                raise InputError("this server detects no wake word: start it with --wake")
            self._is_detecting, self._wanted = True, list(Detect.from_event(event).names or self._service.wake)
        elif Transcribe.is_type(event.type):
            self._is_detecting = False
        elif not AudioStart.is_type(event.type):
            return []
        self._begin()
        return []
