"""Bad input, sent to real servers whose memory and CPU time the kernel caps. One that worked at it would be killed."""

import io
import json
import subprocess
import sys
import zipfile
from contextlib import contextmanager, suppress
from functools import cache

import numpy as np
import psutil
import pytest
import requests

from tests.service.cases import record_csv, recorded, simulated
from tests.support.server import CHECKOUT, Server, clean_environment, free_port, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="setting another process's limits needs Linux")

MB = 2**20
MORE_MEMORY, MORE_CPU_S = 256 * MB, 3  # for each request, beyond what the server has used until then
SETTINGS = {"STORYDRIFT_WORKERS": "0", "STORYDRIFT_MAX_UPLOAD_BYTES": str(4 * MB), "MALLOC_ARENA_MAX": "1"}


@contextmanager
def waitress(folder):
    with Server(folder, SETTINGS) as server:
        yield server.url, psutil.Process(server.process.pid)


@contextmanager
def gunicorn(folder):
    address = f"127.0.0.1:{free_port()}"
    command = [sys.executable, "-m", "gunicorn", "dashapp.wsgi:application", "--threads", "8", "--bind", address]
    environment = clean_environment() | SETTINGS | {"STORYDRIFT_DATA_DIR": str(folder)}

    def answers():
        with suppress(requests.ConnectionError):
            return requests.get(f"http://{address}/healthz", timeout=120).ok

    with subprocess.Popen(command, cwd=CHECKOUT, env=environment) as master:
        try:
            wait_for(answers, "gunicorn")
            yield f"http://{address}", psutil.Process(master.pid).children()[0]
        finally:
            master.terminate()


@pytest.fixture(scope="module", params=[waitress, gunicorn])
def started(request, tmp_path_factory):
    with request.param(tmp_path_factory.mktemp("capped")) as (url, process):
        assert requests.post(f"{url}/api/v1/runs", **run_of(recorded(), record_csv()), timeout=120).status_code == 202
        yield url, process, process.memory_info().vms


@pytest.fixture
def post(started):
    url, process, memory = started
    process.rlimit(psutil.RLIMIT_AS, (memory + MORE_MEMORY, psutil.RLIM_INFINITY))
    process.rlimit(psutil.RLIMIT_CPU, (round(sum(process.cpu_times()[:2])) + MORE_CPU_S, psutil.RLIM_INFINITY))
    yield lambda path, **request: requests.post(url + path, **request, timeout=120)
    assert requests.get(f"{url}/healthz", timeout=120).ok
    assert process.is_running()


def run_of(scenario, data=None, name="event.csv"):
    text = scenario if isinstance(scenario, str) else json.dumps(scenario)
    return {"files": [("scenario", (None, text)), *([("files", (name, data))] if data else [])]}


def chunked(request):
    prepared = requests.Request("POST", "http://127.0.0.1", **request).prepare()
    body = io.BytesIO(prepared.body)
    return {"data": iter(lambda: body.read(MB), b""), "headers": {"Content-Type": prepared.headers["Content-Type"]}}


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=6) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


@cache
def lines_bomb():
    return zipped({"a.csv": b"0\n" * 80 * MB})


@cache
def nested_bomb():
    """10 GB in a few kilobytes."""
    data = zipped({"a.csv": b"0\n" * 5 * MB})
    for _ in range(3):
        data = zipped({f"{index}.zip": data for index in range(10)})
    return data


def boasting_array():
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**11,)})
    return zipped({"roof.npy": header.getvalue()})


def callback(value):
    page = [{"id": "_pages_location", "property": name, "value": "VALUE"} for name in ("pathname", "search")]
    outputs = [{"id": "_pages_content", "property": "children"}, {"id": "_pages_store", "property": "data"}]
    payload = {"output": ".._pages_content.children..._pages_store.data..", "outputs": outputs, "inputs": page}
    return {"data": json.dumps(payload).replace('"VALUE"', value), "headers": {"Content-Type": "application/json"}}


RUNS, UPLOADS, SWEEPS, CALLBACKS = "/api/v1/runs", "/api/v1/uploads", "/api/v1/sweeps", "/_dash-update-component"
DEEP = "[" * 200_000 + "]" * 200_000
NANS = b"time_s,ground,roof\n" + b"".join(b"%g,nan,nan\n" % (step / 100) for step in range(500))
MANY_PARTICLES = {"name": "pf", "particles": 20_000, "filters": 50}
CASES = {
    "upload": (RUNS, lambda: run_of(recorded(), bytes(7 * MB)), 413, "limit of 4 MB"),
    "chunked upload": (UPLOADS, lambda: chunked(run_of("", bytes(7 * MB))), 413, "limit of 4 MB"),
    "chunked sweep": (SWEEPS, lambda: chunked({"json": {"run": "0" * 2 * MB}}), 413, "1 MB"),
    "chunked callback": (CALLBACKS, lambda: chunked({"json": {"output": "0" * 9 * MB}}), 413, "8 MB"),
    "many files": (UPLOADS, lambda: {"files": [("files", (f"{n}", b"1")) for n in range(2000)]}, 413, "too many files"),
    "nested zips": (RUNS, lambda: run_of(recorded(), nested_bomb()), 400, "unpacks to"),
    "zip of lines": (RUNS, lambda: run_of(recorded(), lines_bomb()), 400, "unpacks to"),
    "array's header": (RUNS, lambda: run_of(recorded(), boasting_array()), 400, "cut short"),
    "particles": (RUNS, lambda: run_of(simulated(estimator={"name": "pf", "particles": 10**12})), 400, "particles"),
    "all particles": (RUNS, lambda: run_of(simulated(estimator=MANY_PARTICLES)), 400, "Reduce `particles`"),
    "long simulation": (RUNS, lambda: run_of(simulated(100, 39_000)), 400, "educe the record to"),
    "NaN height": (RUNS, lambda: run_of(json.dumps(recorded()).replace("3.0", "NaN")), 400, "story_heights_m[0]"),
    "NaN record": (RUNS, lambda: run_of(recorded(), NANS), 400, "event.csv"),
    "NaN callback": (CALLBACKS, lambda: callback("NaN"), 400, "Reload the page"),
    "deep scenario": (RUNS, lambda: run_of(DEEP), 400, "scenario: Invalid JSON"),
    "deep sweep": (SWEEPS, lambda: {"data": DEEP}, 400, "Invalid JSON"),
    "deep callback": (CALLBACKS, lambda: callback(DEEP), 400, "Reload the page"),
    "server's path": (RUNS, lambda: run_of(recorded(str(CHECKOUT / "README.md"))), 400, "was not uploaded"),
    "path as a name": (UPLOADS, lambda: run_of("", record_csv(), "../../event.csv"), 400, "../../event.csv"),
    "rooted name": (RUNS, lambda: run_of(recorded("/a.csv"), record_csv(), "/a.csv"), 400, "with no path"),
}


@pytest.mark.parametrize("case", CASES)
def test_bad_input_is_refused_with_its_cause_and_the_server_lives_on(post, case):
    path, request, status, cause = CASES[case]
    response = post(path, **request())
    assert (response.status_code, cause in response.json()["error"]) == (status, True), response.text
