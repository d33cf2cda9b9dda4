"""Compiles Home Assistant's own sentences in some languages, and tries sentences that hassil draws from them.

With STRESSASR_EVERY_LANGUAGE=1 it tries them all, which takes about ten minutes.
"""

import json
import os
import random
import re
import shutil
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import home_assistant_intents
import pytest
from hassil import Intents
from hassil import expression as parts
from hassil.intents import IntentData, RangeSlotList, TextSlotList
from hassil.sample import sample_expression
from hassil.util import check_excluded_context, check_required_context
from support import needs

from stressasr_bin.errors import InputError
from stressasr_bin.grammar import _espeak
from stressasr_bin.kaldi._templates import read_templates
from stressasr_bin.listening._spoken import Spoken
from stressasr_bin.recognition.model import Model
from stressasr_bin.workflows.typed import _compile

DATA = Path(home_assistant_intents.__file__).with_name("data")
EVERY = sorted(path.stem for path in DATA.glob("*.json"))
LANGUAGES = EVERY if os.environ.get("STRESSASR_EVERY_LANGUAGE") else ["de", "fr", "sv"]
_KNOWN_MISSES = {"fi": "the rarer cases of its numbers are left out", "tr": "its grammar is too large"}
_DOMAINS = "light fan cover lock switch climate media_player vacuum lawn_mower valve scene script sensor binary_sensor"
_MORE_DOMAINS = "todo weather person input_boolean"
_CHEQUE_NUMERALS = str.maketrans("壹贰貳叁參叄肆伍陆陸柒捌玖拾佰仟〇兩", "一二二三三三四五六六七八九十百千零两")


class _Undrawable(Exception):
    """The sentence needs a wildcard, or a list or a rule that is not there."""


def names_for(path: Path) -> dict[str, list[str]]:
    """A home whose devices and rooms are named by words of the language's own templates."""
    texts = re.sub(r"<[^>]*>|\{[^}]*\}", " ", "\n".join(_strings(json.loads(path.read_bytes())["intents"])))
    words = (word for word in re.split(r"[\s()\[\]|;]+", texts) if 2 < len(word) < 10 and _letters(word) == word)
    found, keys = sorted(set(words)), [*_DOMAINS.split(), *_MORE_DOMAINS.split(), "area", "area", "floor"]
    names = defaultdict(list)
    for key in keys if found else ():
        names[key].append(random.Random(len(names) + len(names[key]) * 100).choice(found))
    return names


def _strings(intents: dict) -> Iterator[str]:
    return (text for intent in intents.values() for data in intent["data"] for text in data["sentences"])


def _drawn(part: parts.Expression, intents: Intents, data: IntentData, draw: random.Random) -> str:
    """hassil's sampler lists every sentence, so it is given one choice at a time."""

    def again(inner: parts.Expression) -> str:
        return _drawn(inner, intents, data, draw)

    if isinstance(part, parts.Alternative):
        return again(draw.choice(part.items))
    if isinstance(part, parts.Group):
        is_permuted = isinstance(part, parts.Permutation)
        return "".join(map(again, draw.sample(part.items, len(part.items)) if is_permuted else part.items))
    if isinstance(part, parts.RuleReference):
        if not (rule := (intents.expansion_rules | data.expansion_rules).get(part.rule_name)):
            raise _Undrawable
        return again(rule.expression)
    if not isinstance(part, parts.ListReference):
        return next(iter(sample_expression(part)))
    own = (intents.slot_lists | data.slot_lists).get(part.list_name)
    if isinstance(own, RangeSlotList):
        one = replace(own, start=(value := draw.randrange(own.start, own.stop + 1, own.step)), stop=value + 1, step=2)
        try:
            texts = sorted(sample_expression(part, {part.list_name: one}, language=intents.language))
        except ValueError:  # CLDR has no rules for the language
            texts = [str(value)]
        return f"\0{draw.choice(texts)}\0"
    values = [
        value
        for value in (own.values if isinstance(own, TextSlotList) else ())
        if check_required_context(data.requires_context, value.context, allow_missing_keys=True)
        and check_excluded_context(data.excludes_context, value.context)
    ]
    if not values:
        raise _Undrawable
    return again(draw.choice(values).text_in)


def sentences(intents: Intents, count: int) -> Iterator[str]:
    draw = random.Random(0)
    templates = [(data, one) for intent in intents.intents.values() for data in intent.data for one in data.sentences]
    for data, template in draw.choices(templates, k=count):
        try:
            yield _drawn(template.expression, intents, data, draw).replace("\0", "")
        except _Undrawable:
            continue


def _letters(text: str) -> str:
    text = text.translate(_CHEQUE_NUMERALS)
    return "".join(
        sign for sign in unicodedata.normalize("NFKC", text).casefold() if unicodedata.category(sign)[0] in "LMN"
    )


def acceptor(model: Model) -> Callable[[str], bool]:
    """It goes by the letters, whatever the spaces. A number may be in figures, or as the listener hears it."""
    spoken, leaving = Spoken(model, model.grammar), defaultdict(list)
    for source, word, target in model.grammar.arcs:
        for way in [(word,), *spoken._readings.get(word, ())]:
            leaving[source].append((_letters("".join(way)), target))

    def accepts(sentence: str) -> bool:
        text, pending, seen = _letters(sentence), [(0, 0)], set()
        while pending:
            state, at = pending.pop()
            found = {(target, at + len(word)) for word, target in leaving[state] if text.startswith(word, at)} - seen
            seen |= found
            pending += found
        return any((final, len(text)) in seen for final in model.grammar.finals)

    return accepts


def _is_readable(language):
    try:
        return _espeak.language_named(language) not in _espeak.MISREAD
    except InputError:
        return False


@pytest.mark.parametrize("language", LANGUAGES)
def test_it_compiles_and_holds_the_sentences_that_hassil_draws(language, encoder, request):
    needs(shutil.which("espeak-ng"), "espeak-ng")
    if not _is_readable(language):
        pytest.skip("eSpeak NG cannot read it")
    if language in _KNOWN_MISSES:
        request.applymarker(pytest.mark.xfail(reason=_KNOWN_MISSES[language], strict=True))
    names = names_for(path := DATA / f"{language}.json")
    accepts = acceptor(_compile(path, reader=False, names=names)[0])
    drawn = list(sentences(Intents.from_dict(read_templates(path, names).content), 300))
    if _espeak.is_english(language):  # whose grammar has its numbers in words
        drawn = [sentence for sentence in drawn if not re.search(r"\d", sentence)]
    lost = [text for text in drawn if not accepts(text)]
    assert len(lost) <= 0.05 * len(drawn) > 0, lost
