"""Cut a small graph into parts of equal load with few links between them, on one worker."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

SMOOTHING_STEPS = 100


def bisect(links: sparse.csr_matrix, load: NDArray[np.float64], parts: int) -> NDArray[np.int32]:
    """Return each node's part, by halving the symmetric graph again and again."""
    part = np.zeros(len(load), np.int32)
    if parts == 1 or len(load) < 2:
        return part
    left = parts // 2
    goal = load.sum() * left / parts
    order = _line_up(links, load, goal)
    cut = np.searchsorted(np.cumsum(load[order]), goal, side="right")
    for side, first, count in ((order[:cut], 0, left), (order[cut:], left, parts - left)):
        part[side] = first + bisect(links[side][:, side], load[side], count)
    return part


def _line_up(links: sparse.csr_matrix, load: NDArray[np.float64], goal: float) -> NDArray[np.intp]:
    """Order the nodes by component, and end to end within the one that the cut will cross."""
    _, component = csgraph.connected_components(links, directed=False)
    crossed = np.searchsorted(np.cumsum(np.bincount(component, load)), goal)
    inside = np.flatnonzero(component == crossed)
    position = np.zeros(len(load))
    if len(inside) > 2:
        position[inside] = _long_axis(links[inside][:, inside])
    return np.lexsort((position, component))


def _long_axis(links: sparse.csr_matrix) -> NDArray[np.float64]:
    """Return a rough Fiedler vector: hops from two distant nodes, smoothed by a lazy walk."""

    def hops(start: int) -> NDArray[np.float64]:
        return np.asarray(csgraph.dijkstra(links, indices=start, unweighted=True))

    from_one_end = hops(int(hops(0).argmax()))
    position = from_one_end - hops(int(from_one_end.argmax()))
    degree = links @ np.ones(len(position))
    for _ in range(SMOOTHING_STEPS):
        position = position + 2 * (links @ position) / degree
        position -= np.average(position, weights=degree)
        position /= np.abs(position).max() or 1.0
    return position
