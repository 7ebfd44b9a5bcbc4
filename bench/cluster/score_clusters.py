"""Scores `graphtv cluster` against published classes, and prints a Markdown table.

Needs pyarrow and scikit-learn. Each graph is a folder under --data with
edges.parquet and truth.csv.gz (node, label); k is the number of classes. A
reference.json may give peers' results as cluster.peers.<name>.{nmi, seconds}.
"""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import fmean, median

import pyarrow.csv
import pyarrow.parquet
from sklearn.metrics import normalized_mutual_info_score


def best_peer(graph: Path) -> str:
    reference = graph / "reference.json"
    peers = json.loads(reference.read_text()).get("cluster", {}).get("peers") if reference.exists() else None
    if not peers:
        return "none recorded"
    name, peer = max(peers.items(), key=lambda item: item[1]["nmi"])
    return f"{name}: {peer['nmi']:.3f} in {peer['seconds']} s"


def score(binary: str, graph: Path, seeds: int, out: Path) -> str:
    """Returns the cells of one row."""
    truth = pyarrow.csv.read_csv(graph / "truth.csv.gz")
    k = len(truth["label"].unique())
    scores, seconds = [], []
    for seed in range(seeds):
        start = time.monotonic()
        command = [binary, "cluster", f"--edges={graph / 'edges.parquet'}", f"-k={k}", f"--seed={seed}", f"--out={out}"]
        subprocess.run(command, check=True)
        seconds.append(time.monotonic() - start)
        both = pyarrow.parquet.read_table(out).join(truth, "node", join_type="inner")
        scores.append(normalized_mutual_info_score(both["label"].to_pylist(), both["cluster"].to_pylist()))
    return f"{k} | {fmean(scores):.3f} | {min(scores):.3f}–{max(scores):.3f} | {median(seconds):.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--bin", default="build/graphtv", help="the graphtv binary")
    parser.add_argument("--seeds", type=int, default=5)
    args = parser.parse_args()
    print("| graph | k | mean NMI | range | seconds | best peer |")
    print("| --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for truth in sorted(args.data.glob("*/truth.csv.gz")):
            cells = score(args.bin, truth.parent, args.seeds, Path(folder) / "clusters.parquet")
            print(f"| {truth.parent.name} | {cells} | {best_peer(truth.parent)} |", flush=True)


if __name__ == "__main__":
    main()
