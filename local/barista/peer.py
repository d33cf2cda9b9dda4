"""pocketsphinx on a typed model's grammar. It gets the merged automaton, which it searches far faster than JSGF."""

import time
from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
from pocketsphinx import Decoder

from stressasr_bin import Model
from stressasr_bin.dsp.resample import resample
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.report.listening import Heard, Listened


@tool
def main(model: Path, data: Path, folder: Path) -> None:
    """Write into FOLDER what was heard, as local/listen.py does. It has no confidence, so each gets 1."""
    # By default it often stops in the middle of the grammar, or prunes the right order away.
    decoder = Decoder(lm=None, samprate=16000, loglevel="FATAL", bestpath=False, beam=1e-80, wbeam=1e-60, pbeam=1e-80)
    typed = Model.load(model)
    grammar, written = typed.grammar, {word.lower(): word for word in typed.grammar.words}
    for word in (word for word in written if not decoder.lookup_word(word)):
        decoder.add_word(
            word, " ".join(typed.inventory.units[unit] for unit in typed.inventory.words[written[word]][0])
        )
    arcs: list[tuple[int | float | str, ...]] = [(source, to, 1.0, word.lower()) for source, word, to in grammar.arcs]
    arcs += [(final, grammar.num_states, 1.0) for final in grammar.finals]
    decoder.add_fsg("orders", decoder.create_fsg("orders", 0, grammar.num_states, arcs))
    decoder.activate_search("orders")
    heard, seconds = [], 0.0
    for key, (samples, rate) in read_waves(f"data:{data}"):
        decoder.start_utt()
        decoder.process_raw(wav.pcm(resample(samples, rate, 16000)), full_utt=True)
        decoder.end_utt()
        seconds += (length := len(samples) / rate)
        if (best := decoder.hyp()) and best.hypstr:
            heard.append(Heard(key, 0, length, length, 1, " ".join(map(written.__getitem__, best.hypstr.split()))))
    Listened(data, heard, 0, seconds, time.process_time()).write(folder)


if __name__ == "__main__":
    main()
