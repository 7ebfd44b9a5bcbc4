"""The exceptions and warnings of the package."""

import os
import sys
import warnings


class Error(Exception):
    """The base of every exception that graphtv raises."""


class InputError(Error, ValueError):
    """A table or an option is wrong: the command line's exit status 2, with the same message."""


class PluginError(Error, RuntimeError):
    """The plugin could not start, has died or was closed, or a job failed inside it."""


class LimitWarning(UserWarning):
    """A job stopped before reaching its tolerance; the result is the best one found."""


def warn_unless_solved(task: str, status: str) -> None:
    """Issue a LimitWarning at the caller's line if the status is not "solved"."""
    if status == "solved":
        return
    package, frame, level = os.path.dirname(__file__), sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    message = f"{task} stopped with status {status}; its report says how far it got"
    warnings.warn(message, LimitWarning, stacklevel=level)
