"""Fixtures of the Python tests. GRAPHTV_BINARY names the binary; without it, one is built."""

import os
import subprocess

import graphtv
import pytest
from support import ROOT


@pytest.fixture(scope="session", autouse=True)
def binary(tmp_path_factory):
    path = os.environ.get("GRAPHTV_BINARY")
    if not path:
        path = str(tmp_path_factory.mktemp("bin") / "graphtv")
        subprocess.run(["go", "build", "-o", path, "./cmd/graphtv"], cwd=ROOT, check=True)
    with pytest.MonkeyPatch.context() as patch:
        # Child interpreters and Spark's workers inherit these.
        patch.setenv("GRAPHTV_BINARY", os.path.abspath(path))
        patch.setenv("PYTHONPATH", str(ROOT / "python"))
        yield os.path.abspath(path)


@pytest.fixture
def plugin():
    with graphtv.Plugin() as launched:
        yield launched


@pytest.fixture(scope="session")
def spark(binary, tmp_path_factory):
    from local_cluster import local_cluster

    with local_cluster(tmp_path_factory.mktemp("spark"), "1g") as session:
        yield session
