"""The trackers that users would pick instead, and the search for their best settings.

    python -m benchmarks results/peers DATA [SUITE ...] -o benchmarks/results/peers.csv

Each peer gets every advantage: its settings are chosen on the ground truth, for each case of points and for each suite
of boxes. "offline" rows also drop short tracks and fill gaps; "online" rows are the tracker's own output. The search
takes hours, so peers.csv keeps its result. The peers' versions are in requirements.txt.
"""

import ast
import logging
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import datasets
from benchmarks.common.datasets import BOX, Case

TUNED = Path(__file__).with_name("peers.csv")
KEPT_SCORES = ("HOTA", "IDF1", "MOTA", "IDSW")


def by_frame(case: Case) -> Iterator[np.ndarray]:
    """The rows of each frame in turn, empty frames included."""
    at = case.detections.groupby("frame").indices
    for frame in range(1 if case.video else min(at), max(at) + 1):
        yield at.get(frame, np.zeros(0, int))


def roboflow(case: Case, name: str, ranked: bool = False, **settings: float) -> pd.DataFrame:
    """One of the box trackers in the package ``trackers``. BoT-SORT gets the frames, where there are any."""
    import supervision as sv
    import trackers

    tracker = getattr(trackers, f"{name}Tracker")(frame_rate=case.fps, **settings)
    corners = case.detections[BOX].to_numpy(float, copy=True)
    corners[:, 2:] = corners[:, :2] + np.maximum(corners[:, 2:], 1)
    scores = case.detections["score"].to_numpy(float)
    if scores.max() > 1:  # unbounded scores are tried as logits and as ranks
        scores = 0.4 + 0.6 * pd.Series(scores).rank(pct=True).to_numpy() if ranked else 1 / (1 + np.exp(-scores))
    images = _images(case.video) if case.video and name == "BoTSORT" else None
    ids = np.full(len(scores), -1)
    for rows in by_frame(case):
        rows = rows[scores[rows] > 0.1]
        given = sv.Detections(corners[rows], confidence=scores[rows], data={"row": rows})
        out = tracker.update(given, next(images)) if images else tracker.update(given)
        if len(out):
            ids[out.data["row"]] = out.tracker_id
    return case.detections.assign(id=ids)


def trackpy(case: Case, reach: float, memory: int) -> pd.DataFrame:
    """``reach`` is the search range, in units of :func:`typical_step`."""
    import trackpy as tp

    tp.quiet()
    distance = reach * typical_step(case)
    linked = tp.link(case.detections, distance, pos_columns=case.axes, memory=memory, adaptive_stop=distance / 50)
    return linked.rename(columns={"particle": "id"})


def laptrack(case: Case, reach: float, memory: int) -> pd.DataFrame:
    """Frame-to-frame assignment, then gap closing over twice the reach."""
    from laptrack import LapTrack
    from networkx import weakly_connected_components

    distance = reach * typical_step(case)
    linker = LapTrack(cutoff=distance**2, gap_closing_cutoff=(2 * distance) ** 2, gap_closing_max_frame_count=memory)
    points, frames = case.detections[case.axes].to_numpy(float), list(by_frame(case))
    ids = np.full(len(points), -1)
    for number, track in enumerate(weakly_connected_components(linker.predict([points[rows] for rows in frames]))):
        ids[[frames[frame][index] for frame, index in track]] = number
    return case.detections.assign(id=ids)


def norfair(case: Case, reach: float, memory: int, agility: float) -> pd.DataFrame:
    """``agility`` is the Kalman filter's process noise."""
    from norfair import Detection, OptimizedKalmanFilterFactory, Tracker

    kalman = OptimizedKalmanFilterFactory(Q=agility, vel_variance=max(1.0, 10 * agility))
    tracker = Tracker("euclidean", reach * typical_step(case), memory, initialization_delay=2, filter_factory=kalman)
    points = case.detections[case.axes].to_numpy(float)
    ids = np.full(len(points), -1)
    for rows in by_frame(case):
        for target in tracker.update([Detection(points[row][None], data=row) for row in rows]):
            ids[target.last_detection.data] = target.id
    return case.detections.assign(id=ids)


BOX_PEERS = ("ByteTrack", "OCSORT", "BoTSORT", "CBIoU")
POINT_GRIDS: dict[str, dict[str, tuple]] = {
    "trackpy": {"reach": (1, 1.5, 2.5), "memory": (0, 3, 12)},
    "laptrack": {"reach": (1, 2), "memory": (3, 12)},
    "norfair": {"reach": (1, 2, 3.5), "memory": (4, 15), "agility": (0.1, 4)},
}
PEERS: dict[str, Callable[..., pd.DataFrame]] = {
    "trackpy": trackpy,
    "laptrack": laptrack,
    "norfair": norfair,
    **{name: partial(roboflow, name=name) for name in BOX_PEERS},
}


def typical_step(case: Case) -> float:
    """The 95th percentile of true steps plus noise: the scale that an expert would measure."""
    steps = case.truth.groupby("id")[case.axes].diff().dropna()
    noise = 2 * datasets.DAMAGE[case.suite].jitter * case.radius
    return float(np.quantile(np.linalg.norm(steps, axis=1), 0.95)) + noise


def tidy(case: Case, tracks: pd.DataFrame, shortest: int | None = None, longest_gap: int = 30) -> pd.DataFrame:
    """Drop short tracks and fill gaps linearly, as published results do."""
    shortest = shortest or (1 if case.suite == "points-clean" else 5)
    tracks = tracks[tracks["id"] >= 0]
    tracks = tracks[tracks.groupby("id")["id"].transform("size") >= shortest].sort_values(["id", "frame"])
    rows = tracks[["frame", "id", *case.axes]].to_numpy(float)
    gaps = np.diff(rows[:, 0]).astype(int)
    fill = np.flatnonzero((np.diff(rows[:, 1]) == 0) & (gaps > 1) & (gaps <= longest_gap))
    rows = np.concatenate([rows, *(np.linspace(rows[i], rows[i + 1], gaps[i] + 1)[1:-1] for i in fill)])
    rows[:, :2] = rows[:, :2].round()
    return pd.DataFrame(rows, columns=["frame", "id", *case.axes]).astype({"frame": int, "id": int})


def ceiling(case: Case) -> pd.DataFrame:
    """The detections under their true identities: what perfect linking alone would give."""
    return tidy(case, case.detections.assign(id=datasets.true_ids(case)), shortest=1)


@cache
def recorded() -> pd.DataFrame:
    """Each peer's best settings and their scores, by suite, case and mode."""
    return pd.read_csv(TUNED, dtype={"case": str})


def best_peer(suite: str, mode: str = "offline") -> pd.DataFrame:
    """The recorded rows of the best peer, by case: the best of each case in a mixed suite, or else of the whole."""
    rivals = recorded()[(recorded()["suite"] == suite) & (recorded()["mode"] == mode)]
    merit = rivals["HOTA"] if suite in datasets.MIXED else rivals.groupby("peer")["HOTA"].transform("sum")
    return rivals.loc[merit.groupby(rivals["case"]).idxmax()].set_index("case")


def run_tuned(peer: str, case: Case, mode: str = "offline") -> pd.DataFrame:
    """A peer's own output at the settings that were best in this mode. Offline scores are of its :func:`tidy`."""
    rows = recorded().set_index(["suite", "case", "peer", "mode"])["settings"]
    if (key := (case.suite, case.name, peer, mode)) not in rows:
        raise SystemExit(f"{TUNED.name} has no settings for {', '.join(key)}. Run peers.py to find them.")
    return PEERS[peer](case, **ast.literal_eval(rows[key]))


def candidates(suite: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each peer with each of the settings that are tried for it."""
    if suite in datasets.DAMAGE:
        for peer, grid in POINT_GRIDS.items():
            yield from ((peer, dict(zip(grid, values, strict=True))) for values in product(*grid.values()))
        return
    for peer in BOX_PEERS:
        strict = {"high_conf_det_threshold": 0.8} | ({} if peer == "OCSORT" else {"track_activation_threshold": 0.9})
        lenient = {"high_conf_det_threshold": 0.4} | ({} if peer == "OCSORT" else {"track_activation_threshold": 0.6})
        tried: list[dict[str, Any]] = [{}, strict, lenient | {"lost_track_buffer": 60}]
        if suite in ("kitti", "video", "wild"):
            tried += [settings | {"ranked": True} for settings in tried]
        yield from ((peer, settings) for settings in tried)


def tune(suite: str, data: Path) -> pd.DataFrame:
    """A row for each case, peer and mode, at the peer's best settings, and one for each case's ceiling."""
    tried, ceilings = [], []
    for case in datasets.load(suite, data):
        ceilings.append(_row(case, "true identities", "ceiling", "", ceiling(case)))
        for peer, settings in candidates(suite):
            try:
                tracks = PEERS[peer](case, **settings)
            except Exception as error:  # a peer that gives up on one setting keeps its others
                print(f"{suite}/{case.name}: {peer} {settings}: {error!r}", flush=True)
                continue
            tried.append(_row(case, peer, "offline", str(settings), tidy(case, tracks)))
            if peer != "laptrack":  # which closes gaps afterwards, and so is never online
                tried.append(_row(case, peer, "online", str(settings), tracks))
    table = pd.DataFrame(tried)
    merit = table["HOTA"]
    if suite not in datasets.MIXED:
        merit = table.groupby(["peer", "mode", "settings"])["HOTA"].transform("sum")
    best = table.loc[merit.groupby([table["case"], table["peer"], table["mode"]]).idxmax()]
    return pd.concat([best, pd.DataFrame(ceilings)]).round(2)


def silence() -> None:
    """Keep the peers' warnings out of a table of results."""
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)


def _row(case: Case, peer: str, mode: str, settings: str, tracks: pd.DataFrame) -> dict[str, Any]:
    scores = datasets.score(case, tracks)
    row = {"suite": case.suite, "case": case.name, "peer": peer, "mode": mode, "settings": settings}
    return row | {name: scores[name] for name in KEPT_SCORES}


def _images(video: Path) -> Iterator[np.ndarray]:
    import cv2

    if video.is_dir():
        yield from (cv2.imread(str(path)) for path in sorted(video.iterdir()))
        return
    capture = cv2.VideoCapture(str(video))
    while (image := capture.read()[1]) is not None:
        yield image


def main() -> None:
    """Search, and write the table."""
    parser = datasets.argument_parser(__doc__)
    parser.add_argument("suites", nargs="*", default=datasets.SUITES)
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args()
    silence()
    pd.concat([tune(suite, args.data) for suite in args.suites]).to_csv(args.output, index=False)


if __name__ == "__main__":
    main()
