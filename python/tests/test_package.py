"""The package as pip installs it, used from outside the checkout."""

import os
import shutil
import subprocess
import sys

from support import DIGITS, ROOT

LABEL_THE_FIXTURE = """
import sys, graphtv, pyarrow.parquet as pq
edges, labels, truth = (pq.read_table(f"{name}.parquet") for name in ("edges", "labels", "truth"))
found = graphtv.label(edges, labels)["label"].to_pylist()
right = sum(a == b for a, b in zip(found, truth.sort_by("node")["label"].to_pylist()))
print(graphtv.__file__, right / len(found), "pyspark" in sys.modules, sep="\\n")
"""


def run(*command, **keywords):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **keywords).stdout


def commit_a_copy(folder):
    """Make a repository of the working tree, so that the test sees uncommitted changes too."""
    git = ["git", f"--git-dir={folder / '.git'}", f"--work-tree={ROOT}"]
    run("git", "init", "--quiet", folder)
    run(*git, "add", "--all", cwd=ROOT)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
    run(*git, *identity, "commit", "--quiet", "--no-gpg-sign", "--no-verify", "--message=Copy")


def test_a_wheel_built_from_a_git_url_has_the_binary(tmp_path):
    source, wheels, site = tmp_path / "source", tmp_path / "wheels", tmp_path / "site"
    commit_a_copy(source)
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]
    run(*pip, "wheel", *offline, "--wheel-dir", wheels, f"git+{source.as_uri()}")
    (wheel,) = wheels.iterdir()
    assert not wheel.name.endswith("any.whl")
    run(*pip, "install", *offline, "--target", site, wheel)
    assert (site / "graphtv" / "py.typed").exists()

    folder = shutil.copytree(DIGITS, tmp_path / "elsewhere")
    clean = {k: v for k, v in os.environ.items() if k != "GRAPHTV_BINARY"}
    outside = {"cwd": folder, "env": clean | {"PYTHONPATH": str(site), "PATH": ""}}
    module, accuracy, spark = run(sys.executable, "-c", LABEL_THE_FIXTURE, **outside).splitlines()
    assert module.startswith(str(site))
    assert float(accuracy) > 0.85
    assert spark == "False"
    assert "graphtv" in run(site / "bin" / "graphtv", "--version", **outside)
