"""Arguments and options that many tools share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

WavIn = Annotated[str, Argument(metavar="WAV_RSPECIFIER", help="Audio: scp:wav.scp, ark:- or data:<data-dir>.")]
WavOut = Annotated[str, Argument(metavar="WAV_WSPECIFIER", help="Audio: ark:-, or scp:FILE for plain WAV files.")]
FeatsIn = Annotated[str, Argument(metavar="FEATS_RSPECIFIER", help="Features, such as ark:- or scp:feats.scp.")]
FeatsOut = Annotated[str, Argument(metavar="FEATS_WSPECIFIER", help="Features, such as ark:- or ark,t:feats.txt.")]
AudioOrFeatsIn = Annotated[str, Argument(metavar="RSPECIFIER", help="Features, or audio for the model's front end.")]
DataIn = Annotated[Path, Argument(metavar="DATA", help="A data directory.")]
DataOut = Annotated[Path, Argument(metavar="NEW_DATA", help="The data directory to write.")]
ModelIn = Annotated[Path, Argument(metavar="MODEL", help="A model file, or a model directory.")]
Channel = Annotated[int, Option(min=-1, help="Channel to use, from 0; -1 takes the mean of all.")]
Seed = Annotated[int, Option(min=0, help="Seed of the random numbers.")]
Jobs = Annotated[list[str], Argument(metavar="[JOB=1:N] LOG COMMAND...", help="JOB is replaced in LOG and COMMAND.")]
TextIn = Annotated[str, Argument(metavar="TEXT", help="Transcripts: a file of `key word…` lines, or a table.")]
Reader = Annotated[bool, Option(help="Give English commands a reader, which adds 21 MB and rejects more near misses.")]
