"""A refusal in the form that its reader can use: a page for a person, and JSON for a script."""

from flask import Flask, Response, abort, jsonify, make_response, render_template, request
from werkzeug.exceptions import HTTPException

_EXPLAINED = (400, 401, 403, 413, 429, 503)


def register_refusals(server: Flask) -> None:
    # By class and not by status, which would outrank the API's own handler.
    server.register_error_handler(HTTPException, lambda error: refusal(error) if error.code in _EXPLAINED else error)


def bounded_body(most_bytes: int, cause: str) -> bytes:
    """The request's body, or status 413. One that states no length would otherwise be cut off in silence."""
    request.max_content_length = most_bytes + 1
    if (request.content_length or 0) > most_bytes or len(request.get_data()) > most_bytes:
        abort(413, cause)
    return request.get_data()


def refusal(error: HTTPException) -> Response:
    headers = {name: value for name, value in error.get_headers() if name != "Content-Type"}
    is_navigation = request.method == "GET" and request.accept_mimetypes.best == "text/html"
    if is_navigation and not request.path.startswith("/api/"):
        wait_s = headers.get("Retry-After")
        page = render_template("report/refused.html", state=None, message=error.description, wait_s=wait_s)
        return make_response(page, error.code, headers | ({"Refresh": wait_s} if wait_s else {}))
    return make_response(jsonify(error=error.description or error.name), error.code or 500, headers)
