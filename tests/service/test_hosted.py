"""The Procfile's own commands, on real PostgreSQL and Redis, with no folder in common."""

import os
import shlex
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
import requests
from redis import Redis

from tests.service.cases import Client, empty_database, record_csv, recorded, slow, true_peak_ratio
from tests.support.server import CHECKOUT, clean_environment, free_port, wait_for

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="gunicorn needs POSIX")


@pytest.fixture
def launch(postgres_url, redis_url, tmp_path):
    commands = dict(line.split(": ", 1) for line in (CHECKOUT / "Procfile").read_text().splitlines())
    database_url, processes = empty_database(postgres_url), []
    Redis.from_url(redis_url).flushdb()

    def launch(role, *arguments):
        environment = clean_environment() | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "HOME": str(tmp_path),
            "DATABASE_URL": database_url,
            "REDIS_URL": redis_url,
            "STORYDRIFT_DATA_DIR": str(tmp_path / f"{role}-{len(processes)}"),
        }
        processes.append(subprocess.Popen([*shlex.split(commands[role]), *arguments], cwd=CHECKOUT, env=environment))
        return processes[-1]

    yield launch
    for process in processes:
        process.terminate()
    for process in processes:
        with suppress(subprocess.TimeoutExpired):
            process.wait(30)
        process.kill()


def answers(url):
    with suppress(requests.ConnectionError):
        return requests.get(f"{url}/healthz", timeout=120).ok


def test_runs_survive_a_deploy_and_a_flushed_redis(launch, redis_url):
    assert launch("release").wait() == 0
    address, redis = f"127.0.0.1:{free_port()}", Redis.from_url(redis_url)
    launch("web", "--bind", address)
    worker = launch("worker")
    wait_for(lambda: answers(f"http://{address}"), "the web process")
    client = Client(f"http://{address}")

    interrupted = client.submit(slow(5))
    client.until_running(interrupted)
    worker.terminate()
    assert worker.wait(120) == 0
    uploaded = client.submit(recorded(), {"event.csv": record_csv()})
    assert client.state(interrupted)["status"] == "queued"
    assert redis.llen("storydrift") >= 1
    redis.flushdb()

    launch("worker")
    client.until_done(interrupted)
    peak = client.until_done(uploaded)["summary"]["stories"][0]["peak_drift_ratio"]
    assert peak["median"] == pytest.approx(true_peak_ratio(), rel=0.1)
    assert client.call("GET", uploaded, "/drifts.csv").text.startswith("time_s,story_1_m,")
    assert len(redis.keys("storydrift:result:*")) == 2
    assert client.call("DELETE", uploaded).status_code == 204
    assert len(redis.keys("storydrift:result:*")) == 1
