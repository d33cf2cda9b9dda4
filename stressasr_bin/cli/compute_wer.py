from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from stressasr_bin.cli._tool import tool
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.objects import WORDS
from stressasr_bin.kaldi.tables import read_table
from stressasr_bin.report import paired, scoring


def _labels(path: Path, keys: list[str]) -> dict[str, str]:
    labels = read_map(path)
    if missing := [key for key in keys if key not in labels]:
        raise InputError(f"{path} has no line for {missing[0]!r}")
    return labels


def _scored(
    said: dict[str, tuple[str, ...]], hypothesis: str, mode: str, utt2uniq: Path | None
) -> tuple[list[scoring.Scored], int]:
    """With the number of utterances that have no hypothesis."""
    heard = dict(read_table(hypothesis, WORDS))
    absent = [key for key in said if key not in heard]
    if absent and mode == "strict":
        raise InputError(f"{hypothesis} has nothing for {absent[0]!r}; --mode=all counts that as errors")
    keys = [key for key in said if key in heard or mode == "all"]
    if not keys:
        raise InputError(f"no utterance of the reference can be scored against {hypothesis}")
    sources = _labels(utt2uniq, keys) if utt2uniq else {}
    return [scoring.score(key, said[key], heard.get(key, ()), sources.get(key, key)) for key in keys], len(absent)


@tool
def main(
    reference: Annotated[str, Argument(metavar="REF_RSPECIFIER", help="What was said, such as ark:data/test/text.")],
    hypothesis: Annotated[str, Argument(metavar="HYP_RSPECIFIER", help="What was recognised, such as ark:hyp.txt.")],
    mode: Annotated[
        Literal["strict", "present", "all"],
        Option(help="A missing hypothesis is fatal (strict), left out (present), or counted as errors (all)."),
    ] = "strict",
    text: Annotated[bool, Option(help="Has no effect, as in Kaldi.")] = False,
    interval: Annotated[bool, Option(help="Also print the 95% interval of the error rate.")] = False,
    by: Annotated[list[Path] | None, Option(help="Also print a line for each value of this map; may repeat.")] = None,
    confusions: Annotated[int, Option(min=0, help="Also print this many of the commonest confusions.")] = 0,
    utt2uniq: Annotated[Path | None, Option(help="Map from noisy copies to recordings, for honest intervals.")] = None,
    against: Annotated[str, Option(help="Another system's hypotheses, for a paired test of the two.")] = "",
) -> None:
    """Compute the word error rate, with intervals, a breakdown and confusions.

    The first three lines are those of Kaldi's tool.

    Example:
      compute-wer --mode=all --interval --by=data/test/utt2cond --confusions=5 ark:data/test/text ark:hyp.txt
      compute-wer --against=ark:baseline.txt ark:data/test/text ark:hyp.txt
    """
    said = dict(read_table(reference, WORDS))
    scored, absent = _scored(said, hypothesis, mode, utt2uniq)
    keys = [utterance.key for utterance in scored]
    parts = [scoring.kaldi_lines(scored, absent)]
    if interval:
        parts[0] += "\n95% interval of %WER [ {:.2f}, {:.2f} ]".format(*scoring.interval(scored))
    if against:
        scored_keys = set(keys)
        if not (others := [one for one in _scored(said, against, mode, utt2uniq)[0] if one.key in scored_keys]):
            raise InputError(f"{hypothesis} and {against} have no utterance in common")
        lead = paired.gain(scored, others)
        parts.append(f"%WER lower than that of {against} by {lead.text(2)}, with its 95% interval: {lead.verdict}")
    parts += [scoring.breakdown(scored, path.name, _labels(path, keys)).text() for path in by or ()]
    if confusions and any(utterance.errors for utterance in scored):
        parts.append(scoring.confusion_table(scored, confusions).text())
    print("\n\n".join(parts))
