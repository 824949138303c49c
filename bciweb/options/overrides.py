"""What `predict` and `drive` may change about a model, for one run."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from decoding.model import Model


def add_override_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--confidence",
        type=float,
        metavar="C",
        help="the threshold for a command, from `evaluate`'s table (default: the model's own)",
    )
    parser.add_argument(
        "--recentre",
        action=argparse.BooleanOptionalAction,
        help="follow the day's signal, with no labels (default: as suits model and task)",
    )


def load_with_overrides(args: argparse.Namespace) -> "Model":
    from common.overrides import Overrides
    from decoding.model import Model

    overrides = Overrides.parse({"confidence": args.confidence, "recentre": args.recentre})
    return Model.load(args.model).with_overrides(overrides)
