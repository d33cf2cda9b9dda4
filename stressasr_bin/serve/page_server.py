"""The HTTP side of the recording page. It answers only this machine, and only a browser that knows its address."""

import contextlib
import json
import re
import secrets
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl

from stressasr_bin.errors import InputError
from stressasr_bin.serve.studio import Studio

LARGEST_UPLOAD = 32 << 20  # bytes, which is over five minutes at 48 kHz
_TYPES = {".html": "text/html; charset=utf-8", ".css": "text/css", ".js": "text/javascript"}
_FILES = {path.name: path for path in Path(__file__).with_name("page").iterdir() if path.suffix in _TYPES}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class _Refusal(Exception):
    """Its arguments are the status and the cause."""


class _Handler(BaseHTTPRequestHandler):
    server: "PageServer"
    timeout = 30  # seconds

    def log_message(self, format: str, *args: object) -> None:
        """The paths hold the token, so they are not logged."""

    def _checked(self) -> tuple[str, dict[str, str]]:
        """The name after the token, and the query. Any port is allowed in Host, so that SSH can forward it."""
        host, (path, _, query) = self.headers.get("Host", ""), self.path.partition("?")
        is_local = re.fullmatch(r"(127\.0\.0\.1|localhost)(:\d+)?", host)
        if not is_local or self.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise _Refusal(HTTPStatus.FORBIDDEN, "This page answers only its own address.")
        token, slash, name = path[1:].partition("/")
        if not (secrets.compare_digest(token.encode(), self.server.token.encode()) and slash):
            raise _Refusal(HTTPStatus.FORBIDDEN, "Open the whole address that `stressasr record` printed last.")
        return name, dict(parse_qsl(query, errors="surrogateescape"))

    def _body(self) -> bytes:
        if not re.fullmatch(r"[0-9]{1,18}", length := self.headers.get("Content-Length", "")):
            raise _Refusal(HTTPStatus.LENGTH_REQUIRED, "An upload must give its length.")
        if int(length) > LARGEST_UPLOAD:
            raise _Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"An upload may hold {LARGEST_UPLOAD >> 20} MB.")
        if len(body := self.rfile.read(int(length))) < int(length):
            raise _Refusal(HTTPStatus.BAD_REQUEST, "The upload broke off.")
        return body

    def _answer(self) -> tuple[bytes, str]:
        (name, given), studio = self._checked(), self.server.studio
        if self.command == "POST":
            body = self._body()
            answer = studio.listen(given, body) if name == "listen" else studio.change(name, given, body)
        elif name == "state":
            answer = studio.state()
        elif name == "audio":
            return studio.audio(given.get("name", "")), "audio/wav"
        elif name == "final.mdl" and studio.model.exists():
            return studio.model.read_bytes(), "application/octet-stream"
        elif name == "export":
            return studio._exported(given.get("to", "")), "application/zip"
        elif file := _FILES.get(name or "index.html"):
            return file.read_bytes(), _TYPES[file.suffix]
        else:
            raise _Refusal(HTTPStatus.NOT_FOUND, "There is nothing here.")
        return json.dumps(answer).encode(), "application/json"

    def do_GET(self) -> None:
        status, kind = HTTPStatus.OK, "text/plain; charset=utf-8"
        try:
            body, kind = self._answer()
        except _Refusal as refusal:
            status, body = refusal.args[0], refusal.args[1].encode()
        except (InputError, OSError) as problem:
            status = HTTPStatus.BAD_REQUEST if isinstance(problem, InputError) else HTTPStatus.INTERNAL_SERVER_ERROR
            body = str(problem).encode(errors="replace")
        with contextlib.suppress(OSError):  # the browser may have gone
            self.send_response(status)
            for name, value in (_HEADERS | {"Content-Type": kind, "Content-Length": str(len(body))}).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

    do_POST = do_GET


class PageServer(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self, studio: Studio, port: int) -> None:
        self.studio, self.token = studio, secrets.token_urlsafe(18)
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as problem:
            raise InputError(f"--port={port}: {problem.strerror}") from None
        self.address = f"http://127.0.0.1:{self.server_port}/{self.token}/"

    def server_close(self) -> None:
        super().server_close()
        self.studio.close()
