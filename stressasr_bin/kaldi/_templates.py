"""Reading Home Assistant's sentence templates, and the names of a home's devices and areas."""

import json
import re
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stressasr_bin import log
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_text
from stressasr_bin.grammar._nodes import VOID, compiled, walk
from stressasr_bin.grammar._vocabulary import OpenVocabulary
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.grammar.meanings import Node
from stressasr_bin.kaldi._yaml import LISTS, TEMPLATES, load, shaped

_MOST_SHOWN = 20  # words in a warning
_SUFFIXES = (".yaml", ".yml", ".json")
_LISTS = {"names": "name", "devices": "name", "entities": "name", "areas": "area", "floors": "floor"}


def _entries(key: str, given: Any, is_list: bool, place: str) -> Iterator[Any]:
    """As hassil takes a list's values."""
    for item in given if isinstance(given, list | tuple) else [] if given is None else [given]:
        if isinstance(item, Mapping) and "in" in item:
            yield dict(item)
            continue
        if not isinstance(name := item.get("name") if isinstance(item, Mapping) else item, str | int | float):
            raise InputError(f"{place}: expected a list of names under {key!r}, found {item!r}")
        domain = item.get("domain") or str(item.get("id", "")).rpartition(".")[0] if isinstance(item, Mapping) else ""
        context = {"context": {"domain": domain}} if (domain := domain if is_list else key) else {}
        yield {"in": re.sub(r"[][(){}<>|;]", " ", str(name)), "out": str(name), **context}


def _names(names: str | Path | Mapping[str, object], templates: str) -> dict[str, Any]:
    """The lists. A key that is no list of the templates is the domain of the devices under it."""
    given: Any = names
    if not isinstance(names, Mapping):
        text = read_text(names)
        lines = [line.strip() for line in text.split("\n") if line.strip()[:1] not in ("", "#")]
        given = load(Path(names), text) if re.search(r":(\s|$)|^\s*- |^\s*\{", text, re.MULTILINE) else lines
    given, lists = given if isinstance(given, Mapping) else {"name": given}, dict[str, Any]()
    place = "the names" if isinstance(names, Mapping) else str(names)
    for key, values in shaped(given.get("lists") or given, {}, place, "lists").items():
        if isinstance(values, Mapping) and values.keys() & {"values", "range"}:
            lists[key] = dict(values)
        elif key != "language":
            name = _LISTS.get(key, key)
            is_list = name in _LISTS.values() or bool(re.search(rf"\{{@?{re.escape(name)}[:}}]", templates))
            own = lists.setdefault(name if is_list else "name", {}).setdefault("values", [])
            own += _entries(name, values, is_list, place)
    return shaped(lists, LISTS, place)


def _with_names(lists: dict[str, Any], names: dict[str, Any]) -> dict[str, Any]:
    """They join the values that a list has, and take the place of a wildcard."""
    for key, own in names.items():
        if "values" in own and "values" in (old := lists.get(key, {})):
            own["values"] = old["values"] + own["values"]
        elif lists.get(key, {}).keys() & {"values", "range"}:
            log.warning(f"The names take the place of the templates' list {key!r}")
    return lists | names


@dataclass(frozen=True)
class Templates:
    name: str
    texts: dict[Path, str]
    content: dict[str, Any]
    left_out: list[str] = field(default_factory=list)  # by `compile`: each template, with its line and the cause

    @property
    def language(self) -> str:
        return str(self.content["language"])

    @property
    def skip_words(self) -> list[str]:
        return [str(phrase) for phrase in self.content.get("skip_words") or ()]

    def _place(self, part: str) -> str:
        """A template's quotes and accents may be escaped in its file, so its longest plain run is looked for too."""
        forms = filter(None, (part, json.dumps(part)[1:-1], max(re.split(r"""['"\n]|  """, part), key=len)))
        found = ((path, text.find(form)) for form in forms for path, text in self.texts.items() if form in text)
        return next((f"{path}:{self.texts[path].count(chr(10), 0, at) + 1}" for path, at in found), self.name)

    def _converted(self, vocabulary: Container[str], unreadable: Mapping[str, str]) -> tuple[Any, list[Node]]:
        """The converter, and the templates that can be said."""
        from hassil import Intents, parse_sentence
        from hassil.parser import ParseError

        from stressasr_bin.grammar._hassil import Converter, with_signs_inside

        template, sentences = "", []
        self.left_out.clear()
        try:
            rules = dict[str, str]()
            for name, template in (self.content.get("expansion_rules") or {}).items():
                parse_sentence(rules.setdefault(name, with_signs_inside(template)))
            template = ""
            intents = Intents.from_dict(self.content | {"expansion_rules": rules})
            converter = Converter(intents, vocabulary, unreadable)
            for name, data in ((name, data) for name, intent in intents.intents.items() for data in intent.data):
                for template in data.sentence_texts:
                    parsed = parse_sentence(with_signs_inside(template))
                    if (sentence := converter.sentence(name, data, parsed.expression)) != VOID:
                        sentences.append(sentence)
                    else:
                        causes = "; ".join(converter.causes) or "it has no words"
                        self.left_out.append(f"{self._place(template)}: {template!r}: {causes}")
        except Exception as problem:  # hassil raises whatever a wrong shape of the file leads to
            cause = f"{problem} is missing" if isinstance(problem, KeyError) else str(problem) or type(problem).__name__
            cause = "its brackets do not match" if isinstance(problem, ParseError) else cause
            raise InputError(f"{self._place(str(template))}: {f'{template!r}: ' * bool(template)}{cause}") from None
        return converter, sentences

    def compile(self, vocabulary: OpenVocabulary) -> Grammar:
        converter, sentences = self._converted(vocabulary, {})
        words = {text for node in (*sentences, *converter.rules) for kind, text, _ in walk(node) if kind == "word"}
        if causes := vocabulary._unreadable(sorted(words)):
            causes = {word: f"the word {word!r} {cause}" for word, cause in causes.items()}
            converter, sentences = self._converted(vocabulary, causes)
        lists = f". --names can give these lists, which have no values: {' '.join(sorted(converter.missing))}"
        lists *= bool(converter.missing)
        if not sentences:
            raise InputError(f"{self.name}: no template can be said. {''.join(self.left_out[:1])}{lists}")
        if self.left_out:
            count = f"{len(self.left_out)} of {len(self.left_out) + len(sentences)}"
            log.warning(f"Left out {count} templates, such as {self.left_out[0]}{lists}")
        if unreadable := list(converter.unreadable)[:_MOST_SHOWN]:
            log.warning(f"These cannot be read, and will not be listened for: {' '.join(unreadable)}")
        if converter.undefined:
            log.warning(f"These expansion rules are not defined: {' '.join(sorted(converter.undefined))}")
        try:
            return compiled((("choice", "", tuple(sentences)), *converter.rules[1:]), vocabulary)
        except InputError as problem:
            raise InputError(f"{self.name}: {problem}; leave out the intents that you do not need") from None


def read_templates(source: object, names: str | Path | Mapping[str, object]) -> Templates | None:
    """From a file or a folder of files. None if the source is another kind of grammar."""
    path = Path(source) if isinstance(source, str | Path) and not re.search("[\n;]", str(source)) else None
    if path is None or not (path.suffix.lower() in _SUFFIXES or path.is_dir()):
        if names:
            raise InputError("--names is for Home Assistant's templates, which are YAML or JSON")
        return None
    from hassil.util import merge_dict

    files = (
        [file for file in sorted(path.rglob("[!.]*")) if file.suffix.lower() in _SUFFIXES] if path.is_dir() else [path]
    )
    texts, content = {file: read_text(file) for file in files}, dict[str, Any]()
    for file, text in texts.items():
        own = shaped(load(file, text) or {}, TEMPLATES, str(file))
        try:
            merge_dict(content, own)
        except (AssertionError, AttributeError, TypeError):
            raise InputError(f"{file} gives a key another kind of value than an earlier file does") from None
    if not content.get("intents"):
        raise InputError(f"{path} holds no `intents`, so it is not Home Assistant's sentence templates")
    lists = _with_names(content.get("lists", {}), _names(names, "".join(texts.values())) if names else {})
    if empty := [name for name, own in lists.items() if not own.keys() & {"values", "range", "wildcard"}]:
        raise InputError(f"{path}: the list {empty[0]!r} needs `values`, a `range` or `wildcard: true`")
    return Templates(str(path), texts, {"language": "en", **content, "lists": lists})
