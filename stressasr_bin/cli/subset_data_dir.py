import re
from pathlib import Path
from typing import Annotated

from typer import Option

from stressasr_bin import log
from stressasr_bin.cli._arguments import DataIn, DataOut
from stressasr_bin.cli._tool import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_lines
from stressasr_bin.kaldi.datadir import DataDir, read_data_dir


def _matching(data: DataDir, rule: str) -> set[str]:
    name, equals, pattern = rule.partition("=")
    if not equals or name not in ("key", *filter(data.by_utterance, data.tables)):
        raise InputError(f"{rule!r}: expected NAME=PATTERN, where NAME is `key` or a file of the data directory")
    try:
        return {k for k in data.utterances if re.fullmatch(pattern, k if name == "key" else data.tables[name][k])}
    except re.error as problem:
        raise InputError(f"{pattern!r} is not a regular expression: {problem}") from None


@tool
def main(
    data: DataIn,
    new_data: DataOut,
    utt_list: Annotated[Path | None, Option(help="Keep the keys that start this file's lines.")] = None,
    keep: Annotated[list[str] | None, Option(help="NAME=PATTERN: keep what matches; may repeat.")] = None,
    drop: Annotated[list[str] | None, Option(help="NAME=PATTERN: drop what matches; may repeat.")] = None,
    count: Annotated[int, Option(min=0, help="Then keep this many, evenly spread; 0 keeps all.")] = 0,
) -> None:
    """Copy some of the utterances of a data directory.

    NAME is `key` or a file such as utt2spk; PATTERN is a regular expression that must match the whole value.

    Example:
      subset-data-dir --keep='utt2style=angry|fear' --drop=utt2spk=theo data/all data/stressed
    """
    if data.resolve() == new_data.resolve():
        raise InputError(f"{new_data} is also the input")
    source = read_data_dir(data)
    kept = set(source.utterances).intersection(*(_matching(source, rule) for rule in keep or ()))
    kept = kept.difference(*(_matching(source, rule) for rule in drop or ()))
    keys = sorted(kept & {line.split()[0] for _, line in read_lines(utt_list)} if utt_list else kept)
    if not keys:
        raise InputError(f"no utterance of {data} is left")
    if 0 < count < len(keys):
        keys = [keys[index * len(keys) // count] for index in range(count)]
    source.subset(keys).write(new_data)
    log.info(f"Kept {len(keys)} out of {len(source.utterances)} utterances in {new_data}")
