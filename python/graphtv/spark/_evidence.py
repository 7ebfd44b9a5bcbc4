"""The steps of labelling that work node by node.

They mirror evidence.go, balance.go and shrink in the Go package transductive, constants included;
docs/labelling.md has the formulas, and a test holds the two together.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from ._block import Block, Floats
from ._split import Census

SEED_MASS = 100
BIAS_STEPS = 4

Measure = Callable[[Block], Any]
"""Returns a block's part of a sum over the graph."""
Total = Callable[[Measure], Any]
"""Returns the sum, by a Spark job."""


def count_seeds(block: Block, classes: int) -> Floats:
    """Return the number of seeds with an edge in each class."""
    counted = block.home & (block.seed >= 0) & (block.degree > 0)
    return np.bincount(block.seed[counted], minlength=classes).astype(float)


def sources(block: Block, counts: Floats, volume: float, alpha: float) -> Block:
    """Return the block with the fit whose smoothing is the diffusion."""
    one_hot = with_seeds(block, np.zeros((len(block.mass), len(counts))))
    inverse = np.divide(volume, block.degree, out=np.zeros_like(block.degree), where=block.degree > 0)
    return replace(block, values=one_hot / counts.clip(1) * inverse[:, None], mass=(1 - alpha) * block.degree)


def with_seeds(block: Block, scores: Floats) -> Floats:
    """Return the scores with each seed wholly in its class."""
    return np.where(block.seed[:, None] >= 0, block.seed[:, None] == np.arange(scores.shape[1]), scores)


def fit_probabilities(total: Total, census: Census, counts: Floats, balance: float) -> Callable[[Block], Block]:
    """Return the map from a block of evidence to the data of its TV solve."""

    def survey(block: Block) -> Floats:
        own = block.home & block.observed
        return np.array([own.sum(), block.degree[own].sum(), (block.home & (block.seed >= 0)).sum()])

    reached, volume, seeds = total(survey)
    per_class = max(1.0, seeds / len(counts))

    def evidence(block: Block) -> Floats:  # the diffusion took the whole graph as reached
        spread = block.values * (volume / census.degree)
        return np.where(block.degree[:, None] > 0, spread, with_seeds(block, np.zeros_like(spread)))

    def log_spread(block: Block) -> float:
        return float(np.log(evidence(block)[block.home & block.observed].var(axis=1) + 1e-10).sum() / 2)

    slope = 0.75 * per_class**-0.2 / np.exp(total(log_spread) / reached)

    def log_odds(block: Block) -> Floats:
        x = evidence(block)
        linear = (slope * (x - x.mean(axis=1, keepdims=True))).clip(-1e4, 1e4)
        # Far below any odds, but finite: a node with no evidence gets even chances.
        return np.where(x > 0, linear + 0.9 * np.log(x + 0.01), -1e9)

    shares, informed = _shrink(counts)
    pull = balance * (6 * informed**4 + 7.5 * per_class**-1.5)
    bias = np.zeros(len(counts))
    for _ in range(BIAS_STEPS if pull else 0):
        bias = bias + _bias_step(total, log_odds, bias, shares, reached, pull)

    def to_data(block: Block) -> Block:
        chance = special.softmax(log_odds(block) + bias, axis=1)
        degree = np.where(block.degree > 0, block.degree, census.degree / census.nodes)
        mass = degree * np.where(block.seed >= 0, SEED_MASS, 1)
        return replace(block, values=with_seeds(block, chance), mass=mass)

    return to_data


def _shrink(counts: Floats) -> tuple[Floats, float]:
    """Return the classes' expected shares, and how much of the counts' spread is not chance."""
    mean, freedom = counts.mean(), len(counts) - 1
    chi_square = ((counts - mean) ** 2).sum() / mean
    kept = 1 - freedom / chi_square if chi_square > freedom else 0.0
    shrunk = np.maximum(mean + kept * (counts - mean), 1e-12 * mean)
    return shrunk / shrunk.sum(), kept


def _bias_step(
    total: Total, log_odds: Callable[[Block], Floats], bias: Floats, shares: Floats, reached: float, pull: float
) -> Floats:
    """Return a damped Newton step that moves the classes' sizes toward their shares."""

    def moments(block: Block) -> Floats:
        chance = special.softmax(log_odds(block)[block.home & block.observed] + bias, axis=1)
        return np.array([chance.sum(axis=0), (chance**2).sum(axis=0)])

    size, squares = total(moments)
    excess = np.log((size / reached + 1e-3 / len(bias)) / shares)
    kappa = pull / (0.14 + (excess**2).mean())
    slope = 1 - squares / size.clip(1e-300)
    return np.asarray((-kappa * excess - bias) / (1 + kappa * (1.5 * slope + 0.02))).clip(-2, 2)
