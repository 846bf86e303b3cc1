import os
from pathlib import Path

import pytest

from tasks import numerics
from tasks.settings import Settings, SetupError, load_settings, variable_name


def test_a_hosts_variables_are_understood(monkeypatch):
    monkeypatch.setenv("DATABASE_URL", "postgres://user:word@127.0.0.1/drift")
    monkeypatch.setenv("REDIS_URL", "rediss://127.0.0.1:1/2")
    settings = load_settings()
    assert settings.database_url == "postgresql+psycopg://user:word@127.0.0.1/drift"
    assert settings.redis_url == "rediss://127.0.0.1:1/2"
    assert "word" not in repr(settings)


def test_settings_reach_another_process_unchanged(monkeypatch, tmp_path):
    settings = Settings(data_dir=tmp_path, redis_url="redis://127.0.0.1:1", workers=3, redis_verify_tls=False)
    for name, value in settings.as_environment().items():
        monkeypatch.setenv(name, value)
    assert load_settings().model_dump() == settings.model_dump()


@pytest.mark.parametrize("name", ["DATABASE_URL", "REDIS_URL", "STORYDRIFT_WORKERS"])
def test_a_bad_variable_is_named_without_its_value(monkeypatch, name):
    monkeypatch.setenv(name, "mysql://user:secret@127.0.0.1")
    with pytest.raises(SetupError, match=f"^{name}: ") as caught:
        load_settings()
    assert "secret" not in str(caught.value)


def test_every_setting_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs/running.md").read_text(encoding="utf-8")
    assert [name for name in Settings.model_fields if f"| `{variable_name(name)}` |" not in manual] == []


@pytest.mark.parametrize("writable", [True, False])
def test_compiled_code_goes_to_the_data_folder_on_a_read_only_install(monkeypatch, tmp_path, writable):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(os, "access", lambda *_: writable)  # permissions do not bind the root user
    numerics.configure_numerics(tmp_path)
    assert os.environ.get("NUMBA_CACHE_DIR") == (None if writable else str(tmp_path / "numba"))
    assert os.environ["OPENBLAS_NUM_THREADS"] == "1"
