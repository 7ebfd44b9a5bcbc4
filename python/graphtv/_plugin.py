"""A plugin that serves many jobs, and the tables uploaded to it."""

import contextlib
import itertools
import json
import logging
import os
import threading
import weakref
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from ._arguments import ArrowStream, flag_name, flag_value
from ._errors import InputError, warn_unless_solved
from ._flight import Connection
from ._process import Process, find_binary
from ._progress import Listener, ProgressOption, listening

REPORT_KEY = b"graphtv.report"

log = logging.getLogger("graphtv")


class Upload:
    """A table held by a plugin, from `Plugin.upload`. As a context manager it drops itself."""

    def __init__(self, plugin: "Plugin", name: str, rows: int) -> None:
        self._plugin: Plugin | None = plugin
        self._name = name
        self._rows = rows

    def drop(self) -> None:
        """Free the table and the graph built from it. Closing the plugin does so too."""
        plugin, self._plugin = self._plugin, None
        if plugin is not None:
            plugin._drop(self._name)

    def __enter__(self) -> "Upload":
        return self

    def __exit__(self, *exception: object) -> None:
        self.drop()

    def __repr__(self) -> str:
        return f"<graphtv.Upload {self._name!r}, {self._rows} rows>"


Table = ArrowStream | Upload


class Plugin:
    """One running graphtv binary. Use it in a `with` block; threads may share it.

    Its jobs are the package's functions, and take an `Upload` wherever they take a table.

    Args:
        binary: the file to run; by default $GRAPHTV_BINARY, or else the one in the package.
        sha256: refuse to run a binary with another checksum.
        max_memory: bytes, or text such as "8GiB"; by default from the machine or cgroup.
    """

    def __init__(
        self,
        binary: str | os.PathLike[str] | None = None,
        *,
        sha256: str | None = None,
        max_memory: int | str | None = None,
    ) -> None:
        self._connection = Connection(Process(find_binary(binary, sha256), max_memory))
        self._close = weakref.finalize(self, self._connection.close)  # also runs at exit
        self._names: set[str] = set()
        self._lock = threading.Lock()

    @property
    def pid(self) -> int:
        """The id of the plugin's process."""
        return self._connection.process.pid

    def close(self) -> None:
        """Stop the plugin, abandoning its jobs and tables. Closing twice is harmless."""
        self._close()

    def __enter__(self) -> "Plugin":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def upload(self, table: ArrowStream, name: str = "table") -> Upload:
        """Send a table once, for many jobs. Error messages call it by `name`."""
        with self._lock:
            candidates = itertools.chain([name], (f"{name}-{n}" for n in itertools.count(2)))
            free = next(candidate for candidate in candidates if candidate not in self._names)
            self._names.add(free)
        try:
            return Upload(self, free, self._connection.upload(free, table))
        except BaseException:
            self._names.discard(free)
            raise

    def label(self, edges: Table | None = None, labels: Table | None = None, **options: Any) -> pa.Table:
        """Give every node a class: see `graphtv.label`."""
        return self._job("label", edges=edges, labels=labels, **options)

    def denoise(self, edges: Table, values: Table, **options: Any) -> pa.Table:
        """Fit a piecewise constant signal: see `graphtv.denoise`."""
        return self._job("denoise", edges=edges, values=values, **options)

    def inverse(self, edges: Table, operator: Table, values: Table, **options: Any) -> pa.Table:
        """Recover a signal from linear measurements: see `graphtv.inverse`."""
        return self._job("inverse", edges=edges, operator=operator, values=values, **options)

    def cluster(self, edges: Table | None = None, k: int | None = None, **options: Any) -> pa.Table:
        """Split a graph into k clusters: see `graphtv.cluster`."""
        return self._job("cluster", edges=edges, k=k, **options)

    def knn(self, points: Table, k: int | None = None, **options: Any) -> pa.Table:
        """Build a graph from vectors: see `graphtv.knn`."""
        return self._job("knn", points=points, k=k, **options)

    def _job(self, task: str, /, progress: ProgressOption = None, **arguments: Any) -> pa.Table:
        """Run a job for a person: with a bar, the notes logged and the report attached."""
        with listening(task, progress) as listener:
            result, outcome = self._run(task, arguments, listener)
        for note in outcome.get("notes") or ():
            log.warning("graphtv %s: %s", task, note)
        warn_unless_solved(task, outcome["status"])
        metadata = (result.schema.metadata or {}) | {REPORT_KEY: json.dumps(outcome).encode()}
        return result.replace_schema_metadata(metadata)

    def _run(
        self, task: str, arguments: Mapping[str, object], listener: Listener = lambda event: None
    ) -> tuple[pa.Table, dict[str, Any]]:
        """Sort the arguments into tables and options, and run the job."""
        tables: dict[str, str] = {}
        options: dict[str, object] = {}
        with contextlib.ExitStack() as uploads:
            for keyword, value in arguments.items():
                flag = flag_name(keyword)
                if _is_table(flag, value):
                    tables[flag] = self._name_of(flag, value, uploads)
                elif value is not None:
                    options[flag] = flag_value(flag, value)
            job = {"task": task, "tables": tables, "options": options}
            return self._connection.run(job, listener)

    def _name_of(self, role: str, table: Any, uploads: contextlib.ExitStack) -> str:
        """Return the plugin's name for a table, uploading it for this job if need be."""
        if not isinstance(table, Upload):
            return uploads.enter_context(self.upload(table, role))._name
        if table._plugin is not self:
            raise InputError(f"{role}: {table!r} was dropped, or uploaded to another plugin")
        return table._name

    def _drop(self, name: str) -> None:
        self._connection.drop(name)
        self._names.discard(name)


def _is_table(flag: str, value: object) -> bool:
    if flag in ("edges", "labels", "values", "nodes", "operator", "points"):
        return value is not None
    return isinstance(value, Upload) or hasattr(value, "__arrow_c_stream__")


def report(result: pa.Table) -> dict[str, Any]:
    """Return a job's report: its status, gap, settings and notes.

    The report is in the table's metadata, so this also reads the command line's Parquet and
    Arrow outputs once pyarrow has loaded them.
    """
    text = (result.schema.metadata or {}).get(REPORT_KEY)
    if text is None:
        raise InputError("the table has no report: it is not a result, or has lost its metadata")
    outcome: dict[str, Any] = json.loads(text)
    return outcome
