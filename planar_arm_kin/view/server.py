"""A viser server that only its own page can use. viser itself accepts any origin."""

import ipaddress
import socket
from contextlib import redirect_stdout
from http import HTTPStatus
from io import StringIO
from typing import Any
from urllib.parse import urlsplit

import viser
import websockets.asyncio.server
from websockets.asyncio.server import ServerConnection
from websockets.http11 import Request, Response

from ..errors import InputError


class _Server(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """Never: viser's sharing would put the arm's controls on the internet."""


def serve(host: str, port: int) -> viser.ViserServer:
    """Listen on `port`, or the next free one."""
    try:  # viser would try port after port for ever
        if not 0 <= port < 65000:
            raise OSError("the port must be below 65000")
        socket.create_server(
            (host, 0), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        ).close()
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}:{port} ({error}). Check --view-host and --view-port."
        ) from None
    plain_serve = websockets.asyncio.server.serve

    def guarded_serve(*args: Any, process_request: Any, **options: Any) -> Any:
        def screen(connection: ServerConnection, request: Request) -> Response | None:
            if not _is_own(request, host):
                return connection.respond(
                    HTTPStatus.FORBIDDEN, "Open the address that was printed.\n"
                )
            response = process_request(connection, request)
            if response is not None:  # another site must not overlay the page to steal clicks
                response.headers["Content-Security-Policy"] = "frame-ancestors 'none'"
            return response

        return plain_serve(*args, process_request=screen, **options)

    # viser has no hook for this. setup.py pins its version, and a test holds the guard in place.
    websockets.asyncio.server.serve = guarded_serve  # type: ignore[misc, assignment]
    try:
        with redirect_stdout(StringIO()):
            return _Server(host, port, label="planar-arm", verbose=False)
    finally:
        websockets.asyncio.server.serve = plain_serve  # type: ignore[misc]


def _is_own(request: Request, host: str) -> bool:
    try:
        (address,) = request.headers.get_all("Host")
        name = urlsplit(f"//{address}").hostname or ""
        if name not in ("localhost", host.lower(), socket.gethostname().lower()):
            ipaddress.ip_address(name)  # any other name may be a site's, rebound to this machine
    except ValueError:
        return False
    # A query could point the page at another server, whose scripts would then run as ours.
    return "?" not in request.path and request.headers.get_all("Origin") in (
        [],
        [f"http://{address}"],
    )
