from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin import log
from stressasr_bin.cli._arguments import AudioOrFeatsIn, Channel, ModelIn, TextIn
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import UtteranceError
from stressasr_bin.kaldi.audio import MATRIX_OR_WAVE, Wave
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.stored import read_object, write_object
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.kaldi.vocabulary import read_words
from stressasr_bin.stress.adaptation import ADAPTERS, Adapter, Group, StyledUtterance
from stressasr_bin.workflows._takes import adapted as adapt


@tool
def main(
    model: ModelIn,
    rspecifier: AudioOrFeatsIn,
    text: TextIn,
    utt2style: Annotated[Path, Argument(help="The style of each utterance.")],
    new_model: Annotated[Path, Argument(help="The model file to write.")],
    adapter: Annotated[Adapter, ADAPTERS],
    utt2spk: Annotated[str, Option(help="The speaker of each utterance, for a voice for each speaker's style.")] = "",
    channel: Channel = -1,
) -> None:
    """Teach a model styles of speech. It gains a voice for each, and decoding picks among them by itself.

    Example:
      adapt-hmm --utt2spk=data/adapt/utt2spk exp/robust data:data/adapt data/adapt/text data/adapt/utt2style new.mdl
    """
    trained = read_object(model, "model")
    transcripts = read_words(text, None if trained._typed else trained.inventory.words, f"the vocabulary of {model}")
    styles, speakers = read_map(utt2style), read_map(utt2spk) if utt2spk else {}

    def takes(tally: Tally) -> Iterator[StyledUtterance]:
        for key, value in read_waves(rspecifier, channel, tally.skip, MATRIX_OR_WAVE):
            with tally.attempt(key):
                if key not in transcripts or key not in styles:
                    raise UtteranceError(f"it is not in {utt2style if key in transcripts else text}")
                data = value if isinstance(value, Wave) else (value,)
                yield StyledUtterance(key, transcripts[key], Group(styles[key], speakers.get(key, "")), *data)

    with Tally() as tally:
        adapted = adapt(adapter, trained, takes(tally), tally.retract)
    write_object(new_model, adapted)
    names = " ".join(sorted({hmm_set.style for hmm_set in adapted.hmm_sets}))
    log.info(f"Wrote {len(adapted.hmm_sets)} voices to {new_model}, in the styles: {names}")
