"""The fast forms of ShallowConvNet's layers."""

import math

from torch import Tensor
from torch.nn import functional

from decoding.decoders.baselines.shallow.network import MeanSquare
from decoding.networks.fast import SHARED_FORMS


class FastMeanSquare(MeanSquare):
    def forward(self, maps: Tensor) -> Tensor:
        """The pools overlap, so the pieces that they share are averaged first."""
        piece = math.gcd(self.pool, self.stride)
        pieces = functional.avg_pool2d(maps * maps, (1, piece))
        return functional.avg_pool2d(pieces, (1, self.pool // piece), (1, self.stride // piece))


FORMS = (*SHARED_FORMS, FastMeanSquare)
