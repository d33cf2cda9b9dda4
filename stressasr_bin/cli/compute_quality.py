from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin import log
from stressasr_bin.cli._arguments import Channel
from stressasr_bin.cli._clean import UTT2UNIQ_HELP, CleanSpeech
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.dsp.phone_classes import classify_phones
from stressasr_bin.enhancement.quality import Survey
from stressasr_bin.kaldi.audio import read_audio
from stressasr_bin.kaldi.ctm import Interval, read_ctm
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.specifiers import is_specifier
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.report.tsv import write_tsv


def _sound_classes(ctm: Path) -> dict[str, list[Interval]]:
    """Labels that are not phones stand for themselves."""
    labels = read_ctm(ctm)
    classes = classify_phones(interval.label for intervals in labels.values() for interval in intervals)
    return {key: [i._replace(label=classes.get(i.label, i.label)) for i in found] for key, found in labels.items()}


@tool
def main(
    clean: Annotated[str, Argument(help="The clean speech: an audio file, or a table such as scp:wav.scp.")],
    processed: Annotated[str, Argument(help="The noisy or processed speech, in time with it: a file or a table.")],
    table: Annotated[str, Argument(help="The tab-separated table to write.")] = "-",
    measures: Annotated[str, Option(help="Measures, with commas; pesq and stoi are extras.")] = "is,llr,lar,wss,segsnr",
    ctm: Annotated[Path | None, Option(help="Phones of the clean speech, for a row for each sound class.")] = None,
    utt2cond: Annotated[Path | None, Option(help="Lines of `key condition`, for a row for each condition.")] = None,
    utt2uniq: Annotated[Path | None, Option(help=UTT2UNIQ_HELP)] = None,
    per_utterance: Annotated[str, Option(help="A table to write with a row for each utterance.")] = "",
    channel: Channel = -1,
) -> None:
    """Measure how far noisy or processed speech lies from the clean speech.

    Lower is better for the first four, which average the lowest 95% of an utterance's frames:

      is      Itakura-Saito distance, gain-normalised: the LPC likelihood ratio less 1
      llr     log of that ratio, at most 2 a frame
      lar     RMS difference of the log area ratios
      wss     weighted spectral slope
      segsnr  segmental SNR in dB, from -10 to 35 a frame
      pesq    MOS-LQO; narrow-band below 16 kHz, otherwise wide-band
      stoi    short-time objective intelligibility

    The key of a plain file is its name without folder and suffix.

    Example:
      compute-quality clean.wav enhanced.wav
      compute-quality --measures=is,wss --ctm=phones.ctm scp:clean.scp scp:enhanced.scp
    """
    survey, truth = Survey(measures.lower().replace(",", " ").split()), CleanSpeech(clean, utt2uniq, channel)
    labels, conditions = _sound_classes(ctm) if ctm else {}, read_map(utt2cond) if utt2cond else {}
    rows: list[list[str | float]] = []
    with Tally() as tally:
        plain = [] if is_specifier(processed) else [(Path(processed).stem, read_audio(processed, channel))]
        for key, (samples, rate) in plain or read_waves(processed, channel, tally.skip):
            with tally.attempt(key):
                condition = conditions.get(key, "unlisted" if utt2cond else "all")
                timed = labels.get(key) or labels.get(truth.origin(key), [])
                if ctm and not timed:
                    log.warning(f"{ctm} has no labels for {key}")
                rows.append([key, condition, *survey.add(truth.at(key, rate), samples, rate, condition, timed)])
    if per_utterance:
        write_tsv(per_utterance, ["utterance", "condition", *survey.names], rows)
    write_tsv(table, ["condition", "class", "utterances", *survey.names], survey.rows())
