"""A Spark cluster of two executor processes on the loopback address, for tests and benchmarks."""

import contextlib
import os
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from unittest import mock

import psutil
import pyspark
from pyspark.sql import SparkSession

LOOPBACK = "127.0.0.1"
# Short runs spend more on the optimising compiler than it gives back.
SMALL_JVM = "-XX:+UseSerialGC -XX:TieredStopAtLevel=1 -Djava.net.preferIPv4Stack=true"


@contextlib.contextmanager
def local_cluster(folder: Path, memory: str, settings: Mapping[str, str] | None = None) -> Iterator[SparkSession]:
    """Yield a session whose files are in the folder; stop all its processes afterwards."""
    # Executors keep their logs under SPARK_HOME, so they get a home outside the package.
    home = folder / "home"
    home.mkdir()
    for entry in Path(pyspark.__file__).parent.iterdir():
        if entry.name != "work":
            (home / entry.name).symlink_to(entry)
    environment = {
        "SPARK_HOME": str(home),
        "SPARK_LOCAL_IP": LOOPBACK,
        "SPARK_LOCAL_HOSTNAME": LOOPBACK,
        "SPARK_LOCAL_DIRS": str(folder / "local"),
        "SPARK_SCALA_VERSION": "2.13",
        "PYSPARK_PYTHON": sys.executable,
        "OMP_NUM_THREADS": "1",
    }
    for name in ("PYTHONPATH", "GRAPHTV_BINARY"):  # Executors run in folders of their own.
        if paths := os.environ.get(name):
            environment[name] = os.pathsep.join(map(os.path.abspath, paths.split(os.pathsep)))
    configuration = {
        "spark.master": f"local-cluster[2,1,{1024 * int(memory.removesuffix('g'))}]",
        "spark.executor.memory": memory,
        "spark.driver.host": LOOPBACK,
        "spark.driver.bindAddress": LOOPBACK,
        # The standalone master and workers still serve status pages: they have no switch.
        "spark.ui.enabled": "false",
        "spark.ui.killEnabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.master.rest.enabled": "false",
        "spark.driver.extraJavaOptions": SMALL_JVM,
        "spark.executor.extraJavaOptions": SMALL_JVM,
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.warehouse.dir": str(folder / "warehouse"),
        "spark.locality.wait": "0",
        "spark.log.level": "ERROR",
        **(settings or {}),
    }
    with mock.patch.dict(os.environ, environment):
        session = SparkSession.builder.config(map=dict(configuration)).getOrCreate()
        context = session.sparkContext
        driver = context._gateway.proc  # type: ignore[union-attr]
        try:
            context.setCheckpointDir(str(folder / "checkpoints"))
            yield session
        finally:
            started = psutil.Process(driver.pid).children(recursive=True)
            session.stop()
            driver.stdin.close()  # the JVM exits at the end of its input
            driver.wait()
            psutil.wait_procs(started, timeout=10)
            pyspark.SparkContext._gateway = pyspark.SparkContext._jvm = None  # for the next session


def executors(session: SparkSession) -> list[psutil.Process]:
    """Return the executor processes that a session from `local_cluster` has started."""
    driver = psutil.Process(session.sparkContext._gateway.proc.pid)  # type: ignore[union-attr]
    found = []
    for child in driver.children():
        with contextlib.suppress(psutil.NoSuchProcess):
            if any(word.endswith("CoarseGrainedExecutorBackend") for word in child.cmdline()):
                found.append(child)
    return found
