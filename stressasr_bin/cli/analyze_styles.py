from collections import defaultdict
from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Argument, Option

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.cli._arguments import Channel, DataIn
from stressasr_bin.cli._labels import read_phones, read_words
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.kaldi.objects import MATRIX, VECTOR
from stressasr_bin.kaldi.tables import RandomAccess, read_waves
from stressasr_bin.report.analysis import Analysis
from stressasr_bin.stress.analysis.comparison import Comparison, Utterance
from stressasr_bin.stress.analysis.glottal import COLUMNS
from stressasr_bin.stress.analysis.observations import VoiceTracks, observe
from stressasr_bin.stress.analysis.pulses import POINTS


def _rows(table: RandomAccess[Floats], key: str, columns: int, source: str) -> Floats:
    values = table[key]
    if values.size and values.shape[-1] != columns:
        raise InputError(f"{key} has {values.shape[-1]} columns where {source} writes {columns}: check the order")
    return values.reshape(-1, columns)


@tool
def main(
    data: DataIn,
    pitch_rspecifier: Annotated[str, Argument(help="From compute-pitch.")],
    formants_rspecifier: Annotated[str, Argument(help="From compute-formants.")],
    glottal_rspecifier: Annotated[str, Argument(help="From compute-glottal.")],
    pulse_rspecifier: Annotated[str, Argument(help="From compute-glottal --write-mean-pulse.")],
    folder: Annotated[Path, Argument(help="Folder for the TSV files and report.html.")],
    comparison: Comparison,
    words: Annotated[str, Option(help="CTM file of word boundaries.")] = "",
    phones: Annotated[str, Option(help="CTM file of phone boundaries, in ARPAbet, SAMPA or the IPA.")] = "",
    phone_classes: Annotated[str, Option(help="File of lines such as `aa vowel`, for other phone names.")] = "",
    channel: Channel = -1,
) -> None:
    """Tabulate and test how each speaking style differs from neutral speech.

    The data directory needs utt2style and utt2spk. steps/analyze.sh runs the trackers and then this.

    Example:
      analyze-styles --phones=phones.ctm data/all ark:pitch.ark ark:formants.ark ark:glottal.ark ark:pulse.ark exp/a
    """
    tables = read_data_dir(data, only=(), needs=("utt2style", "utt2spk")).tables
    style_of, speaker_of = tables["utt2style"], tables["utt2spk"]
    styles = comparison.order(style_of.values())
    word_spans, (phone_spans, classes) = read_words(words, style_of), read_phones(phones, style_of, phone_classes)
    pitch, formants, glottal = (
        RandomAccess(r, MATRIX) for r in (pitch_rspecifier, formants_rspecifier, glottal_rspecifier)
    )
    mean_pulses = RandomAccess(pulse_rspecifier, VECTOR)
    utterances, f0, pulses = [], defaultdict(list), defaultdict(list)
    with Tally() as tally:
        for key, (samples, rate) in read_waves(f"data:{data}", channel, tally.skip):
            with tally.attempt(key):
                track = _rows(pitch, key, 2, "compute-pitch")[:, 0]
                resonances = _rows(formants, key, 8, "compute-formants")
                periods = _rows(glottal, key, len(COLUMNS), "compute-glottal")
                pulses[style_of[key]].append(_rows(mean_pulses, key, POINTS, "--write-mean-pulse"))
                f0[style_of[key]].append(track[track > 0])
                labels = word_spans.get(key, ()), phone_spans.get(key, ())
                voice = VoiceTracks(samples, rate, track, resonances, periods, *labels)
                utterances.append(Utterance(speaker_of[key], style_of[key], observe(voice, classes)))
    frames = {style: np.hstack(f0[style]) for style in styles if style in f0}
    analysis = Analysis(comparison(utterances), frames, {style: np.vstack(rows) for style, rows in pulses.items()})
    analysis.write(folder, f"Speaking styles in {data.resolve().name}")
    log.info(f"Wrote {folder / 'report.html'} and the tables beside it")
