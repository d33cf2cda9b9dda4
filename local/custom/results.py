"""Reports on a user's own takes: the accuracy to expect, the confusions, and the takes that look mislabelled."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from stressasr_bin import Recognizer
from stressasr_bin.cli import tool
from stressasr_bin.files import read_text
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.report.listening import Listened, trade_off, worst_false_alarms
from stressasr_bin.report.mistakes import trial_clips
from stressasr_bin.report.page import Page, Section, Table, Text
from stressasr_bin.report.recognition import recognition_page
from stressasr_bin.report.results import CLEAN, Trial, read_results
from stressasr_bin.report.scoring import confusions, grouped, score
from stressasr_bin.report.tsv import write_tsv
from stressasr_bin.takes.commands import is_command_list

_EASY_SNR = 10  # dB
_MOST_SHOWN = 9
_UNTESTED = "No take was held out, so the accuracy is unknown. That needs two takes of a word or more, and --folds."


def suspects(trials: Sequence[Trial]) -> list[tuple[Trial, float]]:
    """Takes heard as other words as recorded, and as the same ones in most easy conditions; with that share."""
    found = []
    for copies in grouped(trials, lambda trial: trial.source).values():
        easy = [trial for trial in copies if trial.snr >= _EASY_SNR]
        for clean in (trial for trial in copies if trial.condition == CLEAN and trial.errors):
            if (share := sum(trial.heard == clean.heard for trial in easy) / len(easy)) > 0.5:
                found.append((clean, 100 * share))
    return sorted(found, key=lambda pair: (-pair[1], pair[0].key))


def _as_command(trial: Trial) -> Trial:
    """A command of several words is right or wrong as a whole."""
    said, heard = ([" ".join(words)] if words else [] for words in (trial.said, trial.heard))
    return replace(trial, **vars(score(trial.key, said, heard, trial.source)))


def _confused(trials: Sequence[Trial]) -> str:
    pairs = Counter[tuple[str, ...]]()
    for said, heard, count in confusions(trials):
        pairs[tuple(sorted((said, heard)))] += count
    listed = [f"{one} / {other} ({count})" for (one, other), count in pairs.most_common(5)]
    return f"Words confused most, over all conditions: {', '.join(listed) or 'none'}"


def _listening(work: Path, folds: Sequence[Path]) -> tuple[Section, str]:
    """The section on `recognize`, and its main sentence."""
    commands = [Listened.read(fold / "clean", work / "exp/folds" / fold.name / "listen") for fold in folds]
    other = Listened.read(work / "data" / "other", work / "exp/folds/other")
    if (final := work / "exp" / "model").is_dir():  # its stage may have been skipped
        other = replace(other, threshold=Recognizer(final).threshold)
    kept = 100 * np.concatenate([part.right([other.threshold]) for part in commands]).mean()
    is_real = "backwards" not in read_map(other.data / "wav.scp")
    outcome = (
        f"With its threshold of {other.threshold:.2f}, recognize keeps {kept:.0f}% of the held-out takes, and gives "
        f"{len(other.accepted)} false alarms in {other.seconds / 60:.1f} minutes of "
        + ("your other sounds." if is_real else "the takes played backwards.")
    )
    note = (
        "The models of the folds have not learned from those sounds, and your final model has."
        if is_real
        else "Those only stand in for real talk. Give `--other` a recording of your workplace for a true rate."
    )
    plot = trade_off("Misses against false alarms.", {"your model": (commands, other)})
    return Section("Staying quiet", [Text(f"{outcome} {note}"), plot, *worst_false_alarms(other)]), outcome


@tool
def main(work: Path, intro: Path) -> None:
    """Write RESULTS.md, report.html and suspects.tsv into WORK, from its folds."""
    folds = sorted((work / "data" / "folds").glob("[0-9]*"))
    if not folds:
        (work / "suspects.tsv").unlink(missing_ok=True)
        print(f"{_UNTESTED}\n\nReport: {Page('Your vocabulary', [Section('', [Text(_UNTESTED)])]).write(work)}")
        return
    (result,) = read_results(("your model", fold / "test", work / "exp/folds" / fold.name / "decode") for fold in folds)
    files, transcripts = (read_map(work / "data" / "all" / name) for name in ("utt2file", "text"))
    trials = list(map(_as_command, result.trials)) if is_command_list(transcripts) else result.trials
    doubted = suspects(trials)
    header = ["File", "Labelled", "Heard as", "Agreement (%)"]
    rows = [(files[t.key], " ".join(t.said), " ".join(t.heard) or "(nothing)", share) for t, share in doubted]
    write_tsv(work / "suspects.tsv", header, rows)
    caption = (
        "Listen to these. A model that had not heard the take gave another answer, both as recorded and in most "
        f"conditions down to {_EASY_SNR} dB. It may be mislabelled, cut short, or just unlike the others."
    )
    clips = trial_clips([trial for trial, _ in doubted[:_MOST_SHOWN]])
    blocks = [Table(header, rows, caption, decimals=0), *clips] if rows else [Text("None.")]
    listening, outcome = _listening(work, folds)
    extra = [listening, Section("Takes that look mislabelled", blocks)]
    page, summary = recognition_page([replace(result, trials=trials)], read_text(intro), extra=extra)

    print(f"{summary}\n\n{outcome}")
    if untested := len(files.keys() - {trial.source for trial in trials}):
        print(f"{untested} of {len(files)} takes could not be held out, and are not in these figures.")
    print(f"\n{_confused(trials)}\nTakes that look mislabelled: {len(rows) or 'none'}")
    for file, said, heard, _ in rows[:_MOST_SHOWN]:
        print(f"  {file}: labelled {said}, heard as {heard}")
    if len(rows) > _MOST_SHOWN:
        print(f"  ... all are in {work / 'suspects.tsv'}")
    if len(rows) > len(files) / 4:
        print("With so many, the takes are more likely too few or too varied than mislabelled: record more.")
    print(f"\nReport: {page.write(work)}")


if __name__ == "__main__":
    main()
