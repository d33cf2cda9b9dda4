from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Argument, Option

from stressasr_bin import log
from stressasr_bin.cli._profiles import ProfilesIn, read_profiles
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.kaldi.maps import read_map, write_map
from stressasr_bin.kaldi.stored import write_object
from stressasr_bin.stress.analysis.identification import StyleTraining, mean_recall


@tool
def main(
    rspecifier: ProfilesIn,
    utt2style: Annotated[Path, Argument(help="Each utterance's true style.")],
    model: Annotated[Path, Argument(help="The model file to write.")],
    training: StyleTraining,
    utt2spk: Annotated[str, Option(help="File of speakers, for --by-speaker and --cross-validate.")] = "",
    cross_validate: Annotated[str, Option(help="File for each utterance's style, its speaker left out.")] = "",
) -> None:
    """Learn to identify the speaking style from the voice alone.

    Example:
      compute-style-feats data:data/train ark:- | train-style-id ark:- data/train/utt2style style.mdl
    """
    if (training.by_speaker or cross_validate) and not utt2spk:
        raise InputError("--by-speaker and --cross-validate need --utt2spk")
    style_of, speaker_of = read_map(utt2style), read_map(utt2spk) if utt2spk else {}
    found = {}
    with Tally() as tally:
        for key, profile in read_profiles(rspecifier, tally):
            with tally.attempt(key):
                if key not in style_of or (utt2spk and key not in speaker_of):
                    raise UtteranceError(f"it is not in {utt2spk if key in style_of else utt2style}")
                if not profile.any():
                    raise UtteranceError("it has no voiced speech")
                found[key] = profile, style_of[key], speaker_of.get(key, key)
    profiles, styles, speakers = map(np.array, zip(*found.values(), strict=True))
    identifier = training.train(profiles, styles, speakers)
    if cross_validate:
        guesses = training.cross_validate(profiles, styles, speakers)
        write_map(cross_validate, dict(zip(found, guesses.tolist(), strict=True)))
        log.info(f"Mean recall with each speaker left out: {mean_recall(styles, guesses):.1f}%")
    write_object(model, identifier)
