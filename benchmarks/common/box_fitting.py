"""Fitting the networks of ``kinetrace.methods.auto.boxes.network``."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from kinetrace.methods.auto.boxes.network import UNITS


class Examples(NamedTuple):
    """A row for each."""

    names: tuple[str, ...]  # of the inputs
    inputs: np.ndarray
    labels: np.ndarray
    weights: np.ndarray


class Task(NamedTuple):
    """``noise`` is added to the standardised inputs, so that the network cannot tell sequences apart by them."""

    outputs: int
    loss: Callable[[Tensor, Tensor], Tensor]
    noise: float
    steps: int


def thinned(inputs: dict[str, np.ndarray], labels: np.ndarray, keep: np.ndarray, weight: Any, most: int) -> Examples:
    """A sample of about ``most`` examples or fewer, drawn by their chances ``keep`` and weighted to make up for it."""
    keep = np.minimum(keep, 1) * min(1, most / max(keep.sum(), 1))
    kept = np.random.default_rng(len(keep)).random(len(keep)) < keep
    columns = np.column_stack(list(inputs.values())), np.c_[labels], weight / np.maximum(keep, 1e-9)
    return Examples(tuple(inputs), *(each[kept].astype(np.float32) for each in columns))


def outcome_loss(out: Tensor, labels: Tensor) -> Tensor:
    """For one of several outcomes."""
    return nn.functional.cross_entropy(out, labels[:, 0].long(), reduction="none")


def share_loss(out: Tensor, labels: Tensor) -> Tensor:
    """For a number between 0 and 1."""
    return nn.functional.binary_cross_entropy_with_logits(out[:, 0], labels[:, 0], reduction="none")


def place_loss(out: Tensor, labels: Tensor) -> Tensor:
    """The labels are the move to the true box and two pulls, in box sizes. The outputs are the pulls' shares."""
    share = 0.5 + 0.5 * nn.functional.softsign(out)
    x, bottom, wider, taller = (share[:, :4] * labels[:, 4:8] + share[:, 4:] * labels[:, 8:] - labels[:, :4]).T
    edges = torch.stack([x - wider / 2, x + wider / 2, bottom, bottom - taller])
    return torch.log((edges**2 + 1e-4).sqrt().sum(0) + 0.1)


def fit(task: Task, parts: list[Examples]) -> list[np.ndarray]:
    """The layers, each with its bias as the first row, for inputs that are not standardised."""
    torch.manual_seed(0)
    torch.set_num_threads(1)
    inputs, labels, weights = (torch.tensor(np.concatenate(each)) for each in list(zip(*parts, strict=True))[1:])
    mean, scale = inputs.mean(0), inputs.std(0) + 0.05
    inputs, weights = (inputs - mean) / scale, weights / weights.mean()
    linear = nn.Linear(inputs.shape[1], UNITS), nn.Linear(UNITS, UNITS), nn.Linear(UNITS, task.outputs)
    model = nn.Sequential(linear[0], nn.ReLU(), linear[1], nn.ReLU(), linear[2])
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.25, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.01, total_steps=task.steps, pct_start=0.1)
    for _ in range(task.steps):
        some = torch.randint(len(inputs), (1024,))
        noisy = inputs[some] + 3.46 * task.noise * (torch.rand(len(some), inputs.shape[1]) - 0.5)
        optimiser.zero_grad()
        (task.loss(model(noisy), labels[some]) * weights[some]).mean().backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        schedule.step()
    layers = [np.vstack([each.bias.detach(), each.weight.detach().T]).astype(float) for each in linear]
    layers[0][1:] /= scale.numpy()[:, None]
    layers[0][0] -= mean.numpy() @ layers[0][1:]
    return [layer.round(4) for layer in layers]


def linear_layers(names: Sequence[str], bias: list[float], weights: dict[str, float]) -> list[np.ndarray]:
    """A network whose first output is a weighted sum of named inputs, to start from."""
    first, last = np.zeros((len(names) + 1, UNITS)), np.zeros((UNITS + 1, len(bias)))
    first[0, 0], last[0], last[1, 0] = 50, bias, 1
    last[0, 0] -= 50
    for name, weight in weights.items():
        first[1 + names.index(name), 0] = weight
    return [first, np.eye(UNITS + 1, UNITS, -1), last]
