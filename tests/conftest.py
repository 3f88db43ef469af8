import os
from pathlib import Path

import pytest
from hypothesis import settings
from synthetic import Runner

import licedrift
from licedrift.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def run(tmp_path):
    return Runner(tmp_path)


@pytest.fixture(scope="session")
def data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real files in ../shared/data are absent")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _own_cache(pytestconfig):
    """Keep cuts of the coastline with pytest's cache, and out of the user's."""
    os.environ["LICEDRIFT_CACHE"] = str(pytestconfig.rootpath / ".pytest_cache" / "coast")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    return licedrift.demo(tmp_path_factory.mktemp("demo"))


@pytest.fixture
def command(capsys):
    """Run the command line; give its exit code, its output and its messages."""

    def call(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return call
