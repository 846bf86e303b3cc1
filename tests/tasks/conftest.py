import os
from contextlib import closing

import pytest

from tasks.runs import Runs
from tasks.settings import Settings
from tests.support.server import clean_environment


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch):
    for name in os.environ.keys() - clean_environment().keys():
        monkeypatch.delenv(name)


@pytest.fixture
def runs(tmp_path):
    with closing(Runs(Settings(data_dir=tmp_path))) as runs:
        yield runs
