from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin import log
from stressasr_bin.acoustics.batches import Example, make_example
from stressasr_bin.acoustics.training import EMISSIONS, Trainer
from stressasr_bin.cli._arguments import FeatsIn, Reader, TextIn
from stressasr_bin.cli._models import GRAMMAR_HELP
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.kaldi.objects import MATRIX, VECTOR
from stressasr_bin.kaldi.stored import read_object, write_object
from stressasr_bin.kaldi.tables import RandomAccess, read_table
from stressasr_bin.kaldi.vocabulary import read_vocabulary
from stressasr_bin.listening.calibration import with_verifier
from stressasr_bin.recognition.training import train


@tool
def main(
    rspecifier: FeatsIn,
    text: TextIn,
    model: Annotated[Path, Argument(help="The model file to write.")],
    trainer: Annotated[Trainer, EMISSIONS],
    lexicon: Annotated[str, Option(help="Lines of `word phone…`, for phone models; else whole words.")] = "",
    grammar: Annotated[str, Option(help=f"{GRAMMAR_HELP} By default, what the transcripts need.")] = "",
    frontend: Annotated[str, Option(help="The front end that made the features, to store in the model.")] = "",
    vad: Annotated[str, Option(help="Table that marks speech frames, for the start; else column 0 is energy.")] = "",
    reader: Reader = True,
) -> None:
    """Train hidden Markov models of words or phones, and of silence, by Baum-Welch.

    Example:
      compute-feats scp:data/train/wav.scp ark:- | add-deltas ark:- ark:- | train-hmm ark:- data/train/text final.mdl
    """
    transcripts, spellings, sentences = read_vocabulary(text, lexicon, grammar)
    chain = read_object(frontend, "frontend") if frontend else None
    marks = RandomAccess(vad, VECTOR) if vad else None
    examples: list[Example] = []
    with Tally() as tally:
        for key, feats in read_table(rspecifier, MATRIX, tally.skip):
            with tally.attempt(key):
                if key not in transcripts or feats.size == 0:
                    raise UtteranceError(f"it is not in {text}" if feats.size else "it has no frames")
                if feats.shape[1] != (dim := examples[0].feats.shape[1] if examples else feats.shape[1]):
                    raise InputError(f"{key} has {feats.shape[1]} dimensions, and {examples[0].key} has {dim}")
                examples.append(make_example(key, transcripts[key], feats, marks[key] > 0 if marks else None))
        trained = train(
            trainer, examples, spellings, sentences, chain, tally.retract, partial(with_verifier, reader=reader)
        )
    write_object(model, trained)
    log.info(f"Wrote {len(trained.inventory.words)} words in {trained.inventory.num_states} states to {model}")
