"""Writes the report of the wake-word recipe."""

from pathlib import Path

from stressasr_bin.cli import tool
from stressasr_bin.files import read_text
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.report.listening import Listened, trade_off, worst_false_alarms
from stressasr_bin.report.page import Cell, Section, Table
from stressasr_bin.report.recognition import framed_page


@tool
def main(intro: Path, work: Path) -> None:
    """Write RESULTS.md and report.html into WORK, from each WORK/exp/<system>/<phrase>."""
    rows: list[list[Cell]] = []
    curves, data = {}, work / "data"
    for folder in sorted(path.parent.parent for path in work.glob("exp/*/*/talk/heard.txt")):
        system, phrase = folder.parent.name, folder.name
        test = Listened.read(data / "phrases" / phrase / "noisy", folder / "test")
        talk = Listened.read(data / "talk_streams", folder / "talk")
        caught = 100 * len({heard.key for heard in test.accepted}) / len(read_map(test.data / "wav.scp"))
        rows.append([system, phrase, caught, len(talk.accepted), round(talk.seconds / talk.cpu_seconds)])
        curves[f"{system}: {phrase}"] = [test], talk
    ours = [row for row in rows if row[0] == "hybrid"]
    totals = [sum(row[column] for row in ours) for column in (2, 3)]  # type: ignore[misc]
    rows.insert(len(ours), ["hybrid", "all", totals[0] / len(ours), totals[1], None])
    header = ["System", "Phrase", "Caught (%)", "False alarms", "× real time on talk"]
    table = Table(header, rows, f"By the default threshold. The talk lasts {talk.seconds / 60:.0f} minutes.")
    plot = trade_off("Misses against false alarms in talk.", curves)
    worst = [clip for name, (_, talk) in curves.items() if "hybrid" in name for clip in worst_false_alarms(talk, 1)]
    page = framed_page(read_text(intro), [Section("Results", [table, plot]), Section("Worst false alarms", worst)])
    print(f"{table.caption}\n{table.text()}\n\nReport: {page.write(work)}")


if __name__ == "__main__":
    main()
