"""The first links, made before anything has been learned."""

import numpy as np

from kinetrace.motion.filter import Records
from kinetrace.weighing.neighbours import BEFORE, CLEAR, mutual


def seed(nodes: Records, found: Records, max_speed: float) -> None:
    """Link the clear pairs; or all mutual ones, if hardly any are clear."""
    before = found["node"][:, BEFORE]
    free = (nodes["prev"] < 0) & (nodes["next"][before] < 0) & ~nodes["weak"] & ~nodes["weak"][before]
    if max_speed < np.inf:
        free &= np.linalg.norm(nodes["centre"] - nodes["centre"][before], axis=1) <= max_speed
    clear, every = mutual(found, CLEAR) & free, mutual(found) & free
    j = np.flatnonzero(clear if clear.sum() > 0.1 * every.sum() else every)
    nodes["prev"][j], nodes["next"][before[j]] = before[j], j
