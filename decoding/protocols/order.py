"""The order of a calibration run's trials."""

from dataclasses import dataclass
from random import Random

from decoding.protocols.protocol import Protocol


@dataclass(frozen=True)
class Trial:
    class_name: str
    practice: bool
    block: int  # practice is block 0; the others count from 1


def schedule(protocol: Protocol, seed: int) -> list[Trial]:
    """Practice first. Each block has its share of every class, in a random order.

    So a run that ends early is still balanced, and slow change cannot stand in for a class.
    """
    # A resumed run must get the same order, and only `random()` is stable across Pythons.
    draw = Random(f"order {seed}").random

    def shuffled(names: list[str]) -> list[str]:
        return sorted(names, key=lambda _: draw())

    places = [
        ((k + draw()) / one.count, one.name) for one in protocol.classes for k in range(one.count)
    ]
    spread = [name for _, name in sorted(places)]
    trials = [
        Trial(name, False, block)
        for block, start in enumerate(range(0, len(spread), protocol.block_trials), start=1)
        for name in shuffled(spread[start : start + protocol.block_trials])
    ]
    practice = shuffled(list(protocol.class_names) * protocol.practice_trials)
    return [Trial(name, True, 0) for name in practice] + trials
