"""One LSTM layer and a linear one."""

from torch import Tensor, nn
from torch.nn import functional

from decoding.networks.velocity_output import VelocityOutput

DROPOUT = 0.5


class VelocityLstm(nn.Module):
    """Each step takes 0.1 s of samples, which keeps the sequence short and loses none of them."""

    def __init__(
        self, n_channels: int, n_samples: int, n_axes: int, rate_hz: float, n_units: int
    ) -> None:
        super().__init__()
        self.output = VelocityOutput(n_axes, n_samples, rate_hz)
        self.n_steps = self.output.n_inputs // n_axes
        self.step = -(-n_samples // self.n_steps)
        self.lstm = nn.LSTM(n_channels * self.step, n_units, batch_first=True)
        self.dropout = nn.Dropout(DROPOUT)
        self.linear = nn.Linear(n_units, n_axes)

    def forward(self, windows: Tensor) -> Tensor:
        """Velocities: windows × axes × samples. Shapes are for 20 channels and 4 s at 100 Hz."""
        padded = functional.pad(windows, (self.n_steps * self.step - windows.shape[2], 0))
        steps = (
            padded.unflatten(2, (self.n_steps, self.step)).transpose(1, 2).flatten(2)
        )  # 40 × 200
        states, _ = self.lstm(steps)  # 40 × 64
        return self.output(self.linear(self.dropout(states)).mT)  # 3 × 40, then 3 × 400
