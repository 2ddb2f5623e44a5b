"""Small neural networks that kernels can call: two hidden layers of 32 rectified units, and up to 16 outputs.

``benchmarks/boxes/train.py`` trains them. Their inputs have no unit of length, and are bounded.
"""

import json
from functools import cache
from math import exp
from pathlib import Path
from typing import Any

import numpy as np

from kinetrace.data.compiled import lean_kernel, subroutine
from kinetrace.data.geometry import Floats
from kinetrace.motion.dynamics import aligned
from kinetrace.motion.filter import Record, Records
from kinetrace.motion.lanes import WIDTH, Lanes, larger, load, rows, store

UNITS = 2 * WIDTH
WEIGHTS = Path(__file__).with_name("networks.json")
# One input's weights to every unit. A network is its layers in a row, each a bias and then its inputs.
FAN = np.dtype([rows("weights", 2)])


def inputs_named(*names: str) -> np.dtype:
    """A record of named inputs. For :func:`forward`, they are also its ``values``, and it has room for ``out``."""
    formats = [*["f4"] * len(names), ("f4", len(names)), ("f4", (2, WIDTH)), ("f4", UNITS)]
    offsets = [*range(4 * UNITS, 4 * (UNITS + len(names)), 4), 4 * UNITS, 0, 0]
    return np.dtype({"names": [*names, "values", "out", "units"], "formats": formats, "offsets": offsets})


def network_of(layers: list[Any]) -> Records:
    """From three matrices, each with its bias as the first row."""
    matrix = np.vstack([np.pad(np.array(each), ((0, 0), (0, UNITS - len(each[0])))) for each in layers])
    network = aligned(len(matrix), FAN)
    network["weights"] = matrix.reshape(-1, 2, WIDTH)
    return network


@cache
def shipped() -> dict[str, Records]:
    """The networks that come with the package, by name."""
    content = json.loads(WEIGHTS.read_text(encoding="utf-8"))
    return {name: network_of(each["layers"]) for name, each in content.items()}


def log_odds(name: str, inputs: dict[str, Floats]) -> Floats:
    """The first output of a shipped network, given a column for each of its inputs in their order."""
    columns = np.array(list(inputs.values()), np.float32)
    out = np.empty(columns.shape[1])
    _forward_each(shipped()[name], columns, np.zeros(1, inputs_named()), out)
    return out


@lean_kernel
def _forward_each(network: Records, columns: np.ndarray, outputs: Records, out: Floats) -> None:
    for n in range(len(out)):
        out[n] = forward(network, columns[:, n], outputs[0])


@subroutine
def _layer(network: Records, first: int, values: np.ndarray) -> tuple[Lanes, Lanes]:
    """Even and odd inputs are summed apart, since each sum has to wait for its last term."""
    low, high = load(network[first].weights)
    odd_low = odd_high = low * 0.0
    for k in range(0, len(values) - 1, 2):
        even, odd = load(network[first + 1 + k].weights), load(network[first + 2 + k].weights)
        low, high = low + even[0] * values[k], high + even[1] * values[k]
        odd_low, odd_high = odd_low + odd[0] * values[k + 1], odd_high + odd[1] * values[k + 1]
    last, value = load(network[first + len(values)].weights), values[-1] if len(values) % 2 else np.float32(0)
    return low + odd_low + last[0] * value, high + odd_high + last[1] * value


@subroutine
def forward(network: Records, values: np.ndarray, outputs: Record) -> float:
    """Fill in ``outputs.out``, and return the first output."""
    low, high = _layer(network, 0, values)
    for first in (len(values) + 1, len(values) + UNITS + 2):
        store(outputs.out, (larger(low, 0.0), larger(high, 0.0)))
        low, high = _layer(network, first, outputs.units)
    store(outputs.out, (low, high))
    return outputs.out[0, 0]


@subroutine
def logistic(odds: float) -> float:
    """From log odds to a probability."""
    return 1 / (1 + exp(-min(max(odds, -30.0), 30.0)))


@subroutine
def squash(value: Any, scale: float) -> Any:
    """A number or an array, between -1 and 1 and a half at ``scale``: no input lies far outside the training's."""
    return value / (scale + abs(value))


@subroutine
def contrast(a: float, b: float) -> float:
    """Of two amounts, between -1 and 1."""
    return (a - b) / (a + b + 1e-4)
