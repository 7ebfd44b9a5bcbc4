"""Label one graph in blocks: a diffusion, class probabilities, and a TV solve for each class."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark import StorageLevel
from pyspark.sql import DataFrame
from pyspark.sql import types as T

from .._errors import InputError
from .._progress import Listener
from . import _evidence
from ._block import Block, Flags, Floats
from ._columns import score_name
from ._inputs import read_seeds
from ._rounds import FIRST_STIFFNESS, Outcome, minimise
from ._run import Run, number
from ._split import Split
from ._terms import Smoothness, TotalVariation

DEFAULT_TOL = 1e-3
# The mean square error allowed in the evidence, whose mean is 1.
DIFFUSION_TOL = 1e-4


def label_blocks(edges: DataFrame, labels: DataFrame, options: Mapping[str, Any], listener: Listener) -> DataFrame:
    """Return node, label, confidence, status and the scores."""
    alpha, strength, balance = (number(options, name) for name in ("alpha", "lambda_", "balance"))
    if not 0 < alpha < 1:
        raise InputError(f"alpha is {alpha}; it must lie between 0 and 1")
    if number(options, "rounds", 0):
        raise InputError("a graph in blocks has no self-training: rounds must be 0")
    run = Run("label", edges, options, {"alpha", "lambda_", "balance", "rounds", "unlabeled"}, DEFAULT_TOL)
    seeds = read_seeds(labels, run.graph, options)

    classes = seeds.classes
    split = run.split(seeds.rows, "labels")
    counts = np.sum(split.blocks.map(lambda item: _evidence.count_seeds(item[1], len(classes))).collect(), axis=0)
    split, diffused = _diffuse(run, split, counts, alpha, listener)
    split = _to_probabilities(split, diffused, counts, balance)
    outcome = minimise(split, TotalVariation(strength), run.limits, listener)
    if diffused.status != "solved":
        outcome = replace(outcome, status=diffused.status)
        run.notes.append("the diffusion stopped short of its tolerance")

    fields = [
        T.StructField("label", seeds.label_type),
        T.StructField("confidence", T.DoubleType()),
        T.StructField("status", T.StringType()),
        *(T.StructField(score_name(value), T.DoubleType()) for value in seeds.classes),
    ]
    settings = {"alpha": alpha, "lambda": strength, "balance": balance, "rounds": 0}
    outcome = replace(outcome, rounds=outcome.rounds + diffused.rounds)
    return run.finish(split, outcome, fields, lambda block, reached: _columns(block, reached, classes), settings)


def _diffuse(run: Run, seeded: Split, counts: Floats, alpha: float, listener: Listener) -> tuple[Split, Outcome]:
    """Solve (D - alpha W) x = (1 - alpha) volume y, where a column of y spreads 1 over a class's seeds."""
    volume = seeded.census.degree
    split = seeded.refill(seeded.blocks.values().map(lambda block: _evidence.sources(block, counts, volume, alpha)))
    outcome = minimise(
        split,
        Smoothness(alpha),
        replace(run.limits, tol=DIFFUSION_TOL),
        listener,
        stage="spread",
        stiffness=max(FIRST_STIFFNESS, (1 - alpha) ** -0.5),
        scale=lambda totals: (1 - alpha) * volume * len(counts) / 2,
    )
    return split, outcome


def _to_probabilities(split: Split, diffused: Outcome, counts: Floats, balance: float) -> Split:
    """Return the blocks with the data of the TV solve."""
    evidence = diffused.solved.map(lambda item: replace(item[0], observed=item[1]))
    evidence.persist(StorageLevel.MEMORY_AND_DISK)

    def total(measure: _evidence.Measure) -> Any:
        return sum(evidence.map(measure).collect())

    refilled = split.refill(evidence.map(_evidence.fit_probabilities(total, split.census, counts, balance)))
    evidence.unpersist()
    diffused.release()
    return refilled


def _columns(block: Block, reached: Flags, classes: list[Any]) -> list[pa.Array]:
    scores = _evidence.with_seeds(block, block.values)
    sums = scores.sum(axis=1, keepdims=True)
    scores = np.divide(scores, sums, out=np.full_like(scores, 1 / len(classes)), where=sums > 0)
    status = np.where(block.seed >= 0, 0, np.where(reached, 1, 2))
    return [
        pa.array(classes).take(pa.array(scores.argmax(axis=1), mask=~reached)),
        pa.array(scores.max(axis=1), mask=~reached),
        pa.array(["seed", "inferred", "unreached"]).take(status),
        *(pa.array(column, mask=~reached) for column in scores.T),
    ]
