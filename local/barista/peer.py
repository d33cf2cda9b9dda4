"""pocketsphinx on a typed model's grammar. It gets the merged automaton, which it searches far faster than JSGF."""

import time
from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
from pocketsphinx import Decoder

from stressasr_bin import Model
from stressasr_bin.files import write_text
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.maps import write_map
from stressasr_bin.kaldi.tables import read_waves


@tool
def main(model: Path, data: Path, folder: Path) -> None:
    """Write hyp.txt and speed.txt into FOLDER. The audio is at 16 kHz."""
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
    heard, seconds = {}, 0.0
    for key, (samples, rate) in read_waves(f"data:{data}"):
        decoder.start_utt()
        decoder.process_raw(wav.pcm(samples), full_utt=True)
        decoder.end_utt()
        heard[key] = " ".join(map(written.__getitem__, best.hypstr.split())) if (best := decoder.hyp()) else ""
        seconds += len(samples) / rate
    write_map(folder / "hyp.txt", heard)
    write_text(folder / "speed.txt", f"{seconds:.3f} {time.process_time():.3f}\n")


if __name__ == "__main__":
    main()
