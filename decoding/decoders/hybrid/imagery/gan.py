"""A GAN that learns to clean EEG from pairs of noisy and clean windows."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.optim import AdamW

from decoding.decoders.base import Array, Tensors
from decoding.networks.trainer import cosine, descend, seeded
from decoding.progress import Progress, Report

FILTERS, BATCH, CROP, LEARNING_RATE = 16, 16, 96, 1e-2
ADVERSARIAL_WEIGHT, ENERGY_WEIGHT = 0.01, 0.1


class Generator(nn.Module):
    """Windows × channels × samples, of about size 1. It starts by changing nothing."""

    def __init__(self, n_channels: int) -> None:
        super().__init__()
        self.features = nn.Sequential(
            nn.Conv1d(n_channels, FILTERS, 7, padding="same"),  # 16 × samples
            nn.Softshrink(),  # passes only what stands out, as an artefact does
            nn.Conv1d(FILTERS, FILTERS, 5, padding="same"),  # 16 × samples
            nn.LeakyReLU(0.5),
        )
        self.artefact = nn.Conv1d(n_channels + FILTERS, n_channels, 1, bias=False)
        nn.init.zeros_(self.artefact.weight)

    def forward(self, windows: Tensor) -> Tensor:
        return windows - self.artefact(torch.cat([windows, self.features(windows)], dim=1))

    def clean(self, windows: Array) -> Array:
        with torch.inference_mode():
            return self(torch.from_numpy(windows).float()).double().numpy()


def _discriminator(n_channels: int) -> nn.Module:
    return nn.Sequential(
        nn.Conv1d(n_channels, FILTERS, 8, stride=4),  # 16 × 23, from a crop of 96 samples
        nn.LeakyReLU(0.2),
        nn.Conv1d(FILTERS, 1, 4, stride=2),  # 1 × 10
    )


def train_denoiser(noisy: Array, clean: Array, updates: int, seed: int, report: Report) -> Tensors:
    """Least squares for both sides. The generator also keeps each channel's clean energy."""
    pairs = torch.from_numpy(np.stack([noisy, clean]).astype(np.float32))
    crops = pairs.unfold(3, min(CROP, noisy.shape[2]), 1)
    with seeded(seed):
        generator, discriminator = Generator(noisy.shape[1]), _discriminator(noisy.shape[1])
        making, judging = list(generator.parameters()), list(discriminator.parameters())
        optimiser = AdamW(making + judging, betas=(0.5, 0.99), weight_decay=0, fused=True)
        for done in range(updates):
            report(Progress(done / updates, "training the denoiser"))
            rows, places = (torch.randint(crops.shape[axis], (BATCH,)) for axis in (1, 3))
            given, wanted = crops[:, rows, :, places].unbind(dim=1)
            made = generator(given)
            real, fake = discriminator(wanted), discriminator(made)
            ((1 - real).square() + fake.square()).mean().backward(inputs=judging, retain_graph=True)
            loss = (
                functional.smooth_l1_loss(made, wanted)
                + ENERGY_WEIGHT * functional.l1_loss(_log_energy(made), _log_energy(wanted))
                + ADVERSARIAL_WEIGHT * (1 - fake).square().mean()
            )
            loss.backward(inputs=making)
            descend(optimiser, LEARNING_RATE * cosine((done + 0.5) / updates))
    return {name: value.numpy() for name, value in generator.state_dict().items()}


def _log_energy(windows: Tensor) -> Tensor:
    return (windows.square().mean(dim=2) + 1e-3).log()
