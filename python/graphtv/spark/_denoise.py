"""Denoise one graph in blocks."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import types as T

from .._progress import Listener
from ._block import Block, Flags
from ._inputs import read_values
from ._rounds import minimise
from ._run import Run, number
from ._terms import TotalVariation

DEFAULT_TOL = 1e-4


def denoise_blocks(edges: DataFrame, values: DataFrame, options: Mapping[str, Any], listener: Listener) -> DataFrame:
    """Return node and value."""
    strength = number(options, "lambda_")
    run = Run("denoise", edges, options, {"lambda_"}, DEFAULT_TOL)
    split = run.split(read_values(values, run.graph, options), "values")
    outcome = minimise(split, TotalVariation(strength), run.limits, listener)
    fields = [T.StructField("value", T.DoubleType())]
    return run.finish(split, outcome, fields, _columns, {"lambda": strength})


def _columns(block: Block, reached: Flags) -> list[pa.Array]:
    return [pa.array(block.values[:, 0], mask=~reached)]
