"""The names of rules across JSGF grammars: local, qualified and imported."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from stressasr_bin.errors import InputError

T = TypeVar("T")


@dataclass
class RuleSet(Generic[T]):
    """What one file declares. Names are without their angle brackets."""

    file: str
    name: str = ""
    rules: dict[str, T] = field(default_factory=dict)
    public: list[str] = field(default_factory=list)
    imports: list[tuple[int, str]] = field(default_factory=list)  # the line, and `grammar.rule` or `grammar.*`


def _is_named(full_name: str, given: str) -> bool:
    return given in (full_name, full_name.rpartition(".")[2])


class Library(Generic[T]):
    """`load(grammar, beside)` gives the rules of the named grammar, from a file near the file `beside`."""

    def __init__(self, load: Callable[[str, str], RuleSet[T]]) -> None:
        self._load, self._loaded = load, dict[str, RuleSet[T]]()

    def _grammar(self, name: str, user: RuleSet[T], line: int) -> RuleSet[T]:
        if name not in self._loaded:
            try:
                self._loaded[name] = self._load(name, user.file)
            except FileNotFoundError as problem:
                raise InputError(f"{user.file}:{line}: the grammar {name} is not found: {problem}") from None
        return self._loaded[name]

    def check_imports(self, user: RuleSet[T]) -> None:
        for line, target in user.imports:
            grammar, _, rule = target.rpartition(".")
            if not grammar:
                raise InputError(f"{user.file}:{line}: expected import <grammar.rule> or <grammar.*>")
            if rule not in ("*", *self._grammar(grammar, user, line).public):
                raise InputError(f"{user.file}:{line}: {grammar} has no public rule <{rule}>")

    def resolve(self, reference: str, user: RuleSet[T], line: int) -> tuple[RuleSet[T], str]:
        """The grammar that defines the rule, and its name there. A local rule hides an imported one."""
        grammar, _, rule = reference.rpartition(".")
        if reference in user.rules or (rule in user.rules and _is_named(user.name, grammar)):
            return user, reference if reference in user.rules else rule
        imported = {
            name: self._grammar(name, user, at)
            for at, target in user.imports
            for name, _, wanted in [target.rpartition(".")]
            if wanted in ("*", rule) and (not grammar or _is_named(name, grammar))
        }
        if grammar and not imported and not _is_named(user.name, grammar):  # a full name needs no import
            imported[grammar] = self._grammar(grammar, user, line)
        found = [name for name, rules in imported.items() if rule in rules.public]
        if rule == "code" and len(found) > 1 and "numbers" in found:  # a user's own rule may be older than ours
            found.remove("numbers")
        if len(found) != 1:
            cause = f"could be that of {' or '.join(found)}" if found else "is not defined"
            raise InputError(f"{user.file}:{line}: the rule <{reference}> {cause}")
        return imported[found[0]], rule
