"""Fit the curve that gives the links of boxes their confidence offline, and print its weights.

    python -m benchmarks doubts/boxes DATA [--networks FOLDER]

Each suite is then judged by a curve that saw nothing of it, nor any footage that it shares with another. The columns
are those of doubts/confidence. Joins, whose confidence a network gives, are left out.
"""

import warnings
from unittest.mock import patch

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression

import kinetrace as kt
from benchmarks.boxes.train import unrelated
from benchmarks.common import datasets
from benchmarks.common.datasets import Case
from benchmarks.doubts.confidence import found, judged
from kinetrace.methods.auto.answer import tracks
from kinetrace.methods.auto.answer.confidence import box_confidence


def examples(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """The terms of the judged links, and whether each is wrong."""
    # Each link is given its place, negated, for a confidence.
    with patch.object(tracks, "box_confidence", side_effect=lambda terms, _: -1.0 - np.arange(terms.shape[1])) as curve:
        links = judged(case, None).query("confidence < 0")
    return curve.call_args.args[0][:, (-1 - links["confidence"]).astype(int)], links["wrong"].to_numpy()


def fit(cases: list[Case], met: dict[int, tuple[np.ndarray, np.ndarray]]) -> tuple[float, ...]:
    """A suite counts by the root of its number of links."""
    terms, wrong = (np.hstack(each) for each in zip(*(met[id(case)] for case in cases), strict=True))
    suite = pd.Series(np.repeat([case.suite for case in cases], [len(met[id(case)][1]) for case in cases]))
    weight = suite.map(suite.value_counts()) ** -0.5
    model = LogisticRegression(C=np.inf, fit_intercept=False, tol=1e-8, max_iter=1000)
    return tuple(model.fit(terms.T, ~wrong, weight / weight.mean()).coef_[0].round(2).tolist())


def main() -> None:
    """Track, fit and print."""
    given, met, rows = datasets.argument_parser(__doc__, networks=True).parse_args(), {}, {}
    warnings.simplefilter("ignore", kt.TrackingWarning)
    cases = [case for suite in datasets.BOX_SUITES for case in datasets.load(suite, given.data)]
    for case in cases:
        with datasets.held_out(given.networks, case.suite):
            met[id(case)] = examples(case)
    for suite in datasets.BOX_SUITES:
        own = [met[id(case)] for case in cases if case.suite == suite]
        terms, wrong = (np.hstack(each) for each in zip(*own, strict=True))
        links = pd.DataFrame({"confidence": box_confidence(terms, fit(unrelated(cases, suite), met)), "wrong": wrong})
        expected = (1 - links["confidence"]).sum()
        rows[suite] = {"links": len(links), "wrong": wrong.sum(), "expected": expected, "found": found(links)}
    print("BOX_WEIGHTS =", fit(cases, met))
    print(pd.DataFrame(rows).T.round(2).to_string())


if __name__ == "__main__":
    main()
