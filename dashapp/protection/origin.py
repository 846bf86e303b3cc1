"""Where a request comes from: the visitor's address behind a proxy, and the site that made their browser send it."""

import ipaddress

from flask import Flask, abort, request
from werkzeug.middleware.proxy_fix import ProxyFix

from tasks.settings import Settings

_READING = ("GET", "HEAD", "OPTIONS")


def register_origin(server: Flask, settings: Settings) -> None:
    if settings.trusted_proxies:
        # Counted from the right: whatever a visitor wrote into the header lies to the left of the proxies' entries.
        server.wsgi_app = ProxyFix(server.wsgi_app, x_for=settings.trusted_proxies, x_proto=1)  # type: ignore[method-assign]
    server.before_request(_refuse_other_sites)


def visitor() -> str:
    """The address that limits count by. One IPv6 customer has a whole /64 to choose from."""
    text = request.remote_addr or ""
    if text.startswith("[") or text.count(":") == 1:  # some proxies add the port
        text = text.rpartition(":")[0].strip("[]")
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return "unknown"
    if isinstance(address, ipaddress.IPv6Address):
        return str(address.ipv4_mapped or ipaddress.ip_network((int(address), 64), strict=False))
    return str(address)


def _refuse_other_sites() -> None:
    """Browsers say where a request began, and pages cannot forge that. Scripts say nothing, and pass."""
    if request.method in _READING:
        return
    if site := request.headers.get("Sec-Fetch-Site"):
        foreign = site not in ("same-origin", "none")
    else:  # plain HTTP, or an older browser
        foreign = request.origin is not None and request.origin.partition("://")[2].lower() != request.host.lower()
    if foreign:
        abort(403, "This request came from another site's page, so nothing was done.")
