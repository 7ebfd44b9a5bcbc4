"""Denoise generated graphs in blocks on two local executors; print rounds, bytes and memory.

GRAPHTV_BINARY=build/graphtv PYTHONPATH=python python bench/spark/run.py --edges 1e6 1e7
"""

import argparse
import contextlib
import json
import math
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import graphtv
import graphtv.spark
import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
from local_cluster import executors, local_cluster
from pyspark.sql import SparkSession

Graph = tuple[np.ndarray, np.ndarray, np.ndarray]
MEGABYTE = 1e6
HEADINGS = [
    "graph",
    "edges",
    "blocks",
    "largest block",
    "shared nodes",
    "rounds",
    "gap",
    "true error",
    "set-up shuffle, MB",
    "shuffle a round, MB",
    "worker, MB",
    "executor, MB",
]


def grid(edges: int, random: np.random.Generator) -> Graph:
    """Return src, dst and signal of a square grid with a chessboard of 7 x 7 flat squares."""
    side = round(math.sqrt(edges / 2))
    ids = np.arange(side * side).reshape(side, side)
    row, column = np.indices(ids.shape) * 7 // side
    src = np.concatenate([ids[:, :-1].ravel(), ids[:-1].ravel()])
    dst = np.concatenate([ids[:, 1:].ravel(), ids[1:].ravel()])
    return src, dst, ((row + column) % 2).ravel()


def social(edges: int, random: np.random.Generator) -> Graph:
    """Return communities of 1,000 nodes with hubs; a tenth of the edges lead to any community."""
    size, nodes = 1000, max(1000, edges // 5000 * 1000)
    src = random.integers(nodes, size=edges)
    anywhere = random.integers(nodes // size, size=edges)
    community = np.where(random.random(edges) < 0.1, anywhere, src // size)
    dst = community * size + (size * random.random(edges) ** 3).astype(int)
    return src, dst, np.arange(nodes) // size % 2


GRAPHS = {"grid": (grid, 0.5), "social": (social, 0.1)}


def write_tables(name: str, edges: int, folder: Path) -> float:
    """Write a graph with shuffled ids and a noisy signal. Return the one-machine optimum."""
    random = np.random.default_rng(0)
    generate, strength = GRAPHS[name]
    src, dst, signal = generate(edges, random)
    ids = random.permutation(len(signal))
    tables = {
        "edges": pa.table({"src": ids[src], "dst": ids[dst]}),
        "values": pa.table({"node": ids, "value": signal + random.normal(0, 0.3, len(ids))}),
    }
    for role, table in tables.items():
        pq.write_table(table, folder / f"{role}.parquet")
    result = graphtv.denoise(tables["edges"], tables["values"], lambda_=strength, tol=1e-7)
    return float(graphtv.report(result)["objective"])


@contextlib.contextmanager
def peak_memory(spark: SparkSession) -> Iterator[Counter[str]]:
    """Sample the resident bytes of the executors' JVMs, and of each Python worker with its plugin."""
    peak: Counter[str] = Counter()
    done = threading.Event()

    def resident(*processes: psutil.Process) -> int:
        return sum(process.memory_info().rss for process in processes)

    def sample() -> None:
        while not done.is_set():
            with contextlib.suppress(psutil.NoSuchProcess):
                jvms = executors(spark)
                workers = [[w, *w.children()] for jvm in jvms for daemon in jvm.children() for w in daemon.children()]
                for _ in range(40):  # finding the processes costs far more than measuring them
                    done.wait(0.05)
                    peak["executor"] = max([peak["executor"], *map(resident, jvms)])
                    peak["worker"] = max([peak["worker"], *(resident(*family) for family in workers)])

    sampler = threading.Thread(target=sample)
    sampler.start()
    try:
        yield peak
    finally:
        done.set()
        sampler.join()


def shuffled_bytes(events: Path) -> Counter[str]:
    """Return the shuffle bytes written by each job group, from Spark's event log."""
    group_of_stage: dict[int, str] = {}
    written: Counter[str] = Counter()
    (log,) = events.iterdir()
    with log.open() as lines:
        for event in map(json.loads, lines):
            if event["Event"] == "SparkListenerStageSubmitted":
                group = event["Properties"].get("spark.jobGroup.id", "set-up")
                group_of_stage[event["Stage Info"]["Stage ID"]] = group
            elif event["Event"] == "SparkListenerTaskEnd" and "Task Metrics" in event:
                metrics = event["Task Metrics"]["Shuffle Write Metrics"]
                written[group_of_stage[event["Stage ID"]]] += metrics["Shuffle Bytes Written"]
    return written


def measure(name: str, edges: int, blocks: int, tol: float, folder: Path) -> list[object]:
    """Return one row of the table."""
    optimum = write_tables(name, edges, folder)
    events = folder / "events"
    events.mkdir()
    settings = {
        "spark.sql.shuffle.partitions": str(blocks),
        "spark.executor.extraJavaOptions": "-XX:+UseSerialGC -Djava.net.preferIPv4Stack=true",
        "spark.eventLog.enabled": "true",
        "spark.eventLog.compress": "false",
        "spark.eventLog.rolling.enabled": "false",
        "spark.eventLog.dir": events.as_uri(),
    }
    with local_cluster(folder, "2g", settings) as spark, peak_memory(spark) as peak:

        def on_round(event: graphtv.Progress) -> None:
            spark.sparkContext.setJobGroup("rounds", "the rounds after the first")
            clock = time.strftime("%X")
            print(f"{clock} round {event.iteration}: gap {event.relative_gap:.1e}", file=sys.stderr)

        tables = (spark.read.parquet(str(folder / f"{role}.parquet")) for role in ("edges", "values"))
        options: dict[str, Any] = {"lambda_": GRAPHS[name][1], "blocks": blocks, "tol": tol}
        report = graphtv.spark.report(graphtv.spark.denoise(*tables, progress=on_round, **options))
    written = shuffled_bytes(events)
    return [
        name,
        f"{report['edges']:,}",
        blocks,
        f"{report['largest_block']:,}",
        f"{report['shared_nodes'] / report['nodes']:.1%}",
        report["iterations"],
        f"{report['relative_gap']:.1e}",
        f"{report['objective'] / optimum - 1:.1e}",
        f"{written['set-up'] / MEGABYTE:,.0f}",
        f"{written['rounds'] / max(1, report['iterations'] - 1) / MEGABYTE:,.1f}",
        f"{peak['worker'] / MEGABYTE:,.0f}",
        f"{peak['executor'] / MEGABYTE:,.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", nargs="+", choices=GRAPHS, default=list(GRAPHS))
    parser.add_argument("--edges", nargs="+", type=float, default=[1e6])
    parser.add_argument("--blocks", type=int, default=8)
    parser.add_argument("--tol", type=float, default=1e-4)
    arguments = parser.parse_args()

    def print_row(cells: list[object] | list[str]) -> None:
        print("|", " | ".join(map(str, cells)), "|", flush=True)

    print_row(HEADINGS)
    print_row(["---"] * len(HEADINGS))
    for name in arguments.graphs:
        for edges in arguments.edges:
            with tempfile.TemporaryDirectory() as folder:
                print_row(measure(name, int(edges), arguments.blocks, arguments.tol, Path(folder)))


if __name__ == "__main__":
    main()
