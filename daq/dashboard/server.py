"""The server: the page, `/api/result`, `/metrics` and the downloads, on a thread of its own."""

from __future__ import annotations

import asyncio
import json
import logging
import socket
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Self, cast

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPMessageDelegate, HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import OutputTransform, RequestHandler

from daq.dashboard.access import Access
from daq.dashboard.document import LivePage
from daq.dashboard.metrics import metrics
from daq.dashboard.scene import Scene
from daq.errors import DaqError
from daq.monitor import Monitor
from daq.report.document import report_of_run
from daq.tables import budget_csv

# The browser itself then refuses to fetch anything from elsewhere, or to show the page inside another.
POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"
EVERYWHERE = ("", "0.0.0.0", "::")


class Dashboard:
    """Serves while its `with` block lasts."""

    def __init__(self, monitor: Monitor, host: str, port: int) -> None:
        try:
            self._sockets = bind_sockets(port, host)
        except OSError as error:
            raise DaqError(
                f"The dashboard cannot listen on {host} port {port} ({error.strerror}). --port 0 picks a free port."
            ) from error
        port = self._sockets[0].getsockname()[1]
        self._monitor, self._access = monitor, Access(host, port)
        name = socket.gethostname() if host in EVERYWHERE else f"[{host}]" if ":" in host else host
        self.url = f"http://{name}:{port}/" + (f"?token={self._access.token}" if self._access.token else "")
        self._started: Future[Callable[[], object]] = Future()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), name="daq-dashboard", daemon=True)
        monitor.keep_history()

    def __enter__(self) -> Self:
        self._thread.start()
        self._ask_to_stop = self._started.result()
        return self

    def __exit__(self, *exception: object) -> None:
        self._ask_to_stop()
        self._thread.join(3)

    async def _serve(self) -> None:
        try:
            application = self._application()
            http = HTTPServer(application, max_body_size=1 << 20)
            http.add_sockets(self._sockets)
            server = BaseServer(IOLoop.current(), application, http)
            server.start()
        except Exception as error:
            self._started.set_exception(error)
            return
        loop, stopping = asyncio.get_running_loop(), asyncio.Event()
        self._started.set_result(lambda: loop.call_soon_threadsafe(stopping.set))
        await stopping.wait()
        for session in server.get_sessions():
            for connection in list(session._subscribed_connections):
                connection._socket.close()
        server.stop()
        await http.close_all_connections()

    def _application(self) -> BokehTornado:
        monitor, scene = self._monitor, Scene(self._monitor)
        for name in ("bokeh", "tornado"):
            logging.getLogger(name).setLevel(logging.ERROR)
        settings.resources.set_value("server")  # whatever the environment says, nothing comes from a CDN
        answers: dict[str, tuple[str, Callable[[], str]]] = {
            "/api/result": ("application/json", lambda: json.dumps(monitor.current().result.to_dict())),
            "/metrics": ("text/plain; version=0.0.4", lambda: metrics(monitor.current().result, monitor.sources())),
            r"/budget\.csv": ("text/csv", lambda: "\ufeff" + budget_csv(monitor.current().result)),
            r"/report\.html": ("text/html", lambda: report_of_run(monitor)),
        }

        def open_page(document: Any) -> None:
            LivePage(scene, document)

        return _Guarded(
            self._access,
            {"/": Application(FunctionHandler(open_page))},
            extra_patterns=[(path, _Answer, {"kind": kind, "make": make}) for path, (kind, make) in answers.items()],
            extra_websocket_origins=["*"],  # Access has checked the origin already, and more strictly
            include_headers=[],
            include_cookies=[],
            websocket_max_message_size_bytes=1 << 20,
        )


class _Guarded(BokehTornado):  # type: ignore[misc]
    """Checks every request before any handler sees it, Bokeh's own included."""

    def __init__(self, access: Access, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._access = access

        class Headers(OutputTransform):
            def __init__(self, request: HTTPServerRequest) -> None:
                self._admitted = access.token_in_address(request)

            def transform_first_chunk(self, status_code: int, headers: Any, chunk: bytes, finishing: bool) -> Any:
                headers["Content-Security-Policy"] = POLICY
                headers["X-Content-Type-Options"] = "nosniff"
                headers["Referrer-Policy"] = "same-origin"
                if self._admitted:
                    headers.add("Set-Cookie", f"{access.cookie}={access.token}; HttpOnly; SameSite=Strict; Path=/")
                return status_code, headers, chunk

        self.add_transform(Headers)

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> HTTPMessageDelegate:
        if reason := self._access.refusal(request):
            return cast(HTTPMessageDelegate, self.get_handler_delegate(request, _Refusal, {"reason": reason}))
        return cast(HTTPMessageDelegate, super().find_handler(request, **options))


class _Refusal(RequestHandler):
    def initialize(self, reason: str) -> None:
        self._why = reason

    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(self._why)


class _Answer(RequestHandler):
    def initialize(self, kind: str, make: Callable[[], str]) -> None:
        self._kind, self._make = kind, make

    async def get(self) -> None:
        self.set_header("Content-Type", f"{self._kind}; charset=utf-8")
        self.set_header("Cache-Control", "no-store")
        self.write(await asyncio.to_thread(self._make))
