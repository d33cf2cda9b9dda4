from typing import Annotated, Any

import numpy as np
from typer import Option

from stressasr_bin.cli._arguments import ModelIn
from stressasr_bin.cli._models import GRAMMAR_HELP
from stressasr_bin.cli._tool import tool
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
) -> None:
    """Serve speech to text, and with --wake also wake words, to Home Assistant over the Wyoming protocol.

    Example:
      serve-wyoming --uri=tcp://127.0.0.1:10300 --wake=computer exp/lights
    """
    import asyncio

    from stressasr_bin.serve.wyoming_server import serve
    from stressasr_bin.serve.wyoming_session import Service

    trained = read_object(model, "model")
    options: dict[str, Any] = {} if min_confidence == -1 else {"min_confidence": min_confidence}
    phrases = [" ".join(words_of(phrase, trained.inventory.words, "--wake")) for phrase in wake or ()]
    commands, waker = Recognizer(trained, grammar, **options), Recognizer(trained, phrases, **options) if wake else None
    trained.frontend(np.arange(8000) % 50, trained.frontend.rate)  # loads the encoder now, and not for the first client
    asyncio.run(serve(Service(model.resolve().name, language or ["en"], commands, waker, phrases), uri, idle_seconds))
