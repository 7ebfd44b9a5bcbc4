"""One job on a plugin of its own.

Options are the command line's flags with underscores for dashes, and `lambda_` for --lambda.
"""

from typing import Any

import pyarrow as pa

from ._arguments import ArrowStream
from ._plugin import Plugin


def label(edges: ArrowStream | None = None, labels: ArrowStream | None = None, **options: Any) -> pa.Table:
    """Give every node a class, from the classes of a few.

    Args:
        edges: columns src, dst and optionally weight. Or pass `points=` instead.
        labels: columns node, label and optionally weight.
        **options: the flags of `graphtv label`, further tables such as `nodes`, and `progress`.

    Returns:
        A row per node: node, label, confidence, status and score_<class> for each class.
    """
    with Plugin() as plugin:
        return plugin.label(edges, labels, **options)


def denoise(edges: ArrowStream, values: ArrowStream, **options: Any) -> pa.Table:
    """Minimise 1/2 sum weight (u - value)^2 + lambda sum weight |u[src] - u[dst]|.

    Args:
        edges: columns src, dst and optionally weight.
        values: columns node, value and optionally weight.
        **options: the flags of `graphtv denoise`, such as `lambda_=0.5`, and `progress`.

    Returns:
        A row per node: node, value and region.
    """
    with Plugin() as plugin:
        return plugin.denoise(edges, values, **options)


def inverse(edges: ArrowStream, operator: ArrowStream, values: ArrowStream, **options: Any) -> pa.Table:
    """Minimise 1/2 |A u - value|^2 + lambda sum weight |u[src] - u[dst]|.

    Args:
        edges: columns src, dst and optionally weight.
        operator: the entries of A, in columns row, node and coefficient.
        values: columns row and value.
        **options: `lambda_`, the other flags of `graphtv inverse`, and `progress`.

    Returns:
        A row per node: node, value and region.
    """
    with Plugin() as plugin:
        return plugin.inverse(edges, operator, values, **options)


def cluster(edges: ArrowStream | None = None, k: int | None = None, **options: Any) -> pa.Table:
    """Split a graph into k clusters by a balanced cut.

    Args:
        edges: columns src, dst and optionally weight. Or pass `points=` instead.
        k: the number of clusters.
        **options: the flags of `graphtv cluster`, and `progress`.

    Returns:
        A row per node: node, cluster and confidence.
    """
    with Plugin() as plugin:
        return plugin.cluster(edges, k, **options)


def knn(points: ArrowStream, k: int | None = None, **options: Any) -> pa.Table:
    """Join each point to its k nearest neighbours.

    Args:
        points: a column node, and numeric columns or one list column.
        k: the number of neighbours.
        **options: the flags of `graphtv knn`, such as `metric="cosine"`, and `progress`.

    Returns:
        An edges table: src, dst and weight.
    """
    with Plugin() as plugin:
        return plugin.knn(points, k, **options)
