import pickle
import shutil

import pytest
from redis import Redis

from storydrift import pipeline
from storydrift.scenario import Scenario
from tasks.cache import ResultCache, cache_key
from tasks.settings import Settings
from tests.service.cases import recorded


def test_the_key_follows_the_scenario_the_files_and_the_engine(monkeypatch):
    scenario, files = Scenario.parse(recorded()), {"event.csv": b"1"}
    key = cache_key(scenario, files)
    assert cache_key(Scenario.parse(scenario.to_dict()), dict(files)) == key
    assert cache_key(Scenario.parse(recorded(seed=1)), files) != key
    assert cache_key(scenario, {"event.csv": b"2"}) != key
    monkeypatch.setattr(pipeline, "ENGINE_VERSION", pipeline.ENGINE_VERSION + 1)
    assert cache_key(scenario, files) != key


@pytest.mark.parametrize("backend", ["files", "redis"])
def test_nothing_is_pickled_or_unpickled(backend, request, monkeypatch, tmp_path):
    foreign = pickle.dumps(b"from another program")
    url = request.getfixturevalue("redis_url") if backend == "redis" else None
    for name in ("dump", "dumps", "load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *_: pytest.fail("pickle was used"))
    cache = ResultCache(Settings(data_dir=tmp_path, redis_url=url))
    cache.set("key", b"\0result")
    assert cache.get("key") == b"\0result"

    if url:
        Redis.from_url(url).set("storydrift:result:key", b"!" + foreign)
    for path in tmp_path.glob("cache/*"):
        path.write_bytes(bytes(4) + foreign)
    assert cache.get("key") is None

    cache.set("key", b"again")
    assert cache.get("key") == b"again"
    cache.delete("key")
    assert cache.get("key") is None


def test_the_folder_can_be_deleted_while_in_use(tmp_path):
    cache = ResultCache(Settings(data_dir=tmp_path))
    cache.set("key", b"result")
    shutil.rmtree(tmp_path / "cache")
    assert cache.get("key") is None
    cache.set("key", b"result")
    assert cache.get("key") == b"result"
