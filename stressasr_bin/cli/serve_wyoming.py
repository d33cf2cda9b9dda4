from typing import Annotated, Any

import numpy as np
from typer import Option

from stressasr_bin.cli._arguments import ModelIn
from stressasr_bin.cli._models import GRAMMAR_HELP
from stressasr_bin.cli._tool import tool
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.stored import read_object
from stressasr_bin.kaldi.vocabulary import words_of
from stressasr_bin.recognizer import Recognizer


@tool
def main(
    model: ModelIn,
    uri: Annotated[str, Option(help="Where to listen. Anyone who can reach it can use it.")] = "tcp://127.0.0.1:10300",
    wake: Annotated[list[str] | None, Option(help="A word or phrase of the model's to detect; may repeat.")] = None,
    language: Annotated[
        list[str] | None, Option(help="The commands' language code, by default en; may repeat.")
    ] = None,
    grammar: Annotated[str, Option(help=f"{GRAMMAR_HELP} By default, the model's own.")] = "",
    min_confidence: Annotated[float, Option(max=1, help="Reject what is less sure; -1 leaves it to the model.")] = -1,
    idle_seconds: Annotated[float, Option(min=0.1, help="Drop a client that sends or reads nothing so long.")] = 120,
    thresholds: Annotated[str, Option(help="File with lines of a command or intent, and its least confidence.")] = "",
    wake_confidence: Annotated[
        float, Option(max=1, help="The least confidence of a wake word alone; -1 treats it as a command.")
    ] = -1,
    zeroconf: Annotated[bool, Option(help="Announce the server on the network, for Home Assistant to find.")] = False,
) -> None:
    """Serve speech to text, and with --wake also wake words, to Home Assistant over the Wyoming protocol.

    Example:
      serve-wyoming --uri=tcp://127.0.0.1:10300 --wake=computer exp/lights
    """
    import asyncio

    from stressasr_bin.serve._assist import language_code
    from stressasr_bin.serve.wyoming_server import serve
    from stressasr_bin.serve.wyoming_session import Service

    trained, languages = read_object(model, "model"), [language_code(code) for code in language or ["en"]]
    options: dict[str, Any] = {} if min_confidence == -1 else {"min_confidence": min_confidence}
    phrases = [" ".join(words_of(phrase, trained.inventory.words, "--wake")) for phrase in wake or ()]
    if wake_confidence != -1 and not (phrases and wake_confidence >= 0):
        raise InputError("--wake-confidence is a number from 0 to 1, and needs --wake")
    commands, waker = Recognizer(trained, grammar, thresholds=thresholds, **options), None
    if phrases:
        own = {phrase: commands._thresholds[phrase] for phrase in phrases if phrase in commands._thresholds}
        own |= dict.fromkeys(phrases if wake_confidence >= 0 else (), wake_confidence)
        waker = Recognizer(trained, phrases, thresholds=own, rejected=True, **options)._as_waker()
    trained.frontend(np.arange(8000) % 50, trained.frontend.rate)  # loads the networks now, not for the first client
    commands.stream(trained.frontend.rate)
    asyncio.run(serve(Service(model.resolve().name, languages, commands, waker, phrases), uri, idle_seconds, zeroconf))
