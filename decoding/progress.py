"""How long work says where it is.

A `Report` is any callable that takes a `Progress` and returns nothing. Long work calls it often,
and it may raise to cancel that work. `silent` is one, and `portion` makes one for a part.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Progress:
    """Where a piece of work has got to.

    Parameters
    ----------
    fraction : float
        Of the whole, from 0 to 1. It never falls.
    stage : str
        A few words for the user. It also tells one learning curve from the next.
    epoch : int, optional
        Set once for each finished epoch of a network.
    train_loss, valid_loss : float, optional
        Those of that epoch.
    """

    fraction: float
    stage: str
    epoch: int | None = None
    train_loss: float | None = None
    valid_loss: float | None = None


Report = Callable[[Progress], None]  # called often; it may raise to cancel the work


def silent(progress: Progress) -> None:
    """The `Report` for work that nobody watches."""


def portion(report: Report, start: float, stop: float, name: str = "") -> Report:
    """The `Report` for a part that takes the whole from `start` to `stop`."""

    def report_part(progress: Progress) -> None:
        fraction = min(start + (stop - start) * progress.fraction, stop)
        stage = f"{name}: {progress.stage}" if name else progress.stage
        report(replace(progress, fraction=fraction, stage=stage))

    return report_part


def portions(report: Report, items: Sequence[T]) -> Iterator[tuple[T, Report]]:
    """Each item, with the `Report` for its equal share of the work."""
    for at, item in enumerate(items):
        yield item, portion(report, at / len(items), (at + 1) / len(items))
