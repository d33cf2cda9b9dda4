"""What every executable shares: Kaldi's options, one-line errors, and the count of utterances."""

import contextlib
import dataclasses
import gc
import inspect
import os
import signal
import sys
from collections.abc import Callable, Iterator
from typing import Annotated, Any, NoReturn, get_args, get_origin

import typer

from stressasr_bin import log
from stressasr_bin.cli import _flags
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.options import Methods, Options

Group = tuple[type[Options], str | None]  # the class to build, and the flag that selected it


def _spread(body: Callable[..., None], words: list[str]) -> tuple[list[inspect.Parameter], dict[str, Group]]:
    """Replace each parameter that is an `Options` class, or is annotated with a `Methods` table, by its flags."""
    parameters, groups = [], {}
    for given in inspect.signature(body).parameters.values():
        kind, selector = given.annotation, None
        if get_origin(kind) is Annotated and isinstance(methods := get_args(kind)[1], Methods):
            kind, selector = methods.load(_flags.chosen(methods, words)), methods.selector
            names = methods.names() if "--help" in words else methods.addresses  # finding plug-ins takes time
            text = f"{methods.help} One of: {', '.join(names)}. Give it with --help to see its options."
            parameters.append(_flags.parameter(selector, str, methods.default, text))
        if get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Options):
            groups[given.name] = (kind, selector)
            parameters += _flags.parameters_of(kind)
        else:
            parameters.append(given.replace(kind=inspect.Parameter.KEYWORD_ONLY))
    return parameters, groups


def _help(body: Callable[..., None], groups: dict[str, Group]) -> str:
    """The docstring, then the chosen method's first paragraph. Indented paragraphs keep their lines."""
    paragraphs = (inspect.getdoc(body) or "").split("\n\n")
    paragraphs += [(inspect.getdoc(cls) or "").split("\n\n")[0] for cls, selector in groups.values() if selector]
    return "\n\n".join(f"\b\n{text}" if "\n  " in f"\n{text}" else text for text in paragraphs)


def _run(body: Callable[..., None], arguments: list[str]) -> None:
    words, rest, places = _flags.expand(arguments)
    words = [word for word in words if word.partition("=")[0] not in _flags.OF_EVERY_KALDI_TOOL]
    parameters, groups = _spread(body, words)
    _flags.check_stored(places, parameters)
    parameters.append(_flags.parameter("config", str, "", "File of --name=value lines; may repeat."))

    def command(**values: Any) -> None:
        del values["config"]
        built = {}
        for name, (cls, selector) in groups.items():
            values.pop(selector or "", None)
            built[name] = cls(**{field.name: values.pop(field.name) for field in dataclasses.fields(cls)})
        body(**values, **built)

    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {p.name: p.annotation for p in parameters}
    app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    required = any(p.default is inspect.Parameter.empty for p in parameters)
    settings = {"max_content_width": 110}
    app.command(help=_help(body, groups), no_args_is_help=required, context_settings=settings)(command)
    typer.main.get_command(app)(_flags.spell_booleans(words, parameters) + rest, prog_name=log.tool)


def _fail(message: str) -> NoReturn:
    log.error(message)
    sys.exit(1)


def launcher(body: Callable[..., None]) -> Callable[..., None]:
    """A `tool` whose options, which all take a value, end at its first argument: the rest is a command."""
    run = tool(body)

    def main(arguments: list[str] | None = None) -> None:
        from stressasr_bin.jobs.kaldi_options import split_options

        log.tool = body.__module__.split(".")[-1].replace("_", "-")
        try:
            flags, words = split_options(
                sys.argv[1:] if arguments is None else arguments, inspect.signature(body).parameters
            )
        except ValueError as problem:
            _fail(str(problem))
        run([*flags, *["--"] * (words[:1] not in ([], ["--"], ["--help"])), *words])

    main.__doc__ = body.__doc__
    return main


def _end_soon(lost: "sys.UnraisableHookArgs") -> None:
    """A signal's exception is lost if it is raised in a callback from C, as while libsndfile reads. Raise it again."""
    if not isinstance(ending := lost.exc_value, SystemExit | KeyboardInterrupt):
        return sys.__unraisablehook__(lost)

    def again(*_: object) -> None:
        raise ending

    signal.signal(signal.SIGALRM, again)
    signal.setitimer(signal.ITIMER_REAL, 0.01)


def tool(body: Callable[..., None]) -> Callable[..., None]:
    """Make `body` the executable that its module names. It takes a list of arguments, or else `sys.argv`."""

    def main(arguments: list[str] | None = None) -> None:
        name = os.path.basename(sys.argv[0]) if body.__module__ == "__main__" else body.__module__.split(".")[-1]
        gc.freeze()  # what has been imported stays, so the collector need not go through it again and again
        log.tool = name.replace("_", "-")
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # unwind, removing partial files
        sys.unraisablehook = _end_soon
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(encoding="utf-8", errors="surrogateescape")
        try:
            try:
                _run(body, sys.argv[1:] if arguments is None else arguments)
            finally:
                sys.stdout.flush()
        except InputError as problem:
            _fail(str(problem))
        except OSError as problem:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or the interpreter tries the same flush again at exit
            if isinstance(problem, BrokenPipeError):
                sys.exit(128 + signal.SIGPIPE)
            _fail(f"{problem.filename}: {problem.strerror}" if problem.filename else str(problem))
        except MemoryError:
            _fail("out of memory")

    main.__doc__ = body.__doc__
    return main


class Tally:
    """Counts utterances, skips the bad ones by name, and fails if none was good.

    Enter it last, inside the writers, so that a run with no good utterance leaves no output. Give `skip` to a table
    reader as `on_error`, and wrap the work on each utterance in `with tally.attempt(key)`.
    """

    def __init__(self) -> None:
        self.done = self.failed = 0

    def skip(self, key: str, reason: object) -> None:
        self.failed += 1
        log.skipped(key, reason)

    def retract(self, key: str, reason: object) -> None:
        """Skip an utterance that was already counted as done."""
        self.done -= 1
        self.skip(key, reason)

    @contextlib.contextmanager
    def attempt(self, key: str) -> Iterator[None]:
        try:
            yield
        except UtteranceError as problem:
            self.skip(key, problem)
        else:
            self.done += 1

    def __enter__(self) -> "Tally":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            log.info(f"Done {self.done} out of {self.done + self.failed} utterances")
            # One job of several may hold nothing but bad utterances; its step judges the whole.
            if not self.done and not os.environ.get("STRESSASR_ONE_OF_MANY"):
                raise InputError("no utterance could be used")
