"""Who is creating a run or an upload. A cached result answers only its own creator, or its speed would tell on them."""

import ipaddress

from flask import Flask, Response, g, has_request_context, request

from tasks.identifiers import hash_token, is_id, new_id
from tasks.runs import Runs

COOKIE = "storydrift_creator"


def register_creator(server: Flask, runs: Runs) -> None:
    def creator() -> str:
        if not has_request_context() or (not runs.settings.trusted_proxies and _is_local()):
            return ""
        given = request.cookies.get(COOKIE, "")
        return hash_token(given if is_id(given) else g.setdefault("new_creator", new_id()))

    @server.after_request
    def remember(response: Response) -> Response:
        if "new_creator" in g:
            response.set_cookie(COOKIE, g.new_creator, secure=request.is_secure, httponly=True, samesite="Strict")
        return response

    runs.admission.creator = creator


def _is_local() -> bool:
    """From the server's own machine, and not through a proxy on it."""
    try:
        loopback = ipaddress.ip_address(request.remote_addr or "").is_loopback
    except ValueError:
        return False
    return loopback and not any(name in request.headers for name in ("X-Forwarded-For", "Forwarded", "X-Real-IP"))
