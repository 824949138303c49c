"""The protocols that can be asked for by name."""

from collections.abc import Iterable

from common.registry import Registry
from decoding.protocols.protocol import Protocol
from decoding.recording import REST

PROTOCOLS: Registry[Protocol] = Registry(
    "protocol",
    {
        "left-right": "decoding.protocols.left_right:LEFT_RIGHT",
        "reach": "decoding.protocols.reach:REACH",
        "forearm": "decoding.protocols.forearm:FOREARM",
        "hybrid": "decoding.protocols.hybrid:HYBRID",
        "hybrid-quick": "decoding.protocols.hybrid_quick:HYBRID_QUICK",
        "cursor": "decoding.protocols.cursor:CURSOR",
    },
    required=("title", "classes"),
)


def actions_for(class_names: Iterable[str]) -> dict[str, str]:
    """The simulated action for each class, by its name alone; `rest` where there is none.

    This is for EEG that no protocol cued here, since a model's card has the `actions` of any
    other. `left` is a hand in `left-right` and a direction in `reach`, so the first protocol that
    has the most of these classes decides.

    Parameters
    ----------
    class_names : iterable of str
        A model's classes.

    Returns
    -------
    dict of str to str
        From each class to one of `ACTIONS`, as an `Intent` takes it.
    """
    names = list(class_names)
    protocols = [PROTOCOLS.get(name) for name in PROTOCOLS.names()]
    best = max(protocols, key=lambda protocol: len(set(protocol.class_names) & set(names)))
    return {name: best.actions.get(name, REST) for name in names}
