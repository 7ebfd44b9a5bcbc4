"""Label, denoise and cluster graphs by total variation.

This package launches the graphtv binary and exchanges Arrow tables with it; the binary does all
the arithmetic. Each function here runs one job on a plugin of its own. `Plugin` keeps one, and
the graphs uploaded to it, for many jobs.

>>> import graphtv, pyarrow as pa
>>> edges = pa.table({"src": ["a", "b", "c"], "dst": ["b", "c", "d"], "weight": [1, 0.1, 1]})
>>> labels = pa.table({"node": ["a", "d"], "label": ["left", "right"]})
>>> result = graphtv.label(edges, labels)
>>> result["label"].to_pylist()
['left', 'left', 'right', 'right']
>>> graphtv.report(result)["status"]
'solved'
"""

from ._errors import Error, InputError, LimitWarning, PluginError
from ._jobs import cluster, denoise, inverse, knn, label
from ._plugin import Plugin, Upload, report
from ._progress import Progress

__all__ = [
    "Error",
    "InputError",
    "LimitWarning",
    "Plugin",
    "PluginError",
    "Progress",
    "Upload",
    "cluster",
    "denoise",
    "inverse",
    "knn",
    "label",
    "report",
]
