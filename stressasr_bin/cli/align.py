import contextlib
from typing import Annotated

from typer import Argument, Option

from stressasr_bin.cli._arguments import AudioOrFeatsIn, Channel, ModelIn, TextIn
from stressasr_bin.cli._models import read_feats
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import UtteranceError
from stressasr_bin.kaldi.ctm import Interval, format_ctm
from stressasr_bin.kaldi.objects import INTS
from stressasr_bin.kaldi.stored import read_object
from stressasr_bin.kaldi.streams import open_output
from stressasr_bin.kaldi.vocabulary import read_words
from stressasr_bin.kaldi.writer import TableWriter
from stressasr_bin.recognition.decoder import Aligner


@tool
def main(
    model: ModelIn,
    rspecifier: AudioOrFeatsIn,
    text: TextIn,
    wspecifier: Annotated[str, Argument(metavar="[ALI_WSPECIFIER]", help="The state at each frame.")] = "",
    word_ctm: Annotated[str, Option(help="File for the times of the words; - for standard output.")] = "",
    phone_ctm: Annotated[str, Option(help="File for the times of the phones, with silence as <sil>.")] = "",
    channel: Channel = -1,
) -> None:
    """Align each utterance with its transcript. In a whole-word model, the phones are the words.

    Example:
      align --word-ctm=words.ctm --phone-ctm=phones.ctm exp/robust scp:data/train/wav.scp data/train/text ark:ali.ark
    """
    trained = read_object(model, "model")
    transcripts = read_words(text, trained.inventory.words, f"the vocabulary of {model}")
    aligner, shift = Aligner(trained), trained.frame_shift
    with contextlib.ExitStack() as stack:
        writer = stack.enter_context(TableWriter(wspecifier, INTS))
        ctms = [stack.enter_context(open_output(name)) if name else None for name in (word_ctm, phone_ctm)]
        tally = stack.enter_context(Tally())
        for key, feats, _ in read_feats(rspecifier, trained, channel, tally.skip):
            with tally.attempt(key):
                if key not in transcripts:
                    raise UtteranceError(f"it is not in {text}")
                path = aligner.align(feats, transcripts[key]).path
                writer.write(key, path.states)
                for stream, spans in zip(ctms, (path.word_spans, path.unit_spans), strict=True):
                    if stream:
                        timed = (Interval(name, a * shift, b * shift) for name, a, b in spans(trained.inventory))
                        stream.write(format_ctm(key, timed).encode())
