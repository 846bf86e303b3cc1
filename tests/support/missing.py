"""What a test does when the machine lacks a part that it needs."""

import os
from typing import NoReturn

import pytest


def skip_missing(reason: str) -> NoReturn:
    """Skip, or fail where everything is meant to be installed, so that CI cannot pass by testing less."""
    if os.environ.get("STORYDRIFT_REQUIRE_ALL") == "1":
        pytest.fail(f"{reason}, and STORYDRIFT_REQUIRE_ALL=1 forbids skipping", pytrace=False)
    pytest.skip(reason)
