"""Security headers on every response. A route that sets a stricter one keeps its own."""

from dash import Dash
from flask import Response, request

_YEAR_S = 365 * 24 * 3600
_POLICY = {
    "default-src": "'self'",
    "style-src": "'self' 'unsafe-inline'",  # Mantine, AG Grid and Plotly write their styles into the page
    "img-src": "'self' data: blob:",  # sketches, icons, and a figure on its way to a PNG
    "object-src": "'none'",
    "base-uri": "'none'",
    "form-action": "'self'",
    "frame-ancestors": "'none'",
}
_HEADERS = {
    "Referrer-Policy": "same-origin",  # a run's address is its only secret
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), microphone=(), geolocation=()",
    "Cache-Control": "private, no-cache",
}


def register_headers(app: Dash) -> None:
    @app.server.after_request
    def add_headers(response: Response) -> Response:
        headers = dict(_HEADERS)
        headers["Content-Security-Policy"] = _policy(app if response.mimetype == "text/html" else None)
        if request.path != "/":
            headers["X-Robots-Tag"] = "noindex, nofollow"
        if request.is_secure:
            headers["Strict-Transport-Security"] = f"max-age={_YEAR_S}"
        for name, value in headers.items():
            response.headers.setdefault(name, value)
        return response

    # A crawler must be let in to read "noindex": a link that it may not follow can still be listed.
    app.server.add_url_rule(
        "/robots.txt", "robots", lambda: Response("User-agent: *\nAllow: /\n", mimetype="text/plain")
    )


def _policy(app: Dash | None) -> str:
    """Dash starts from two inline scripts, which are allowed by their hashes. It adds one at the first request."""
    scripts = " ".join(["'self'", *(app.csp_hashes() if app else ())])
    return "; ".join(f"{name} {sources}" for name, sources in (_POLICY | {"script-src": scripts}).items())
