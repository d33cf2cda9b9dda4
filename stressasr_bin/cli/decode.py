import time
from typing import Annotated

from typer import Argument, Option

from stressasr_bin.cli._arguments import AudioOrFeatsIn, Channel, ModelIn
from stressasr_bin.cli._models import GRAMMAR_HELP, read_feats
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.audio import Wave
from stressasr_bin.kaldi.ctm import read_ctm
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.objects import TOKEN, WORDS
from stressasr_bin.kaldi.stored import read_grammar, read_object
from stressasr_bin.kaldi.writer import TableWriter
from stressasr_bin.recognition.decoder import Decoder, SearchOptions


@tool
def main(
    model: ModelIn,
    rspecifier: AudioOrFeatsIn,
    wspecifier: Annotated[str, Argument(metavar="WORDS_WSPECIFIER", help="The words heard, such as ark,t:hyp.txt.")],
    search: SearchOptions,
    grammar: Annotated[str, Option(help=f"{GRAMMAR_HELP} By default, the model's own.")] = "",
    nbest: Annotated[int, Option(min=1, max=1000, help="Length of the lists for --write-nbest.")] = 5,
    write_nbest: Annotated[str, Option(help="Table of `KEY-RANK log-likelihood word…`, best first.")] = "",
    write_styles: Annotated[str, Option(help="Table of the style that fitted each utterance best.")] = "",
    write_speed: Annotated[str, Option(help="File for the seconds of audio, and of this process's CPU time.")] = "",
    utt2style: Annotated[str, Option(help="File of styles to use, such as identify-style writes; else blind.")] = "",
    channel: Channel = -1,
    endpoints: Annotated[
        str, Option(help="CTM of where the words lie, for the papers' systems; labels are ignored.")
    ] = "",
    scout: Annotated[bool, Option(help="Skip the encoder for a file of which the model's scout is sure.")] = True,
) -> None:
    """Recognise each utterance: one word, a loop of words, or a sentence of a JSGF grammar.

    Example:
      decode exp/robust scp:data/test/wav.scp ark,t:hyp.txt
      decode --grammar=commands.jsgf --nbest=3 --write-nbest=ark,t:nbest.txt exp/robust ark:feats.ark ark,t:-
    """
    trained = read_object(model, "model")
    sentences = read_grammar(grammar, trained.inventory.words) or trained.grammar
    decoder, shortcut = Decoder(trained, search, sentences), None
    if scout and trained.verifier and not (write_nbest or endpoints) and search == SearchOptions():
        from stressasr_bin.listening._shortcut import Shortcut

        shortcut = Shortcut(trained, sentences) if Shortcut.suits(trained, sentences) else None
    styles, seconds = read_map(utt2style) if utt2style else {}, 0.0
    times = read_ctm(endpoints, channel) if endpoints else {}
    with (
        TableWriter(wspecifier, WORDS) as words_out,
        TableWriter(write_nbest, WORDS) as lists_out,
        TableWriter(write_styles, TOKEN) as styles_out,
        Tally() as tally,
    ):

        def known(key: str, words: tuple[str, ...] = ()) -> None:
            with tally.attempt(key):
                words_out.write(key, words)
                styles_out.write(key, trained.hmm_sets[0].style)

        def scouted(key: str, wave: Wave) -> bool:
            nonlocal seconds
            if shortcut and (words := shortcut(*wave)):
                seconds += len(wave.samples) / wave.rate
                known(key, words)
                return True
            return False

        for key, feats, length in read_feats(rspecifier, trained, channel, tally.skip, known, scouted):
            with tally.attempt(key):
                if endpoints:
                    result = decoder.decode_between(feats, [word[1:] for word in times.get(key, ())], bool(write_nbest))
                else:
                    result = decoder.decode(feats, styles.get(key), bool(write_nbest))
                seconds += length
                words_out.write(key, result.path.words)
                styles_out.write(key, result.hmm_set.style)
                for rank, (score, words) in enumerate(result.n_best(nbest) if write_nbest else (), 1):
                    lists_out.write(f"{key}-{rank}", (f"{score:.3f}", *words))
    if write_speed:
        write_text(write_speed, f"{seconds:.3f} {time.process_time():.3f}\n")
