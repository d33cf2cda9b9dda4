"""What the Wyoming server answers to the events of one client. It knows no socket."""

from collections.abc import Hashable, Sequence
from functools import partial

from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.event import Event
from wyoming.info import AsrModel, AsrProgram, Attribution, Describe, Info, WakeModel, WakeProgram
from wyoming.ping import Ping, Pong
from wyoming.wake import Detect, NotDetected

from stressasr_bin import __version__, log
from stressasr_bin.errors import InputError
from stressasr_bin.recognizer import Recognizer
from stressasr_bin.serve import _hearing
from stressasr_bin.serve._assist import plain_name
from stressasr_bin.serve._handover import Handover
from stressasr_bin.serve._hearing import Detecting, Transcribing
from stressasr_bin.serve.pcm import PcmReader

LONGEST_UTTERANCE = _hearing.LONGEST_UTTERANCE


class Service:
    """What all the clients share. `waker` listens for the wake phrases, if there are any."""

    def __init__(
        self, name: str, languages: Sequence[str], commands: Recognizer, waker: Recognizer | None, wake: Sequence[str]
    ) -> None:
        self.commands, self.waker, self.wake, self._handover = commands, waker, list(wake), Handover()
        maker, spoken = Attribution("stressasr", ""), list(languages)
        models = [AsrModel(name, maker, True, name, None, spoken)]
        phrases = [WakeModel(phrase, maker, True, phrase, None, spoken, phrase) for phrase in wake]
        raw = {"prefers_auto_gain_enabled": False, "prefers_noise_reduction_enabled": False}  # which cost commands
        self.info = Info(
            asr=[
                AsrProgram(
                    "stressasr", maker, True, "Voice commands", __version__, models, requires_external_vad=False, **raw
                )
            ],
            wake=[WakeProgram("stressasr", maker, True, "Wake words", __version__, phrases)] if wake else [],
        )

    def _named(self, names: Sequence[str]) -> dict[str, str]:
        """For each phrase that a client asks for, its own name. It will take a detection by no other."""
        if not self.waker:
            raise InputError("this server detects no wake word: start it with --wake")
        phrases = {plain_name(phrase): phrase for phrase in self.wake}
        found = {phrases[plain_name(name)]: name for name in names if plain_name(name) in phrases}
        if unknown := [name for name in names if plain_name(name) not in phrases]:
            cause = f"there is no wake word {unknown[0]!r:.80}; this server has {', '.join(map(repr, self.wake))}"
            if not found:
                raise InputError(cause)
            log.warning(cause)
        return found


class Session:
    """Audio is transcribed, unless `detect` came before it."""

    def __init__(self, service: Service, _host: Hashable = None) -> None:
        self._service, self._host, self._wanted = service, _host, dict[str, str]()
        self._begin()

    def _begin(self) -> None:
        self._reader: PcmReader | None = None
        self._task: Detecting | Transcribing | None = None

    def _new_task(self, rate: int) -> Detecting | Transcribing:
        service = self._service
        if self._wanted and service.waker:
            leave = partial(service._handover.leave, self._host)
            return Detecting(service.waker.stream(rate), rate, self._wanted, leave)
        return Transcribing(service.commands.stream(rate), rate, service.wake, service._handover.take(self._host))

    def _hear(self, chunk: AudioChunk) -> list[Event]:
        self._reader = self._reader or PcmReader(chunk.rate, chunk.width, chunk.channels)
        if self._reader.format != (chunk.rate, chunk.width, chunk.channels):
            raise InputError("the format of the audio changed without audio-start")
        if not len(samples := self._reader(chunk.audio)):
            return []
        self._task = self._task or self._new_task(chunk.rate)
        return self._task.hear(samples, chunk.timestamp)

    def answer(self, event: Event) -> list[Event]:
        """Events of other kinds are passed over, as the protocol asks."""
        if Describe.is_type(event.type):
            return [self._service.info.event()]
        if Ping.is_type(event.type):
            return [Pong(Ping.from_event(event).text).event()]
        if AudioChunk.is_type(event.type):
            return self._hear(AudioChunk.from_event(event))
        if AudioStop.is_type(event.type):
            answers = self._task.end() if self._task else [(NotDetected() if self._wanted else Transcript("")).event()]
            self._begin()
            return answers
        if Detect.is_type(event.type):
            self._wanted = self._service._named(Detect.from_event(event).names or self._service.wake)
        elif Transcribe.is_type(event.type):
            self._wanted = {}
        elif not AudioStart.is_type(event.type):
            return []
        self._begin()
        return []
