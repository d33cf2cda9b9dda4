"""Using a trained model from Python."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from stressasr_bin.arrays import Floats
from stressasr_bin.errors import UtteranceError
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.audio import open_audio
from stressasr_bin.kaldi.samples import as_mono
from stressasr_bin.kaldi.stored import read_grammar, read_object
from stressasr_bin.listening.commands import Command, Word
from stressasr_bin.listening.spotter import Listening, Spotter
from stressasr_bin.options import Value, build
from stressasr_bin.recognition.model import Model

__all__ = ["Command", "Recognizer", "Word"]


class Recognizer:
    """`model` is a `Model`, or a model directory or file. `grammar` and the keywords are the options of `recognize`.

    Samples are a vector, or a column for each channel. Their scale does not matter to a system that has
    `normalize-level`, as the default does; any other wants ±32768. Bad input raises `InputError`, a `ValueError`.
    """

    def __init__(
        self, model: Model | str | Path, grammar: str | Path = "", channel: int = -1, **options: Value
    ) -> None:
        trained = model if isinstance(model, Model) else read_object(model, "model")
        sentences = read_grammar(str(grammar), trained.inventory.words)
        self._spotter, self._channel = Spotter(trained, build(Listening, options), sentences), channel

    def listen(self, blocks: Iterable[Floats], rate: int) -> Iterator[Command]:
        """Yield each command of a live stream soon after its end, in constant memory."""
        wav.check_rate(rate)
        return self._spotter.listen((as_mono(block, self._channel) for block in blocks), rate)

    def recognize(self, samples: Floats, rate: int) -> list[Command]:
        wav.check_rate(rate)
        return list(self._spotter.listen([as_mono(samples, self._channel)], rate, live=False))

    def recognize_file(self, path: str | Path) -> list[Command]:
        recording = open_audio(path)
        if recording.length < recording.rate / 20:
            raise UtteranceError(f"it is too short for any model ({recording.length} samples)")
        return list(self._spotter.listen(recording.blocks(self._channel), recording.rate, live=False))
