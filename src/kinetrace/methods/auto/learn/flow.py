"""A steady flow: the velocity that all targets have at a place, as in a vortex or a channel.

It is a sum of Gaussian bumps, fitted to the links by robust ridge regression. The bumps are as fine as predicts one
half of the recording best from the other.
"""

from typing import NamedTuple

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.data.geometry import Floats
from kinetrace.data.spread import scatter
from kinetrace.motion.filter import Records

_LINKS, _LEAST_LINKS = 1500, 24
_BUMPS = (12, 36, 100)
_UNEXPLAINED, _STALE = 0.6, 0.8  # a flow that leaves more of the squared velocity is none, or is one no longer
_RIDGE = 0.003


class Flow(NamedTuple):
    """In the model's coordinates."""

    centres: Floats  # (bumps, 3)
    width: float
    weights: Floats  # (bumps + 1, 3); the last is the velocity everywhere
    shear: float  # the typical change of velocity from place to place

    def at(self, places: Floats) -> Floats:
        """The velocity at each place."""
        parts = np.array_split(places, 1 + len(places) // 4096)
        return np.concatenate([_bumps(part, self.centres, self.width) @ self.weights for part in parts])


def learn_flow(nodes: Records) -> Flow | None:
    """None if place says little of velocity."""
    j = np.flatnonzero(nodes["kept"] & (nodes["prev"] >= 0))
    j = j[scatter(j) < 2 * _LINKS / max(len(j), 1)]
    j = j[nodes["tick"][j] - nodes["tick"][nodes["prev"][j]] <= 1]
    if len(j) < _LEAST_LINKS:
        return None
    j = j[:: 1 + len(j) // (_LINKS + 1)]
    i = nodes["prev"][j]
    start, end = nodes["z"][i, :3], nodes["z"][j, :3]
    places, velocities = (start + end) / 2, (end - start) / (nodes["clock"][j] - nodes["clock"][i] + 1e-9)[:, None]
    early, still = np.arange(len(j)) < len(j) // 2, _typical(velocities)
    best, least = None, _UNEXPLAINED * still
    for bumps in _BUMPS:
        centres, width = _spread_over(places, min(bumps, len(j) // 4))
        basis = _bumps(places, centres, width)
        missed = [
            velocities[~half] - basis[~half] @ _regress(basis[half], velocities[half]) for half in (early, ~early)
        ]
        error = _typical(np.concatenate(missed))
        if error < least:
            best, least = (centres, width, basis), error
        elif best is not None or error > 0.9 * still:
            break
    if best is None:
        return None
    centres, width, basis = best
    return Flow(centres, width, _regress(basis, velocities), float(np.sqrt(still) / width / 2))


def is_stale(nodes: Records) -> bool:
    """Whether the flow at these nodes no longer explains their links."""
    j = np.flatnonzero((nodes["prev"] >= 0) & (nodes["total"] > 0))
    i = nodes["prev"][j]
    velocities = (nodes["z"][j, :3] - nodes["z"][i, :3]) / (nodes["clock"][j] - nodes["clock"][i] + 1e-9)[:, None]
    return len(j) >= _LEAST_LINKS and _typical(velocities - nodes["flow"][j]) > _STALE * _typical(velocities)


def _typical(velocities: Floats) -> float:
    return float(np.median((velocities**2).sum(1)))


def _spread_over(places: Floats, count: int) -> tuple[Floats, float]:
    """Centres by farthest-point sampling, and the width that covers the places between them."""
    places = places[:: 1 + len(places) // 500]
    chosen, squared = [], np.full(len(places), np.inf)
    for _ in range(count):
        chosen.append(places[squared.argmax()])
        squared = np.minimum(squared, ((places - chosen[-1]) ** 2).sum(1))
    return np.array(chosen), float(1.3 * np.sqrt(squared.max()) + 1e-9)


def _bumps(places: Floats, centres: Floats, width: float) -> Floats:
    basis = np.zeros((len(places), len(centres) + 1))
    _exponents(np.ascontiguousarray(places), centres, width, basis)
    return np.exp(basis, out=basis)


@lean_kernel
def _exponents(places: Floats, centres: Floats, width: float, out: Floats) -> None:
    for n in range(len(places)):
        for k in range(len(centres)):
            squared = (places[n, 0] - centres[k, 0]) ** 2 + (places[n, 1] - centres[k, 1]) ** 2
            out[n, k] = -min((squared + (places[n, 2] - centres[k, 2]) ** 2) / (2 * width**2), 40.0)


def _regress(basis: Floats, velocities: Floats) -> np.ndarray:
    """Wrong links are outliers, so errors are taken for Cauchy's."""
    weight = np.ones(len(basis))
    for _ in range(4):
        weighted = basis.T * weight
        weights = np.linalg.solve(weighted @ basis + _RIDGE * np.eye(basis.shape[1]), weighted @ velocities)
        squared = ((velocities - basis @ weights) ** 2).sum(1)
        weight = 1 / (1 + squared / (2 * np.median(squared) + 1e-30))
    return weights
