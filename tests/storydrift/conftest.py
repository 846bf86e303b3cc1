"""Peers that the library's tests share."""

import pytest

from tests.support.missing import skip_missing


@pytest.fixture
def ops():
    try:
        from openseespy import opensees
    except (ImportError, RuntimeError) as error:
        skip_missing(f"OpenSees cannot be loaded ({error})")
    opensees.wipe()
    return opensees
