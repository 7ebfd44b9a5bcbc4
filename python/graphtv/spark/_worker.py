"""The plugin of a Spark Python worker."""

import functools
from typing import Any

import pyarrow as pa
from pyspark import TaskContext

from .._plugin import Plugin


@functools.cache
def _launch() -> Plugin:
    return Plugin()


def plugin() -> Plugin:
    """Return this process's plugin, launched on first use or if the last one died.

    Spark keeps a worker for many tasks. The plugin ends itself when the worker does.
    """
    if not _launch()._connection.process.alive():
        _launch.cache_clear()
    return _launch()


def run(task: str, arguments: dict[str, Any]) -> tuple[pa.Table, dict[str, Any]]:
    """Run a job on as many threads as Spark has given the task."""
    context = TaskContext.get()
    threads = max(1, int(context.cpus())) if context else 1
    return plugin()._run(task, {"threads": threads} | arguments)
