"""Writes the demo's report: the scores, and what enhancement and alignment did, to see and hear."""

import json
import shlex
from pathlib import Path

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.files import read_text
from stressasr_bin.kaldi.audio import WAVE, read_audio
from stressasr_bin.kaldi.ctm import read_ctm
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.tables import RandomAccess
from stressasr_bin.report.clips import clip
from stressasr_bin.report.page import Block, Section, Text
from stressasr_bin.report.recognition import recognition_page
from stressasr_bin.report.results import read_results

ROWS = {  # the model, and the test set
    "Calm speech in noise: baseline": ("baseline", "calm_noisy"),
    "Calm speech in noise: baseline + enhancement": ("baseline", "calm_enhanced"),
    "Calm speech in noise: robust": ("robust", "calm_noisy"),
    "Stressed speech in noise: robust": ("robust", "stressed_noisy"),
    "Stressed speech in noise: robust + Clements": ("clements", "stressed_noisy"),
    "Stressed speech in noise: robust + adaptation": ("adapted", "stressed_noisy"),
}
NEXT = """
This speech is synthetic: the figures show the tools at work, not their accuracy on people.

Report: {page}

Next:
  . {root}/path.sh
  recognize --json {model} {wav}
  recognize --rejected {listener} - <{stream}   # listens to a stream
  {root}/egs/custom/run.sh <folder>   # your own words, as <word>/*.wav
  {root}/egs/fsdd/run.sh              # real digits in real noise; downloads them"""


def _longest_word(data: Path) -> list[str]:
    """The keys of its takes."""
    words = read_data_dir(data).tables["text"]
    longest = max(words.values(), key=len)
    return [key for key, word in words.items() if word == longest]


def _enhancement(data: Path) -> Section:
    key = _longest_word(data / "calm")[0]
    versions = {
        "Clean": ("calm_noisy", f"{key}-clean"),
        "In pink noise at 10 dB": ("calm_noisy", f"{key}-pink_10"),
        "Enhanced": ("calm_enhanced", f"{key}-pink_10"),
    }
    waves = {title: RandomAccess(f"scp:{data / name}/wav.scp", WAVE)[copy] for title, (name, copy) in versions.items()}
    return Section("Enhancement", [clip(title, *wave, key) for title, wave in waves.items()])


def _alignment(data: Path, ctm: Path) -> Section:
    truth = read_ctm(data / "phones.ctm")
    spoken = {phone.label for phones in truth.values() for phone in phones}
    found = {key: [phone for phone in phones if phone.label in spoken] for key, phones in read_ctm(ctm).items()}
    errors = [abs(a.start - b.start) for key in found for a, b in zip(found[key], truth[key], strict=True)]
    text = (
        "The adapted model aligned takes that it had not heard with their transcripts. "
        f"It put {np.mean(np.array(errors) <= 0.0205):.0%} of {len(errors):,} phones' starts within 20 ms of the truth."
    )
    styles, waves = read_data_dir(data).tables["utt2style"], RandomAccess(f"scp:{data}/wav.scp", WAVE)
    blocks: list[Block] = [Text(text)]
    for key in filter(found.__contains__, _longest_word(data)):
        blocks.append(clip(styles[key], *waves[key], key, [(start, end, name) for name, start, end in found[key]]))
    return Section("The styles, aligned", blocks)


def _listening(data: Path, model: Path) -> Section:
    words, commands = json.loads(read_text(model / "stream.json"))["words"], read_map(data / "few/text").values()
    ends = {word: float(end) for word, end in map(str.split, read_text(data / "stream.txt").splitlines())}
    truths = [next((said for said, end in ends.items() if word["start"] < end), "") for word in words]
    given = [
        word["word"] + f" (wrong: that was “{said}”)" * (said != word["word"])
        for word, said in zip(words, truths, strict=True)
    ]
    missed = sorted(
        set(commands) - {word["word"] for word, said in zip(words, truths, strict=True) if said == word["word"]}
    )
    text = (
        f"The {model.name} system learnt only these words: {', '.join(sorted(set(commands)))}. "
        f"It then listened to one recording of “{' '.join(ends)}”, and gave: {', '.join(given) or 'nothing'}."
    ) + f" It missed: {', '.join(missed)}." * bool(missed)
    labels = [(word["start"], word["end"], word["word"]) for word in words]
    return Section("Listening", [Text(text), clip("The stream", *read_audio(data / "stream.wav"), "", labels)])


def _typed(path: Path) -> str:
    """As short as it can be typed from here."""
    path = path.resolve()
    return shlex.quote(str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path))


@tool
def main(work: Path, intro: Path, listener: str = "small") -> None:
    """Write RESULTS.md and report.html into WORK, and print the summary. LISTENER heard the stream."""
    data, exp = work / "data", work / "exp"
    results = read_results((name, data / test, exp / model / test) for name, (model, test) in ROWS.items())
    extra = [_enhancement(data), _alignment(data / "stressed", exp / "adapted/align/phones.ctm")]
    extra.append(_listening(data, exp / listener))
    page, summary = recognition_page(results, read_text(intro), featured=results[-1], extra=extra)
    example = data / "stressed/wav" / f"{_longest_word(data / 'stressed')[0]}.wav"
    places = {"root": Path(__file__).parents[2], "model": exp / "adapted", "wav": example}
    places |= {"listener": exp / listener, "stream": data / "stream.wav"}
    print(f"\n{summary}\n\n{extra[-1].blocks[0].markdown()}")
    print(NEXT.format(page=page.write(work), **{name: _typed(path) for name, path in places.items()}))


if __name__ == "__main__":
    main()
