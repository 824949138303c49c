"""The fast forms of DeepConvNet's layers."""

from torch import Tensor
from torch.nn import functional

from decoding.decoders.baselines.deep.network import EluMaxPool
from decoding.networks.fast import SHARED_FORMS


class FastEluMaxPool(EluMaxPool):
    def forward(self, maps: Tensor) -> Tensor:
        """An ELU never falls, so pooling first gives the same for a third of the work."""
        return functional.elu(functional.max_pool2d(maps, self.pool), inplace=True)


FORMS = (*SHARED_FORMS, FastEluMaxPool)
