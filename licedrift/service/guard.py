"""Turn away a request for another host, without the token, from another site, or too large."""

import ipaddress
import secrets
from collections.abc import Sequence
from urllib.parse import quote, unquote

from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

MAX_BYTES = 32_768  # of a body, and of a query
_COOKIE = "licedrift_token"


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach an address."""
    address = _address(host)
    return address.is_loopback if address else host == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


class Guard:
    """Checking the Host keeps a web page from reaching the service by rebinding its own name."""

    def __init__(self, app: ASGIApp, names: Sequence[str], token: str | None) -> None:
        self._app, self._names, self._token = app, {name.lower() for name in names}, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._answer(Request(scope)) if scope["type"] == "http" else None
        await (answer or self._app)(scope, receive, send)

    def _answer(self, request: Request) -> Response | None:
        headers = request.headers
        host = headers.get("host", "")
        name = (
            host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        ).lower()
        if not (name in self._names or is_loopback(name) or (self._token and _address(name))):
            return _refusal(
                400, f"This service does not answer to the host '{name[:80]}'; see allowed_hosts."
            )
        if "origin" in headers and headers["origin"].partition("://")[2] != host:
            return _refusal(403, "Requests from other sites' pages are not served.")
        if "transfer-encoding" in headers:
            return _refusal(411, "A request must give its length.")
        length = headers.get("content-length", "0")
        if not length.isdigit() or max(int(length), len(request.scope["query_string"])) > MAX_BYTES:
            return _refusal(413, f"A request may hold {MAX_BYTES:,} bytes.")
        if not self._token:
            return None
        if request.scope["path"] == "/" and self._fits(request.query_params.get("token", "")):
            # The token moves to a cookie, and so out of the address bar and the history.
            response = RedirectResponse("./", 303)
            response.set_cookie(_COOKIE, quote(self._token, ""), httponly=True, samesite="lax")
            return response
        bearer = headers.get("authorization", "").removeprefix("Bearer ")
        if self._fits(bearer) or self._fits(unquote(request.cookies.get(_COOKIE, ""))):
            return None
        return _refusal(401, "Open /?token=TOKEN, or send the header Authorization: Bearer TOKEN.")

    def _fits(self, token: str) -> bool:
        return secrets.compare_digest(token.encode(), (self._token or "").encode())


def _refusal(status: int, reason: str) -> Response:
    return JSONResponse({"detail": reason}, status)
