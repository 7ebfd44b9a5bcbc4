"""The edge terms that blocks can minimise, with a fit 1/2 sum mass (u - target)^2 added."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pyarrow as pa
from scipy import sparse
from scipy.sparse import linalg

from . import _worker
from ._block import Block, Floats


@dataclass(frozen=True)
class Solution:
    """A block's minimiser, and a feasible dual flow on its edges."""

    values: Floats
    outflow: Floats
    flow_cost: float = 0.0
    """The term's convex conjugate at the flow, which the dual objective subtracts."""


class EdgeTerm(Protocol):
    """A convex sum over edges."""

    def cost(self, block: Block, values: Floats) -> float:
        """Return the sum over the block's edges."""

    def minimise(self, block: Block, target: Floats, mass: Floats, tol: float) -> Solution:
        """Minimise the term plus the fit, to a relative gap of tol."""


@dataclass(frozen=True)
class TotalVariation:
    """strength * sum weight |u[src] - u[dst]|, which the plugin minimises."""

    strength: float

    def cost(self, block: Block, values: Floats) -> float:
        jumps = (np.abs(u[block.src] - u[block.dst]) for u in values.T)
        return self.strength * sum(float((block.weight * jump).sum()) for jump in jumps)

    def minimise(self, block: Block, target: Floats, mass: Floats, tol: float) -> Solution:
        values, outflow = target.copy(), np.zeros_like(target)
        observed = np.flatnonzero((mass > 0) & (block.degree > 0)).astype(np.int32)
        if not len(observed):
            return Solution(values, outflow)
        table = pa.table({"src": block.src, "dst": block.dst, "weight": block.weight})
        with _worker.plugin().upload(table, "edges") as edges:
            options = {"edges": edges, "lambda": self.strength, "tol": tol, "outflow": True}
            for column in range(target.shape[1]):
                fit = {"node": observed, "value": target[observed, column], "weight": mass[observed]}
                result, _ = _worker.run("denoise", options | {"values": pa.table(fit)})
                result = result.select(["node", "value", "outflow"]).drop_null()
                rows = result["node"].to_numpy()
                values[rows, column] = result["value"].to_numpy()
                outflow[rows, column] = result["outflow"].to_numpy()
        return Solution(values, outflow)


@dataclass(frozen=True)
class Smoothness:
    """strength / 2 * sum weight (u[src] - u[dst])^2, whose minimiser is a diffusion."""

    strength: float

    def cost(self, block: Block, values: Floats) -> float:
        squares = ((u[block.src] - u[block.dst]) ** 2 for u in values.T)
        return self.strength / 2 * sum(float((block.weight * square).sum()) for square in squares)

    def minimise(self, block: Block, target: Floats, mass: Floats, tol: float) -> Solution:
        shape = (len(mass), len(mass))
        links = sparse.csr_matrix((self.strength * block.weight, (block.src, block.dst)), shape)
        links += links.T
        degree = links @ np.ones(len(mass))
        laplacian = sparse.diags(degree) - links
        system = (laplacian + sparse.diags(mass)).tocsr()
        jacobi = sparse.diags(1 / np.where(degree > 0, degree + mass, 1.0))
        # The gap is quadratic in the residual.
        values = np.column_stack([linalg.cg(system, mass * u, rtol=tol**0.5 / 100, M=jacobi)[0] for u in target.T])
        return Solution(values, laplacian @ values, self.cost(block, values))
