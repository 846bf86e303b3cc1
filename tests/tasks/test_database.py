import subprocess
import sys

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from tasks.database import open_database
from tasks.settings import Settings, SetupError
from tasks.tables import metadata
from tests.service.cases import empty_database
from tests.support.server import CHECKOUT, clean_environment

# Each process waits for a line, so that they all reach the empty database together.
_MIGRATE_ON_CUE = """
from tasks.database import load_settings, open_database
print(flush=True)
input()
open_database(load_settings())
"""


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_simultaneous_starts_build_the_declared_tables(kind, request, tmp_path):
    url = empty_database(request.getfixturevalue("postgres_url")) if kind == "postgresql" else None
    settings = Settings(data_dir=tmp_path, database_url=url)
    options = {"env": clean_environment() | settings.as_environment(), "cwd": CHECKOUT}
    command = [sys.executable, "-c", _MIGRATE_ON_CUE]
    processes = [subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **options) for _ in range(3)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.write(b"\n")
        process.stdin.flush()
    for process in processes:
        process.communicate()
    assert [process.returncode for process in processes] == [0, 0, 0]

    engine = open_database(settings)
    with engine.connect() as connection:
        assert engine.name == kind
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        if kind == "sqlite":
            assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
    engine.dispose()


def test_a_newer_database_is_refused(runs):
    with runs.engine.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(SetupError, match="newer Storydrift"):
        open_database(runs.settings)


def test_a_damaged_database_is_named(tmp_path):
    (tmp_path / "storydrift.sqlite3").write_text("not a database" * 100)
    with pytest.raises(SetupError, match=r"storydrift\.sqlite3 cannot be opened: file is not a database"):
        open_database(Settings(data_dir=tmp_path))
