import contextlib
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stressasr_bin import log
from stressasr_bin.cli._tool import tool


@tool
def main(
    folder: Annotated[Path, Argument(help="Gets a folder of takes for each command. It may hold some already.")],
    port: Annotated[int, Option(min=0, max=65535, help="Port on this machine; 0 takes any that is free.")] = 0,
    system: Annotated[str, Option(help="A name from steps/systems, or a system file of your own.")] = "hybrid",
) -> None:
    """Serve a page on which to record commands, train a model and try it. Open the address that it prints.

    Example:
      stressasr record my_words
    """
    from stressasr_bin.serve.page_server import PageServer
    from stressasr_bin.serve.studio import Studio

    with PageServer(Studio(folder, system), port) as server, contextlib.suppress(KeyboardInterrupt):
        log.info("Open this address in a browser on this machine. Ctrl-C ends the server.")
        print(server.address, flush=True)
        server.serve_forever()
