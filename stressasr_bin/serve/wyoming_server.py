"""The sockets of the Wyoming server. Each client's work runs in a thread, so that none waits for another."""

import asyncio
import contextlib
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import cast
from urllib.parse import urlsplit

from wyoming.error import Error
from wyoming.event import async_read_event, async_write_event

from stressasr_bin import log
from stressasr_bin.errors import InputError
from stressasr_bin.serve._discovery import announced
from stressasr_bin.serve.wyoming_session import Service, Session

MOST_CLIENTS = 32
LARGEST_EVENT = 4 << 20  # bytes of data, and of audio


class _Bounded:
    """The library would read as many bytes as an event claims to have."""

    def __init__(self, reader: asyncio.StreamReader) -> None:
        self._reader, self.readline = reader, reader.readline

    async def readexactly(self, count: int) -> bytes:
        if count > LARGEST_EVENT:
            raise OverflowError(f"an event may hold {LARGEST_EVENT >> 20} MB")
        return await self._reader.readexactly(count)


class _Server:
    def __init__(self, service: Service, patience: float) -> None:
        self._service, self._patience = service, patience
        self.workers, self.clients = (
            ThreadPoolExecutor(MOST_CLIENTS),
            dict[asyncio.StreamWriter, asyncio.Future[None]](),
        )

    async def _talk(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(self.clients) > MOST_CLIENTS:
            raise InputError(f"the server has {MOST_CLIENTS} clients already")
        peer = writer.get_extra_info("peername")
        session, bounded = Session(self._service, peer and peer[0]), cast(asyncio.StreamReader, _Bounded(reader))
        while event := await asyncio.wait_for(async_read_event(bounded), self._patience):
            for answer in await asyncio.get_running_loop().run_in_executor(self.workers, session.answer, event):
                await asyncio.wait_for(async_write_event(answer, writer), self._patience)

    async def attend(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.clients[writer] = cast(asyncio.Future[None], asyncio.current_task())
        try:
            await self._talk(reader, writer)
        except (ConnectionError, EOFError):
            pass
        except TimeoutError:
            log.info(f"Dropping a client that was idle for {self._patience:g} s")
        except Exception as problem:  # whatever one client sends, it ends only that client
            cause = (
                str(problem) if isinstance(problem, InputError | OverflowError) else f"a bad event ({problem!r:.200})"
            )
            log.warning(f"Dropping a client: {cause}")
            with contextlib.suppress(OSError):
                await asyncio.wait_for(async_write_event(Error(cause).event(), writer), 1)
        finally:
            del self.clients[writer]
            (writer.transport.abort if writer.transport.get_write_buffer_size() else writer.close)()


async def serve(service: Service, uri: str, patience: float, _zeroconf: bool = False) -> None:
    """Until SIGTERM or Ctrl-C. A client is dropped once it has been idle for `patience` seconds."""
    server, stop = _Server(service, patience), asyncio.Event()
    try:
        address = urlsplit(uri)
        if address.scheme == "unix" and address.path:
            listener = await asyncio.start_unix_server(server.attend, address.path)
        elif address.scheme == "tcp" and address.hostname and address.port is not None:
            listener = await asyncio.start_server(server.attend, address.hostname, address.port)
            uri = f"tcp://{address.netloc.rpartition(':')[0]}:{listener.sockets[0].getsockname()[1]}"
        else:
            raise ValueError("expected tcp://HOST:PORT or unix:///PATH")
    except (ValueError, OSError) as problem:
        raise InputError(f"--uri={uri}: {problem}") from None
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with announced(listener.sockets[0].getsockname()) if _zeroconf else contextlib.nullcontext():
        log.info(f"Listening on {uri}")
        await stop.wait()
    listener.close()
    for writer in server.clients:
        writer.transport.abort()
    await asyncio.gather(*server.clients.values())
    server.workers.shutdown()
    if address.scheme == "unix":
        Path(address.path).unlink(missing_ok=True)
