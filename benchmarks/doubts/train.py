"""Train the network behind link_confidence for points, on simulated recordings, and write it into the package.

    python -m benchmarks doubts/train [--count N]

Most random recordings get some traits from wider ranges than the tests draw, and each is tracked offline and live.
"""

import argparse
import json
import warnings
from unittest.mock import patch

import numpy as np
import polars as pl
from sklearn.neural_network import MLPClassifier

import kinetrace as kt
from kinetrace.methods.auto.answer import confidence
from kinetrace.methods.auto.live.answer import output
from kinetrace.simulate.scenes import SCENES, simulate
from tests import recordings

FIRST_SEED = 10_000  # tests and benchmarks use lower ones
HIDDEN = 24
LINKS = 1000  # right links that are kept of each run; a run's wrong links are all kept


def recording(seed: int) -> tuple[pl.DataFrame, np.ndarray]:
    """Detections, and the target of each."""
    random = np.random.default_rng(seed)
    if seed % 7 == 0:
        damage = {name: random.uniform(0, most) for name, most in (("dropout", 0.3), ("clutter", 0.6), ("noise", 2))}
        scene = simulate(list(SCENES)[seed // 7 % len(SCENES)], frames=200, seed=seed, **damage)
        if "x" in scene.detections:
            return scene.detections, scene.ids
    ranges = {"step": (0.03, 0.25), "missed": (0, 0.5), "clutter": (0, 0.7), "noise": (0.03, 0.5)}
    harder = {name: random.uniform(*bounds) for name, bounds in ranges.items() if random.random() < 0.4}
    drawn = recordings.draw(seed, **harder)
    return drawn.detections, drawn.target


def examples(seed: int) -> np.ndarray:
    """A row for each link: its inputs, whether it is right, and its weight."""
    (detections, target), random, parts = recording(seed), np.random.default_rng(seed), []
    for delay in (None, int(random.choice([0, 0, 2, 5, 12]))):
        seen = [np.zeros((0, 1))]

        def noted(links: np.ndarray, scene: np.ndarray, seen: list = seen) -> np.ndarray:
            """Stands in for the network, and answers with each link's place among the inputs."""
            before = sum(map(len, seen))
            seen.append(np.hstack([links, np.broadcast_to(scene, (len(links), scene.shape[-1]))]))
            return before + np.arange(len(links), dtype=float)

        quiet = warnings.catch_warnings(action="ignore")
        with patch.object(confidence, "by_network", noted), patch.object(output, "by_network", noted), quiet:
            links = kt.track(detections, delay=delay, threads=1).doubts(10**9)
        if len(links):
            right = (target[links["row"]] == target[links["previous_row"]]) & (target[links["row"]] >= 0)
            share = np.where(right, min(1, LINKS / len(links)), 1)
            rows = np.column_stack([np.vstack(seen[1:])[links["link_confidence"].cast(int)], right, 1 / share])
            parts.append(rows[random.random(len(rows)) < share])
    return np.vstack(parts) if parts else np.zeros((0, 0))


def train(rows: np.ndarray) -> dict[str, list]:
    """The layers, for inputs that are not standardised."""
    inputs, mean, scale = rows[:, :-2], rows[:, :-2].mean(0), rows[:, :-2].std(0)
    network = MLPClassifier(HIDDEN, alpha=0.003, batch_size=1000, random_state=0)
    for rate in (0.01,) * 10 + (0.002,) * 10 + (0.0003,) * 4:
        network.learning_rate_init = rate
        vars(network).pop("_optimizer", None)  # or the first rate would stay
        network.partial_fit((inputs - mean) / scale, rows[:, -2], sample_weight=rows[:, -1], classes=[0, 1])
    (first, second), (bias, last_bias) = network.coefs_, network.intercepts_
    layers = {
        "first": first / scale[:, None],
        "bias": bias - mean / scale @ first,
        "second": second[:, 0],
        "last": last_bias,
    }
    return {name: values.round(4).tolist() for name, values in layers.items()}


def main() -> None:
    """Track, train and write."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=700)
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args().count)
    rows = np.vstack([part for part in map(examples, seeds) if len(part)])
    confidence.NETWORK.write_text(json.dumps(train(rows)) + "\n", encoding="utf-8")
    print(f"Trained on {len(rows):,} links, of which {int((1 - rows[:, -2]).sum()):,} are wrong.")


if __name__ == "__main__":
    main()
