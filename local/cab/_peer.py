"""pocketsphinx on a live stream, with a typed model's grammar."""

import time
from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np
from _blocks import play
from _heard import Given, Hearing
from _sounds import RATE
from pocketsphinx import Decoder, Endpointer, Vad

from stressasr_bin import Model
from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.resample import resample
from stressasr_bin.grammar.meanings import meaning_of
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.tables import read_waves

_FRAME_SECONDS = 0.01  # of the decoder
_DETECTOR_SECONDS = 0.02  # a frame of the endpointer, so that a block holds whole frames


class EndpointedSearch:
    """The grammar is searched in each stretch that the endpointer takes for speech."""

    def __init__(self, model: Model) -> None:
        # The beams and the merged automaton are as in local/barista/peer.py.
        decoder = Decoder(
            lm=None, samprate=RATE, loglevel="FATAL", bestpath=False, beam=1e-80, wbeam=1e-60, pbeam=1e-80
        )
        grammar, inventory = model.grammar, model.inventory
        for word in (word for word in grammar.words if not decoder.lookup_word(word)):
            decoder.add_word(word, " ".join(inventory.units[unit] for unit in inventory.words[word][0]))
        arcs: list[tuple[int | float | str, ...]] = [(source, to, 1.0, word) for source, word, to in grammar.arcs]
        arcs += [(final, grammar.num_states, 1.0) for final in grammar.finals]
        decoder.add_fsg("commands", decoder.create_fsg("commands", 0, grammar.num_states, arcs))
        decoder.activate_search("commands")
        self._decoder, self._grammar = decoder, grammar
        self._endpointer = Endpointer(vad_mode=Vad.STRICT, sample_rate=RATE, frame_length=_DETECTOR_SECONDS)

    def _command(self, at: float) -> list[Given]:
        if not ((best := self._decoder.hyp()) and best.hypstr):
            return []
        words = [found for found in self._decoder.seg() if found.word[0] not in "<[("]  # no pause, noise or empty arc
        frames = words[0].start_frame, words[-1].end_frame
        start, end = (self._endpointer.speech_start + frame * _FRAME_SECONDS for frame in frames)
        slots = meaning_of(self._grammar.rules, best.hypstr.split()).slots
        return [Given("stream", best.hypstr, slots, start, end, at, 1)]

    def push(self, block: Floats, at: float) -> list[Given]:
        data, size, commands = wav.pcm(block * 32768), self._endpointer.frame_bytes, []
        for offset in range(0, len(data) - size + 1, size):
            was_in_speech = self._endpointer.in_speech
            if (speech := self._endpointer.process(data[offset : offset + size])) is None:
                continue
            if not was_in_speech:
                self._decoder.start_utt()
            self._decoder.process_raw(speech)
            if not self._endpointer.in_speech:
                self._decoder.end_utt()
                commands += self._command(at)
        return commands


def _hear_files(search: EndpointedSearch, data: Path) -> Hearing:
    """A second of silence follows each, so that the endpointer ends it."""
    commands, seconds, began = list[Given](), 0.0, time.process_time()
    for key, (samples, rate) in read_waves(f"data:{data}"):
        padded = np.pad(resample(samples, rate, RATE), (0, RATE)) / 32768
        commands += [one._replace(recording=key) for one in search.push(padded, len(samples) / rate)]
        seconds += len(samples) / rate
    return Hearing(commands, seconds, time.process_time() - began)


@tool
def main(model: Path, data: Path, folder: Path) -> None:
    """Write into FOLDER what was heard, as _listen.py does. It has no confidence, so each command gets 1."""
    search = EndpointedSearch(Model.load(model))
    (play(data, search.push) if (data / "segments").exists() else _hear_files(search, data)).write(folder)


if __name__ == "__main__":
    main()
