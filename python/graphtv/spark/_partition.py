"""Give each edge a block, so that blocks are of one size and few nodes lie in several.

Spark contracts neighbours into clusters until the graph of clusters is small, one worker cuts
that graph, and each node takes its cluster's part. Only counts of edges are used, never their
weights, so the outcome does not depend on the order of any sum.
"""

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F
from scipy import sparse

from ._bisection import bisect

# One worker receives at most this many clusters, with their strongest links.
COARSE_NODES = 100_000
COARSE_LINKS_PER_NODE = 16
# A cluster stops growing at this fraction of a block, so that blocks can be balanced.
CLUSTERS_PER_BLOCK = 16
MAX_LEVELS = 40
# An edge follows its smaller end if the other has this many times its degree: hubs are shared.
HUB_RATIO = 4


def assign_blocks(edges: DataFrame, size: int, blocks: int) -> DataFrame:
    """Add the column block to `size` edges, and checkpoint them."""
    if blocks == 1:
        return edges.withColumn("block", F.lit(0))
    ends = edges.select(F.explode(F.array(F.xxhash64("src"), F.xxhash64("dst"))).alias("a"))
    degrees = ends.groupBy("a").agg(F.count("*").alias("degree"))
    src, dst = F.col("src_degree"), F.col("dst_degree")
    # The share, in halves, of an edge that counts toward the load of its src.
    share = F.when(src > HUB_RATIO * dst, 0).when(dst > HUB_RATIO * src, 2).otherwise(1)
    shared = _at_both_ends(edges, degrees, "degree").select(*edges.columns, share.alias("share"))
    shared = shared.checkpoint()

    parts = _partition_nodes(shared, size, blocks)
    src, dst = F.col("src_part"), F.col("dst_part")
    # All edges between two parts go to the same one, so only one side of a cut is shared.
    either = F.when((src + dst) % 2 == 0, F.least(src, dst)).otherwise(F.greatest(src, dst))
    block = F.when(F.col("share") == 2, src).when(F.col("share") == 0, dst).otherwise(either)
    placed = _at_both_ends(shared, parts, "part").select(*edges.columns, block.alias("block"))
    return placed.checkpoint()


def spread(key: Column, blocks: int) -> Column:
    """Return a block for something that has no link to any."""
    return F.pmod(F.xxhash64(key), F.lit(blocks)).cast("int")


def _at_both_ends(edges: DataFrame, nodes: DataFrame, name: str) -> DataFrame:
    """Join a column of the nodes, whose key a is the hash of the id, as src_name and dst_name."""
    for end in ("src", "dst"):
        renamed = nodes.select("a", F.col(name).alias(f"{end}_{name}"))
        edges = edges.withColumn("a", F.xxhash64(end)).join(renamed, "a").drop("a")
    return edges


def _partition_nodes(edges: DataFrame, size: int, blocks: int) -> DataFrame:
    """Return a, part for each node.

    A level is a table of links a, b, count, in both directions. Its column load sums, over the
    rows of one a, to the half-edges of that cluster; a row with a = b only carries load.
    """
    src, dst, share = F.xxhash64("src"), F.xxhash64("dst"), F.col("share")
    forth = F.struct(src.alias("a"), dst.alias("b"), share.alias("load"))
    back = F.struct(dst.alias("a"), src.alias("b"), (2 - share).alias("load"))
    links = edges.select(F.inline(F.array(forth, back))).withColumn("count", F.lit(1))
    cap = max(2, 2 * size // (blocks * CLUSTERS_PER_BLOCK))
    limit = max(COARSE_NODES, 4 * blocks * CLUSTERS_PER_BLOCK)

    levels: list[DataFrame] = []
    while len(levels) < MAX_LEVELS and links.where("a != b").select("a").distinct().count() > limit:
        levels.append(_choose_parents(links, len(levels), cap).checkpoint())
        links = _contract(links, levels[-1]).checkpoint()

    parts = _cut(links, blocks)
    for parents in reversed(levels):
        above = parts.withColumnRenamed("a", "parent")
        part = F.coalesce("part", spread(F.col("parent"), blocks))
        parts = parents.join(above, "parent", "left").select("a", part.alias("part"))
    return parts.checkpoint()


def _choose_parents(links: DataFrame, level: int, cap: int) -> DataFrame:
    """Make a third of the clusters leaders, and join each other one to its closest leader."""

    def leads(name: str) -> Column:
        return F.pmod(F.xxhash64(name, F.lit(level)), F.lit(3)) == 0

    offer = F.when(~leads("a") & leads("b"), F.struct("count", F.xxhash64("a", "b"), "b"))
    clusters = links.groupBy("a").agg(
        F.coalesce(F.max(offer)["b"], F.col("a")).alias("leader"), F.sum("load").alias("load")
    )
    # A leader with too many followers, such as a hub, founds several clusters.
    ahead = F.sum("load").over(Window.partitionBy("leader").orderBy("a")) - F.col("load")
    return clusters.select("a", F.xxhash64("leader", F.floor(ahead / cap)).alias("parent"))


def _contract(links: DataFrame, parents: DataFrame) -> DataFrame:
    for end in ("a", "b"):
        renamed = parents.select(F.col("a").alias(end), "parent")
        links = links.join(renamed, end).drop(end).withColumnRenamed("parent", end)
    return links.groupBy("a", "b").agg(F.sum("count").alias("count"), F.sum("load").alias("load"))


def _cut(links: DataFrame, blocks: int) -> DataFrame:
    """Return a, part for the clusters that have a link to another."""
    cluster = Window.partitionBy("a")
    strongest = cluster.orderBy(F.col("a") == F.col("b"), F.desc("count"), F.xxhash64("a", "b"))
    coarse = links.select(
        "a",
        "b",
        "count",
        F.sum("load").over(cluster).alias("load"),
        F.row_number().over(strongest).alias("rank"),
    ).where((F.col("a") != F.col("b")) & (F.col("rank") <= COARSE_LINKS_PER_NODE))

    def cut(table: pa.Table) -> pa.Table:
        a, b, count, load = (table[name].to_numpy() for name in ("a", "b", "count", "load"))
        keys, first, rows = np.unique(a, return_index=True, return_inverse=True)
        entries = (count.astype(float), (rows, np.searchsorted(keys, b)))
        matrix = sparse.csr_matrix(entries, shape=(len(keys), len(keys)))
        part = bisect(matrix.maximum(matrix.T), load[first].astype(float), blocks)
        return pa.table({"a": keys, "part": part})

    return coarse.withColumn("all", F.lit(0)).groupBy("all").applyInArrow(cut, "a long, part int")
