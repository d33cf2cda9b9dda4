from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument

from stressasr_bin.acoustics.templates.expectation import Expectation
from stressasr_bin.cli._tool import tool
from stressasr_bin.kaldi.stored import read_object, write_object
from stressasr_bin.recognition.model import Model


@tool
def main(
    model: Annotated[Path, Argument(help="A prefest or prefest-dp model, or a prefest codebook.")],
    new_model: Annotated[Path, Argument(help="The file to write.")],
    expectation: Expectation,
) -> None:
    """Copy a model of dominance, and tell it which envelopes and which fundamental to expect.

    Example:
      set-expectation --f0=120 --weight=1 exp/prefest-dp low_voice.mdl
      set-expectation --envelopes="yes no" exp/prefest-dp answer.mdl
    """
    if isinstance(stored := read_object(model, "model", "prefest"), Model):
        words = [stored.inventory.units[unit] for unit in stored.inventory.word_units]
        hmm_sets = (replace(one, acoustics=expectation.of_model(one.acoustics, words)) for one in stored.hmm_sets)
        write_object(new_model, replace(stored, hmm_sets=tuple(hmm_sets)))
    else:
        write_object(new_model, expectation.of_codebook(stored))
