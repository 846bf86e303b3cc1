"""The HTTP API, under /api/v1. docs/api.md describes each route."""

import logging
import re
from typing import Any

from flask import Blueprint, Flask, Response, abort, jsonify, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from dashapp.downloads import DOWNLOADS, download_stem
from dashapp.health import outage_refusal, register_health
from dashapp.protection.refusals import refusal
from dashapp.protection.slots import PATIENT_S, costly
from storydrift.errors import InputError
from storydrift.scenario import Scenario
from tasks.outages import is_outage
from tasks.runs import Runs, RunState, UnknownRun, WrongToken
from tasks.settings import Settings
from tasks.uploads import check_files, too_large

logger = logging.getLogger(__name__)

MAX_SCENARIO_BYTES = 2**20
_LEAVES_ITS_FOLDER = re.compile(r"^([A-Za-z]:)?[/\\]|(^|[/\\])\.\.([/\\]|$)")  # though a name is only ever a label
_TOKEN_KEYS = ("delete_token", "token")


def max_request_bytes(settings: Settings) -> int:
    """The limit is on the files; the rest of a request gets room of its own."""
    return settings.max_upload_bytes + 2 * MAX_SCENARIO_BYTES


def register_api(server: Flask, runs: Runs) -> None:
    server.config["MAX_CONTENT_LENGTH"] = max_request_bytes(runs.settings)
    server.config["MAX_FORM_MEMORY_SIZE"] = MAX_SCENARIO_BYTES
    api = api_blueprint("api", runs)
    _add_routes(api, runs)
    server.register_blueprint(api)
    register_health(server, runs)


def api_blueprint(name: str, runs: Runs) -> Blueprint:
    """For routes under /api/v1: errors are JSON, and nothing is cached."""
    api = Blueprint(name, __name__, url_prefix="/api/v1")
    _add_error_handlers(api, runs)
    api.after_request(_keep_private)
    return api


def _add_routes(api: Blueprint, runs: Runs) -> None:
    def find(run_id: str) -> RunState:
        state = runs.get(run_id)
        if state is None:
            raise UnknownRun
        return state

    @api.post("/runs")
    def create_run() -> ResponseReturnValue:
        runs.admission.before_creating()  # before the body is read
        ticket = runs.submit(_posted_scenario(), _posted_files())
        body = {"id": ticket.id, "url": _page_url(ticket.id), "delete_token": ticket.delete_token}
        return body, 202, {"Location": f"{request.script_root}/api/v1/runs/{ticket.id}"}

    @api.get("/runs/<run_id>")
    def read_run(run_id: str) -> ResponseReturnValue:
        return _describe(find(run_id))

    @api.delete("/runs/<run_id>")
    def delete_run(run_id: str) -> ResponseReturnValue:
        runs.delete(run_id, posted_token())
        return "", 204

    @api.post("/runs/<run_id>/cancel")
    def cancel_run(run_id: str) -> ResponseReturnValue:
        runs.cancel(run_id, posted_token())
        return _describe(find(run_id))

    @api.get(f"/runs/<run_id>/<any({', '.join(map(repr, DOWNLOADS))}):name>")
    def download(run_id: str, name: str) -> ResponseReturnValue:
        state, offered = find(run_id), DOWNLOADS[name]
        costly(PATIENT_S)
        content = offered.content(runs, state)
        if content is None:
            abort(409, f"This run has no result: its status is {state.status}.")
        disposition = f'attachment; filename="{download_stem(state.scenario)}-{name}"'
        return Response(content, mimetype=offered.mimetype, headers={"Content-Disposition": disposition})

    @api.post("/uploads")
    def save_uploads() -> ResponseReturnValue:
        runs.admission.before_creating()
        files = _posted_files()
        if not files:
            raise InputError("files: no file was sent. Send each as a multipart part named `files`.")
        check_files(files, runs.settings)
        return {"uploads": [{"id": runs.uploads.save(name, data), "name": name} for name, data in files.items()]}

    # Without this, Dash would answer a mistyped address with a page and status 200.
    @api.route("/<path:_rest>", methods=["GET", "POST", "PUT", "PATCH", "DELETE"])
    def unknown_route(_rest: str) -> ResponseReturnValue:
        abort(404, f"The API has no route {request.method} {request.path}.")


def _add_error_handlers(api: Blueprint, runs: Runs) -> None:
    @api.errorhandler(Exception)
    def explain(error: Exception) -> ResponseReturnValue:
        match error:
            case InputError():
                status, message = 400, str(error)
            case WrongToken():
                status, message = 403, str(error)
            case UnknownRun():
                status, message = 404, str(error)
            case RequestEntityTooLarge() if error.description != RequestEntityTooLarge.description:
                return refusal(error)  # it names its cause already
            case RequestEntityTooLarge() if _is_oversized(runs.settings):
                status, message = 413, too_large(runs.settings)
            case RequestEntityTooLarge():
                status, message = 413, "The request is too large: it has too many files, or a field of over 1 MB."
            case HTTPException():
                return refusal(error)
            case _ if is_outage(error):
                return outage_refusal(error)
            case _:
                logger.error("%s failed", request.endpoint, exc_info=error)
                status, message = 500, "The server met an unexpected problem. Its log has the details."
        return jsonify(error=message), status


def _is_oversized(settings: Settings) -> bool:
    """A chunked request states no length, so only what was read of it tells."""
    if request.content_length is None:
        return bool(getattr(request.stream, "is_exhausted", False))
    return request.content_length > settings.max_upload_bytes


def _keep_private(response: Response) -> Response:
    response.headers["Cache-Control"] = "no-store"
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response


def _describe(state: RunState) -> dict[str, Any]:
    body: dict[str, Any] = {
        "id": state.id,
        "url": _page_url(state.id),
        "status": state.status,
        "progress": state.progress,
        "stage": state.stage,
        "created_at": state.created_at.isoformat(timespec="seconds"),
    }
    if state.queue_position is not None:
        body["queue_position"] = state.queue_position
    if state.summary is not None:
        body["summary"] = state.summary
    if state.error is not None:
        body["error"] = state.error
    return body


def _page_url(run_id: str) -> str:
    return f"{request.root_url}runs/{run_id}"


def _posted_scenario() -> Scenario:
    if "scenario" in request.files:
        data = request.files["scenario"].read(MAX_SCENARIO_BYTES + 1)
        if len(data) > MAX_SCENARIO_BYTES:
            raise InputError("scenario: larger than 1 MB. Records belong in the parts named `files`.")
        return Scenario.parse(data, "scenario")
    if "scenario" in request.form:
        return Scenario.parse(request.form["scenario"], "scenario")
    raise InputError("scenario: missing. Send multipart form data with the scenario's JSON in a part named `scenario`.")


def _posted_files() -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for part in request.files.getlist("files"):
        if not part.filename:
            continue  # what a browser sends for an empty file input
        if _LEAVES_ITS_FOLDER.search(part.filename):
            raise InputError(f"{part.filename[:200]}: send the file under its own name, with no path.")
        data = part.read()
        if files.setdefault(part.filename, data) != data:
            raise InputError(f"{part.filename}: two different files have this name. Rename one.")
    return files


def posted_token() -> str | None:
    if request.authorization and request.authorization.type == "bearer":
        return request.authorization.token
    if "X-Delete-Token" in request.headers:
        return request.headers["X-Delete-Token"]
    request.max_content_length = MAX_SCENARIO_BYTES
    try:
        body = request.get_json(silent=True)
    except RecursionError:
        body = None
    sources = (request.args, body if isinstance(body, dict) else {})
    return next((source[key] for source in sources for key in _TOKEN_KEYS if key in source), None)
