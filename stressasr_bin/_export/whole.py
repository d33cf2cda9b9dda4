"""All the files that export a model."""

import json
from collections import defaultdict

from stressasr_bin._export.folders import files_for
from stressasr_bin._export.model_file import Contents, model_file, sources_of
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.options import Value
from stressasr_bin.recognition.model import Model

_EXAMPLES = 5  # of each grammar


def examples(grammar: Grammar) -> list[str]:
    """The shortest sentence that starts with each of a few first words, or a few first pairs of words."""
    entering, leaving = defaultdict(list), defaultdict(list)
    for source, word, target in grammar.arcs:
        entering[target].append((source, word))
        leaving[source].append((word, target))
    endings, front = dict.fromkeys(grammar.finals, ""), list(grammar.finals)
    for state in front:
        for source, word in entering[state]:
            if source not in endings:
                endings[source] = f" {word}{endings[state]}"
                front.append(source)
    starts = leaving[0]
    if len(starts) < _EXAMPLES:
        starts = starts + [(f"{first} {word}", end) for first, state in starts for word, end in leaving[state]]
    found = list(dict.fromkeys(start + endings[state] for start, state in starts))
    return found[:: -(-len(found) // _EXAMPLES)]


def exported(target: str, model: Model, contents: Contents, **options: Value) -> dict[str, bytes]:
    """The options are those of a `Recognizer`."""
    table, grammars = model_file(model, contents, **options)
    files = files_for(target, table, sources_of(model))
    if target == "web":
        about = {
            "wakes": {name: " ".join(one.wake) for name, one in grammars.items()},
            "examples": {name: examples(one.grammar) for name, one in grammars.items()},
        }
        files["page.json"] = json.dumps(about, ensure_ascii=False, indent=1).encode()
    return files
