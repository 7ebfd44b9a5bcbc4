"""Pass a job's progress to a callback or a bar."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

BAR_DELAY_SECONDS = 1.0


@dataclass(frozen=True)
class Progress:
    """Where a job stands. A field that its stage does not have is None."""

    stage: str
    iteration: int | None = None
    relative_gap: float | None = None
    fraction: float | None = None
    """How much of the stage is done, from 0 to 1."""


Listener = Callable[[Progress], object]
ProgressOption = bool | Listener | None


@contextlib.contextmanager
def listening(task: str, progress: ProgressOption) -> Iterator[Listener]:
    """Yield the listener that a job's `progress` argument asks for."""
    if callable(progress):
        yield progress
        return
    if progress is False:
        yield lambda event: None
        return

    from tqdm.auto import tqdm  # slow to import, and Spark workers never need it

    with tqdm(
        desc=task,
        total=1.0,
        bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}",
        disable=False if progress else None,
        delay=0 if progress else BAR_DELAY_SECONDS,
        miniters=0,
        leave=False,
    ) as bar:

        def draw(event: Progress) -> None:
            gap = "" if event.relative_gap is None else f"gap {event.relative_gap:.1e}"
            bar.set_description_str(f"{task}: {event.stage}", refresh=False)
            bar.set_postfix_str(gap, refresh=False)
            bar.update(min(event.fraction or 0.0, 1.0) - bar.n)

        yield draw
