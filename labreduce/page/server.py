"""The web server: the page itself, uploads, and the files of a saved report."""

import asyncio
import socket
import time
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request
from nicegui import Client, app, ui
from starlette.requests import ClientDisconnect
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.staticfiles import StaticFiles

from labreduce.core.errors import LabreduceError
from labreduce.page.guard import Guard
from labreduce.page.screens.frame import page
from labreduce.page.tab import Tab
from labreduce.page.widgets.view import View
from labreduce.page.workspace.session import Sessions

_ASSETS = Path(__file__).with_name("assets")
_BROWSER_STARTS = 60.0  # seconds that the first tab may take
_LOOK_EVERY = 1.0  # seconds between looks for an edit made elsewhere


def serve(root: Path, listener: socket.socket, key: str, patience: float | None) -> None:
    site, sessions = FastAPI(openapi_url=None), Sessions(root)
    guarded = Guard(site, key, listener.getsockname()[1])
    server = uvicorn.Server(uvicorn.Config(guarded, log_config=None, ws="wsproto", timeout_graceful_shutdown=2))

    def stop() -> None:
        server.should_exit = True

    @ui.page("/")
    def index(client: Client, request: Request) -> None:
        ui.add_head_html('<link rel="stylesheet" href="/assets/page.css">')
        tab = Tab(sessions, stop)
        view = View(lambda: page(tab), tab.attempt)
        tab.redraw = view.redraw
        tab.arrive(request.url.query)
        view.draw()
        client.on_delete(tab.leave)

    async def watch() -> None:
        last_seen = time.monotonic() + _BROWSER_STARTS
        while not server.should_exit:
            await asyncio.sleep(_LOOK_EVERY)
            sessions.look()
            if sessions.tabs or any(client.has_socket_connection for client in Client.instances.values()):
                last_seen = time.monotonic()
            if patience and time.monotonic() - last_seen > patience:
                stop()

    _add_file_routes(site, sessions)
    app.on_startup(watch)
    app.on_shutdown(sessions.register.stop)
    ui.run_with(
        site,
        title="labreduce",
        favicon=_ASSETS / "icon.svg",
        language="en-US",
        tailwind=False,
        binding_refresh_interval=None,
        reconnect_timeout=30,
        message_history_length=20,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    # Windows' usual loop closes the listener for good when one connection is reset early (CPython issue 93821).
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(server.serve([listener]))


def _add_file_routes(site: FastAPI, sessions: Sessions) -> None:
    site.mount("/assets", StaticFiles(directory=_ASSETS))

    @site.put("/logs")
    async def upload(request: Request, test: str, name: str) -> Response:
        try:
            size = int(request.headers.get("content-length", 0))
            return PlainTextResponse(await sessions.open(test).add_log(name, request.stream(), size))
        except LabreduceError as error:
            return PlainTextResponse(str(error), 400)
        except ClientDisconnect:
            return Response(status_code=400)

    @site.get("/files/{name:path}")
    def result(name: str) -> Response:
        file = sessions.library.result_file(name)
        if file is None:
            return PlainTextResponse("There is no such file among the results.", 404)
        shown = "inline" if file.suffix in (".pdf", ".html") else "attachment"
        return FileResponse(file, filename=file.name, content_disposition_type=shown)
