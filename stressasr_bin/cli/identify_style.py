from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Argument, Option

from stressasr_bin import log
from stressasr_bin.cli._profiles import ProfilesIn, read_profiles
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.kaldi.maps import read_map, write_map
from stressasr_bin.kaldi.stored import read_object
from stressasr_bin.stress.analysis.identification import StyleIdentifier
from stressasr_bin.stress.analysis.profile import SIZE


@tool
def main(
    model: Annotated[Path, Argument(help="From train-style-id.")],
    rspecifier: ProfilesIn,
    utt2style: Annotated[str, Argument(help="File for the styles, or - for standard output.")],
    utt2confidence: Annotated[str, Argument(help="File for the probability of each of those styles.")] = "",
    default_style: Annotated[str, Option(help="Style of an utterance with no voice, or below --min-confidence.")] = "",
    min_confidence: Annotated[float, Option(min=0, max=1, help="Least probability at which a style is named.")] = 0.0,
    utt2spk: Annotated[str, Option(help="File of speakers, for a model trained with --by-speaker.")] = "",
) -> None:
    """Identify each utterance's speaking style, with no transcript.

    An utterance whose style cannot be told is skipped, unless --default-style is given. The result can choose the
    compensation in `steps/decode.sh --utt2style`.

    Example:
      compute-style-feats data:data/test ark:- |
        identify-style --default-style=neutral style.mdl ark:- exp/utt2style exp/utt2confidence
    """
    identifier: StyleIdentifier = read_object(model, "style-identifier")
    if default_style and default_style not in identifier.styles:
        raise InputError(f"--default-style={default_style}: {model} knows {', '.join(identifier.styles)}")
    if identifier.by_speaker and not utt2spk:
        raise InputError(f"{model} was trained with --by-speaker, so it needs --utt2spk")
    speaker_of = read_map(utt2spk) if identifier.by_speaker else {}
    styles, confidences = {}, {}
    with Tally() as tally:
        profiles = dict(read_profiles(rspecifier, tally))
        if identifier.by_speaker and (missing := profiles.keys() - speaker_of.keys()):
            raise InputError(f"{min(missing)} is not in {utt2spk}")
        speakers = np.array([speaker_of.get(key, key) for key in profiles])
        rows = identifier.probabilities(np.reshape(list(profiles.values()), (-1, SIZE)), speakers)
        for (key, profile), row in zip(profiles.items(), rows, strict=True):
            with tally.attempt(key):
                best, voiced = int(row.argmax()), profile.any()
                if not voiced or row[best] < min_confidence:
                    reason = f"the confidence is only {row[best]:.2f}" if voiced else "it has no voiced speech"
                    if not default_style:
                        raise UtteranceError(reason)
                    log.info(f"{key} is taken as {default_style}: {reason}")
                    best = identifier.styles.index(default_style)
                styles[key], confidences[key] = identifier.styles[best], f"{row[best] * voiced:.3f}"
    write_map(utt2style, styles)
    if utt2confidence:
        write_map(utt2confidence, confidences)
