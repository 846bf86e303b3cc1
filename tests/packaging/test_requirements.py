"""The code, pyproject.toml and the pinned requirements agree, whatever else happens to be installed."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

CHECKOUT = Path(__file__).parents[2]
PACKAGES = {"storydrift", "tasks", "dashapp"}
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
RUNTIME = [Requirement(line) for line in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["obspy"]]
DEV = [Requirement(line) for line in PROJECT["optional-dependencies"]["dev"]]


def imported_packages():
    for path in (path for package in PACKAGES for path in (CHECKOUT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                yield node.module.partition(".")[0]


def test_every_imported_package_is_declared():
    declared = {canonicalize_name(requirement.name) for requirement in RUNTIME}
    providers = packages_distributions()
    outside = set(imported_packages()) - PACKAGES - sys.stdlib_module_names
    assert not {name for name in outside if declared.isdisjoint(map(canonicalize_name, providers.get(name, [name])))}


@pytest.mark.parametrize(("file", "declared"), [("requirements.txt", RUNTIME), ("requirements-dev.txt", RUNTIME + DEV)])
def test_the_pins_satisfy_what_is_declared(file, declared):
    pins = [Requirement(line) for line in (CHECKOUT / file).read_text().splitlines()]
    assert all([clause.operator for clause in pin.specifier] == ["=="] for pin in pins)
    for requirement in declared:
        name = canonicalize_name(requirement.name)
        versions = [clause.version for pin in pins if pin.name == name for clause in pin.specifier]
        assert versions, f"{name} is not pinned: run `make lock`"
        assert all(version in requirement.specifier for version in versions), f"{name} is stale: run `make lock`"
