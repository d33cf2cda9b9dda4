from typing import Annotated

from typer import Option

from stressasr_bin import storage
from stressasr_bin.cli._arguments import ModelIn
from stressasr_bin.cli._tool import tool
from stressasr_bin.kaldi.stored import read_object
from stressasr_bin.options import flag


@tool
def main(
    model: ModelIn,
    states: Annotated[bool, Option(help="Instead list each state's number, unit and place in the unit.")] = False,
) -> None:
    """Describe a model: its words, its voices, and the pipe that equals its front end.

    Example:
      model-info exp/robust
    """
    trained = read_object(model, "model")
    inventory = trained.inventory
    if states:
        for unit, name in enumerate(inventory.units):
            print(*(f"{state} {name} {place}" for place, state in enumerate(inventory.states([unit]))), sep="\n")
        return
    print("words", *inventory.words)
    print("units", len(inventory.units))
    print("states", inventory.num_states)
    print("dimension", trained.dim)
    for hmm_set in trained.hmm_sets:
        family = storage.kind_of(type(hmm_set.acoustics)).replace("-", "")
        print("voice", hmm_set.style, hmm_set.speaker or "(any speaker)", family)
    if trained.verifier:
        for command, threshold in {"(any command)": trained.verifier.threshold, **trained.verifier.thresholds}.items():
            print("threshold", command, f"{threshold:.3g}")
        if hasattr(trained.verifier, "urgent_threshold"):
            print("urgent-threshold", f"{trained.verifier.urgent_threshold:.3g}")
        if reader := getattr(trained.verifier, "reader", None):
            count = len(reader.spellings.keys() & inventory.words)
            print("reader", f"for {count} of the {len(inventory.words)} words")
    if phrasing := trained._phrasing:
        print("language", phrasing.language or "en")
        print("polite", ", ".join(map(" ".join, phrasing.polite)) or "(none)")
        print("joiners", ", ".join(map(" ".join, phrasing.joiners)) or "(none)")
        for recorded in getattr(trained.hmm_sets[0].acoustics, "recorded", ()):
            print("recorded", *recorded.inventory.words)
    if trained.frontend:
        print("sample-frequency", trained.frontend.rate)
        for stage in trained.frontend.stages:
            print("stage", stage.tool, *(f"{flag(name)}={value}" for name, value in stage.options.items()))
            if stage.weights is not None:
                print("weights", stage.weights.credit)
                for name, credit, licence in getattr(stage.weights, "_sources", ()):
                    print("data", f"{name} ({credit}; {licence})")
