"""Who may use the server: a browser on this machine that was given the token, and only from the app's own pages."""

import re
import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Any port will do, since an SSH tunnel can change it. Another name could be a site that points at this machine.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")
_POLICY = (
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'self'"
)
_HEADERS = {
    "content-security-policy": _POLICY,
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",  # so that Back shows what is stored, and not what was
}
_NO_TOKEN = (
    "Open the address that goldenspike app printed, with its token. It changes each time that the app starts."
)


class Guard:
    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app = app
        self._token = token
        self._cookie = f"goldenspike-{port}"  # a browser shares cookies between ports

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        if scope["type"] == "http":
            await (self._answer(Request(scope)) or self._app)(scope, receive, with_headers)

    def _is_token(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(), self._token.encode())

    def _answer(self, request: Request) -> Response | None:
        """None lets the request through."""
        host = request.headers.get("host", "")
        if not _OWN_HOST.fullmatch(host):
            return PlainTextResponse("The app answers only to 127.0.0.1 and localhost.", 403)
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("The app answers only to its own pages.", 403)
        if self._is_token(request.query_params.get("token")):
            if request.method != "GET" or request.url.path != "/":
                return None
            welcome = RedirectResponse("/", 303)
            welcome.set_cookie(self._cookie, self._token, httponly=True, samesite="strict")
            return welcome
        is_from_elsewhere = request.headers.get("sec-fetch-site") in ("same-site", "cross-site")
        if is_from_elsewhere or not self._is_token(request.cookies.get(self._cookie)):
            return PlainTextResponse(_NO_TOKEN, 403)
        return None
