"""The decision model of An et al. (equations 1 and 2), over recent state probabilities."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional
from torch.optim import AdamW

from decoding.decoders.base import Array, Tensors
from decoding.networks.trainer import cosine, descend, seeded

UNITS, BATCH, LEARNING_RATE = 32, 128, 1e-2
CRITIC_ALONE = 0.2  # the share of the updates before the actor joins in


class ActorCritic(nn.Module):
    """Both take windows × vectors × states, with the newest vector last."""

    def __init__(self, n_vectors: int, n_states: int) -> None:
        super().__init__()
        inputs = n_vectors * n_states
        self.actor = nn.Sequential(
            _Spread(),  # vectors · states
            nn.Linear(inputs, UNITS),  # 32
            nn.ReLU(),
            nn.Linear(UNITS, UNITS),  # 32
            nn.ReLU(),
            nn.Linear(UNITS, UNITS),  # 32
            nn.ReLU(),
            nn.Linear(UNITS, n_states),  # a logit for each state
        )
        self.relations = nn.Sequential(_Spread(), nn.Linear(inputs, UNITS), nn.ReLU())  # 32
        self.judge = nn.Sequential(  # the relations beside an action
            nn.Linear(UNITS + n_states, UNITS),  # 32
            nn.ReLU(),
            nn.Linear(UNITS, 1),
            nn.Sigmoid(),  # how good the action is
        )

    def critic(self, history: Tensor, actions: Tensor) -> Tensor:
        return self.judge(torch.cat([self.relations(history), 4 * actions], dim=1))[:, 0]

    def decide(self, history: Array) -> Array:
        """The actor's probabilities, or the newest vector where the critic prefers its action."""
        with torch.inference_mode():
            given = torch.tensor(history, dtype=torch.float32)
            acted = self.actor(given).double().softmax(dim=1).numpy()
            actions = torch.eye(history.shape[2])
            ours, theirs = (
                self.critic(given, actions[one.argmax(axis=1)]).numpy()
                for one in (acted, history[:, -1])
            )
        return np.where((theirs > ours)[:, None], history[:, -1], acted)


class _Spread(nn.Module):
    """Probabilities as one row of about size 1, on which a network learns far sooner."""

    def forward(self, history: Tensor) -> Tensor:
        return 4 * history.flatten(1).sqrt() - 2


def train_actor_critic(
    history: Array, states: NDArray[np.int64], updates: int, seed: int
) -> Tensors:
    inputs, labels = torch.tensor(history, dtype=torch.float32), torch.from_numpy(states)
    n_states = history.shape[2]
    actions = torch.eye(n_states)
    with seeded(seed):
        model = ActorCritic(*history.shape[1:])
        acting = list(model.actor.parameters())
        judging = [*model.relations.parameters(), *model.judge.parameters()]
        optimiser = AdamW(model.parameters(), weight_decay=0, fused=True)
        for done in range(updates):
            rows = torch.randint(len(labels), (BATCH,))
            given, right = inputs[rows], labels[rows]
            wrong = (right + torch.randint(1, n_states, (BATCH,))) % n_states
            good, bad = (model.critic(given, actions[one]) for one in (right, wrong))
            ((1 - good).square() + bad.square()).mean().backward(inputs=judging)
            if done >= CRITIC_ALONE * updates:
                logits = model.actor(given)
                doubt = (1 - model.critic(given, logits.softmax(dim=1))).square().mean()
                (functional.cross_entropy(logits, right) + doubt).backward(inputs=acting)
            descend(optimiser, LEARNING_RATE * cosine((done + 0.5) / updates))
    return {name: value.numpy() for name, value in model.state_dict().items()}
