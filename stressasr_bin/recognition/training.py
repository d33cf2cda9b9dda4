"""From examples to a model: the inventory, the grammar, and a trainer's HMMs."""

from collections.abc import Callable, Sequence

import numpy as np

from stressasr_bin import log
from stressasr_bin.acoustics.batches import Batch, Example, make_batches
from stressasr_bin.acoustics.training import Trainer
from stressasr_bin.errors import InputError, OnError
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.grammar.automaton import Grammar, one_word, word_loop
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.grammar.lexicon import Lexicon
from stressasr_bin.recognition.model import Model

_MOST_WORDS = 2000  # a larger lexicon is a language's dictionary, and not the vocabulary


def _warn_of_unheard(inventory: Inventory, batches: Sequence[Batch]) -> None:
    heard = {*inventory.non_words, *inventory.unit_of[np.concatenate([batch.states for batch in batches])].tolist()}
    if unheard := sorted({name for unit, name in enumerate(inventory.units) if unit not in heard}):
        log.warning(f"No usable recording has these, so they will be recognised poorly: {' '.join(unheard)}")


def train(
    trainer: Trainer,
    examples: list[Example],
    lexicon: Lexicon | None = None,
    grammar: Grammar | None = None,
    frontend: FrontEnd | None = None,
    on_error: OnError = log.skipped,
    finish: Callable[[Model, Sequence[Batch]], Model] | None = None,
) -> Model:
    """Whole-word models, or phone models if there is a lexicon. This empties `examples`.

    The default grammar is one word if no transcript has more, and otherwise a loop of words. `finish` is a last
    stage that needs the training data too.
    """
    if not any(example.words for example in examples):
        raise InputError("there is no usable utterance with a word in it")
    if lexicon is not None and len(lexicon) > _MOST_WORDS:
        needed = {word for example in examples for word in example.words}.union(grammar.words if grammar else ())
        log.info_once(f"of the lexicon's {len(lexicon)} words, keeping those of the transcripts and the grammar")
        lexicon = {word: spellings for word, spellings in lexicon.items() if word in needed}
    inventory = trainer.inventory(examples, lexicon)
    if grammar is None:
        grammar = (word_loop if any(len(example.words) > 1 for example in examples) else one_word)(inventory.words)
    elif lost := [word for word in grammar.words if word not in inventory.words]:
        raise InputError(f"the grammar has the word {lost[0]!r}, and no usable recording has it")
    if not (batches := make_batches(examples, inventory, on_error)):
        raise InputError("every utterance is too short or too long for its models")
    _warn_of_unheard(inventory, batches)
    model = Model(inventory, (trainer.fit(inventory, batches, frontend),), grammar, batches[0].feats.shape[1], frontend)
    model = model if lexicon is None else trainer.refine(model, batches)
    return finish(model, batches) if finish else model
