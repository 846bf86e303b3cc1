"""Fixtures for the parts that tests need from outside Python. Each starts on first use."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest
from hypothesis import HealthCheck, settings

from tests.support.databases import Daemon, postgres_server, redis_server

if TYPE_CHECKING:
    from playwright.sync_api import Browser, Page

    from tests.support.server import Server

settings.register_profile(
    "quick", max_examples=60, derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=3000, derandomize=False)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session")
def shared() -> Path:
    """The folder of real records beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "real").is_dir():
        # Even in CI, which cannot install it.
        pytest.skip("../shared, the folder of real records, is not beside the checkout")
    return folder


@pytest.fixture(scope="session")
def server(tmp_path_factory: pytest.TempPathFactory) -> Iterator["Server"]:
    """`storydrift serve`, with its worker and an empty data folder."""
    from tests.support.server import Server

    running = Server(tmp_path_factory.mktemp("server"))
    try:
        running.start()
        yield running
    finally:
        running.stop()


@pytest.fixture(scope="session")
def browser() -> Iterator["Browser"]:
    from playwright.sync_api import sync_playwright

    from tests.support.pages import launch

    with sync_playwright() as playwright, launch(playwright.chromium) as chromium:
        yield chromium


@pytest.fixture
def console_errors() -> list[str]:
    """What `page` has logged as errors. A test that provokes one on purpose checks it and clears the list."""
    return []


@pytest.fixture
def page(browser: "Browser", console_errors: list[str]) -> Iterator["Page"]:
    """A tab in a fresh profile. A console error or an uncaught exception fails the test."""
    from tests.support.pages import collect_errors

    context = browser.new_context(viewport={"width": 1360, "height": 900})
    tab = context.new_page()
    collect_errors(tab, console_errors)
    yield tab
    logged = list(console_errors)  # closing aborts requests in flight, which is no fault of the page
    context.close()
    assert not logged, f"The browser's console shows errors: {logged}"


@pytest.fixture(scope="session")
def redis_url() -> Iterator[str]:
    with redis_server() as daemon:
        yield daemon.url


@pytest.fixture(scope="session")
def postgres() -> Iterator[Daemon]:
    """A test that stops it must start it again."""
    with postgres_server() as daemon:
        yield daemon


@pytest.fixture(scope="session")
def postgres_url(postgres: Daemon) -> str:
    return postgres.url
