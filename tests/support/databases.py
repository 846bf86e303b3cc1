"""Throwaway Redis and PostgreSQL servers on free loopback ports."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tests.support.missing import skip_missing

_PATIENCE_S = 60


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def redis_server() -> Iterator[str]:
    import redis

    program = shutil.which("redis-server") or skip_missing("Redis is not installed (no redis-server on PATH)")
    port = free_port()
    url = f"redis://127.0.0.1:{port}/0"

    def connect() -> None:
        with redis.Redis.from_url(url) as client:
            client.ping()

    command = [program, "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with tempfile.TemporaryDirectory() as folder, _running(command, folder, connect, redis.RedisError):
        yield url


@contextmanager
def postgres_server() -> Iterator[str]:
    import psycopg

    programs = _postgres_programs()
    port = free_port()
    url = f"postgresql://storydrift@127.0.0.1:{port}/postgres"
    # Not under pytest's own temporary folder, which other users cannot enter.
    with tempfile.TemporaryDirectory() as folder:
        account = _unprivileged_owner(folder)
        data = str(Path(folder, "data"))
        create = [programs / "initdb", "-D", data, "-U", "storydrift", "-A", "trust", "-E", "UTF8", "--no-locale", "-N"]
        created = subprocess.run(create, cwd=folder, capture_output=True, text=True, **account)
        assert created.returncode == 0, created.stderr
        command = [str(programs / "postgres"), "-D", data, "-h", "127.0.0.1", "-p", str(port), "-k", "", "-F"]
        with _running(command, folder, lambda: psycopg.connect(url).close(), psycopg.OperationalError, **account):
            yield url


def _postgres_programs() -> Path:
    """Debian keeps the server's programs off PATH."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return Path(found).resolve().parent if found else skip_missing("PostgreSQL is not installed (no initdb found)")


def _unprivileged_owner(folder: str) -> dict[str, Any]:
    """PostgreSQL refuses to run as root. Gives `folder` to nobody, and returns Popen's arguments to match."""
    if not hasattr(os, "geteuid") or os.geteuid() != 0:
        return {}
    import pwd

    nobody = pwd.getpwnam("nobody")
    os.chown(folder, nobody.pw_uid, nobody.pw_gid)
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


@contextmanager
def _running(
    command: list[str], folder: str, connect: Callable[[], None], not_ready: type[Exception], **account: Any
) -> Iterator[None]:
    log = Path(folder, "server.log")
    with log.open("wb") as output:
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output, **account)
    try:
        deadline = time.monotonic() + _PATIENCE_S
        while True:
            try:
                connect()
                break
            except not_ready:
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"{command[0]} did not start:\n{log.read_text()}") from None
                time.sleep(0.05)
        yield
    finally:
        process.send_signal(signal.SIGINT)  # on SIGTERM, PostgreSQL would wait for its clients to leave
        try:
            process.wait(_PATIENCE_S)
        finally:
            process.kill()
