"""Reading a sound device in a process of its own.

When a device is unplugged, PortAudio may never return from a read, nor from closing the stream, and it lists devices
only when it starts. A process can be killed whatever it is doing, and the next one sees the devices afresh.
"""

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Generator, Iterator
from multiprocessing.connection import Connection, Pipe
from typing import Any

from stressasr_bin.errors import InputError

_STARTING = 30.0  # seconds that the process may take to send its first message
_SILENT = 3.0  # and each later one


def _serve(messages: Callable[..., Iterator[Any]], handle: int) -> None:
    """The other process. It ends with its parent, even while it hangs."""
    parent = Connection(handle)

    def end_with_parent() -> None:
        parent.poll(None)
        os._exit(0)

    with contextlib.suppress(EOFError, ConnectionError):
        source = messages(*parent.recv())
        threading.Thread(target=end_with_parent, daemon=True).start()
        try:
            for message in source:
                parent.send(message)
        except InputError as problem:
            parent.send(problem)
    os._exit(0)


def apart(messages: Callable[..., Iterator[Any]], *arguments: object) -> Generator[Any, None, None]:
    """What a module's generator yields in another process. If that dies or hangs, `InputError` is raised."""
    ours, theirs = Pipe()
    code = f"import {__name__} as a, {messages.__module__} as b; a._serve(b.{messages.__name__}, {theirs.fileno()})"
    with theirs:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", code],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is for the parent
        )
    try:
        ours.send(arguments)
        patience = _STARTING
        while ours.poll(patience):
            if isinstance(message := ours.recv(), InputError):
                raise message
            yield message
            patience = _SILENT
        raise InputError("it sends no audio")
    except (EOFError, OSError):
        raise InputError("its driver has crashed") from None
    finally:
        ours.close()
        process.kill()
        with contextlib.suppress(subprocess.TimeoutExpired):  # the kernel may hold it in the driver
            process.wait(_SILENT)
