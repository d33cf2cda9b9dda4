"""The report of an acceptance test."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from stressasr_bin.report import plots
from stressasr_bin.report._acceptance import OUTCOMES, Json
from stressasr_bin.report.page import Block, Clip, Page, Section, Table, Text, literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS, _MOST_WORDS = 60, 12
_METHOD = """Each take was heard as `recognize` hears a file. It is *right* if its command came out and nothing else,
*missed* if nothing did, and otherwise *wrong*. Case, punctuation, articles and the way that a number is said do not
count. The ranges are 95% intervals. They hold for new takes by the same speakers in the same place, and only if the
model has not learnt from these takes. A take's voice is normal if its effort is under 0.4, raised under 0.6,
and otherwise shouted. A take in which nothing at all was heard has no effort."""


def _share(share: Json) -> str:
    return "{:.1f} ({:.1f}–{:.1f})".format(share["percent"], *share["interval"])


def summary(figures: Json) -> str:
    shares = ", ".join(f"{figures[name]['percent']:.1f}% {name}" for name in OUTCOMES)
    text = f"Of {figures['takes']} takes: {shares}. The true share that is right lies between "
    text += "{:.1f}% and {:.1f}%.".format(*figures["right"]["interval"])
    if (others := figures["no_commands"])["takes"]:
        text += f" Of {others['takes']} takes that say no command, {others['taken']} were taken for one."
    for name, own in figures["urgent"].items():
        text += f" The urgent “{name}” was caught in {own['caught']['count']} of {own['takes']} takes"
        text += f", after {own['delay']['longest']:.2f} s at most." if own["delay"]["longest"] is not None else "."
    if not (alarms := figures["false_alarms"]):
        return f"{text} False alarms were not measured: give --other some sound that has no command."
    rate = "{:.1f} an hour ({:.1f}–{:.1f})".format(alarms["per_hour"], *alarms["interval"])
    return f"{text} False alarms: {alarms['count']} in {60 * alarms['hours']:.1f} minutes, or {rate}."


def _table(title: str, groups: Json) -> list[Block]:
    worst = sorted(groups, key=lambda name: groups[name]["right"]["percent"])[:_MOST_ROWS]
    rows = [[name, groups[name]["takes"], *(_share(groups[name][outcome]) for outcome in OUTCOMES)] for name in worst]
    caption = "Percent, the worst first." + f" results.json has all {len(groups)}." * (len(groups) > _MOST_ROWS)
    return [Table([title, "Takes", "Right", "Missed", "Wrong"], rows, caption)] if rows else []


def _urgent(figures: Json) -> list[Block]:
    rows = [
        [name, own["takes"], _share(own["caught"]), *(delay and f"{delay:.2f}" for delay in own["delay"].values())]
        for name, own in figures["urgent"].items()
    ]
    caption = (
        "Percent caught. A delay runs from the command's end to the block of 20 ms that gives it, without computing."
    )
    if alarms := figures["false_urgent"]:
        caption += f" The other sound gave {alarms['count']} false urgent commands."
    return (
        [Table(["Command", "Takes", "Caught", "Median delay (s)", "95th percentile", "Longest"], rows, caption)]
        if rows
        else []
    )


def _advice(figures: Json, is_typed: bool) -> list[Block]:
    lines = []
    if words := [f"“{literal(one['word'])}” ({one['failed']} of {one['takes']})" for one in figures["record"]]:
        how = "three takes of each, and compile with `--takes`" if is_typed else "more takes of each, and train again"
        lines += [f"**Record** the words that spoiled most takes: {', '.join(words[:_MOST_WORDS])}. Make {how}."]
    for one in figures["rename"][:_MOST_WORDS]:
        names = " or ".join(f"“{literal(word)}”" for word in one["words"])
        if "confusions" in one:
            lines += [f"**Rename** {names}: they were confused {one['confusions']} times."]
        else:
            lines += [f"**Rename** {names}: it gave {one['false_alarms']} false alarms. A longer phrase is safer."]
    return [Text("\n".join(f"- {line}" for line in lines) or "No word fails often enough to be recorded or renamed.")]


def _curves(figures: Json) -> list[Block]:
    thresholds, *misses, alarms = (
        [point[name] for point in figures["curve"]]
        for name in ("threshold", "missed", "wrong", "false_alarms_per_hour")
    )

    def plot(caption: str, label: str, series: dict[str, list[float]], file: str) -> Block:
        def paint(figure: "Figure") -> None:
            axes = figure.subplots()
            for name, values in series.items():
                axes.plot(thresholds, values, marker=".", label=name, clip_on=False)
            axes.axvline(figures["threshold"], color="grey", linestyle=":", label="the threshold in use")
            axes.set(xlabel="Threshold", ylabel=label, xlim=(0, 1), ylim=(0, max(axes.get_ylim()[1], 1)))
            axes.legend()

        return replace(plots.draw(caption, paint), file=file)

    series = dict(zip(OUTCOMES[1:], misses, strict=True))
    blocks = [plot("What another --min-confidence would do to the takes.", "Takes (%)", series, "takes.svg")]
    if figures["false_alarms"]:
        blocks += [plot("And to the other sound.", "False alarms an hour", {"false alarms": alarms}, "alarms.svg")]
    return blocks


def page(figures: Json, is_typed: bool, mistakes: Sequence[Clip], alarms: Sequence[Clip]) -> Page:
    return Page(
        "Acceptance test",
        [
            Section("", [Text(summary(figures))]),
            Section("Urgent commands", _urgent(figures)),
            Section("What to record or rename", _advice(figures, is_typed)),
            Section("Commands", _table("Command", figures["commands"])),
            Section("Slots", _table("Slot", figures["slots"])),
            Section("Speakers", _table("Speaker", figures["speakers"])),
            Section("Vocal effort", _table("Voice", figures["efforts"])),
            Section("Thresholds", _curves(figures)),
            Section("The worst mistakes", mistakes),
            Section("Nearest to false alarms", alarms),
            Section("Method", [Text(_METHOD)]),
        ],
    )
