"""Why TSML's findings differ from the paper's: what true affinities would leave, and what departures are worth."""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.common import datasets
from benchmarks.tsml.scenes import Scene, load, scores
from kinetrace.data.geometry import Floats, Ints
from kinetrace.methods.tsml.appearance import Learner
from kinetrace.methods.tsml.association import Graph
from kinetrace.methods.tsml.exits import leaving
from kinetrace.methods.tsml.links import candidate_links
from kinetrace.methods.tsml.method import TSML, build_graph
from kinetrace.methods.tsml.tracklets import Tracklets, initial_tracklets
from kinetrace.methods.tsml.training import tracked

_TIP = 5  # matched detections, whose commonest target names a tracklet's end


def targets(scene: Scene, tracklets: Tracklets) -> tuple[Ints, Ints]:
    """The true target at the end of each tracklet, and at its start; -1 for none."""
    true = datasets.true_ids(scene.case)[tracklets.recording.rows]
    matched = [ids[ids >= 0] for ids in (true[tracklets[k]] for k in range(len(tracklets)))]
    tips = [[np.bincount(tip).argmax() if len(tip) else -1 for tip in (ids[-_TIP:], ids[:_TIP])] for ids in matched]
    return tuple(np.transpose(tips))


def true_graph(scene: Scene, tracklets: Tracklets) -> Graph:
    """Every candidate link, with the affinities that ground truth gives."""
    links = candidate_links(tracklets, leaving(tracklets, scene.sight.size), TSML().segment, None)
    ends, starts = targets(scene, tracklets)
    true = (ends[links.before] == starts[links.after]) & (ends[links.before] >= 0)
    graph = scene.graph(variant="tsml")
    same = {"motion": np.ones(len(true)), "difficult": np.zeros(len(true), bool)}
    return replace(graph, tracklets=tracklets, links=links, appearance=np.where(true, 100, 1e-9), **same)


def uncut(scene: Scene, variant: str) -> Graph:
    """Without the cuts at ambiguous transitions. The features are those of the same detections."""
    recording = scene.tracklets.recording
    kept = np.sort(scene.tracklets.members)
    tracklets = initial_tracklets(recording.take(kept), scene.request, TSML().overlap)
    sight = scene.sight._replace(features=scene.sight.features[kept])
    return build_graph(TSML(variant=variant), tracklets.take(tracklets.lengths > 1), sight, scene.request)


def without_nearness(graph: Graph) -> Graph:
    """Every link that passes the gate is as near as a typical one."""
    return replace(graph, appearance=graph.appearance / graph.links.nearness)


def shapes(scene: Scene) -> Floats:
    """For some tracklets, the columns of their own metric, and its cosine with the common one as matrices W Wᵀ."""
    tracklets = scene.tracklets
    learner = Learner(tracklets, scene.sight.features, leaving(tracklets, scene.sight.size), 50, False, False)
    metrics = [learner.own_metric(k, tracklets[k][:25]) for k in range(0, len(tracklets), len(tracklets) // 10)]

    def product(a: Floats, b: Floats) -> float:
        return float(np.square(a.T @ b).sum())

    common = learner.common
    return np.array(
        [(w.shape[1], product(w, common) / (product(w, w) * product(common, common)) ** 0.5) for w in metrics if w.size]
    )


def main() -> None:
    """Print the figures."""
    scenes = load(datasets.argument_parser(__doc__).parse_args().data)
    graphs = {"true affinities": lambda scene: true_graph(scene, scene.graph(variant="tsml").tracklets)}
    for variant in ("cml", "tsml"):
        graphs[variant] = lambda scene, variant=variant: scene.graph(variant=variant)
        graphs[f"{variant}, uncut"] = lambda scene, variant=variant: uncut(scene, variant)
        graphs[f"{variant}, no nearness"] = lambda scene, v=variant: without_nearness(scene.graph(variant=v))
    runs = {name: scores(scenes, lambda scene, of=of: tracked(of(scene), 1, 1)) for name, of in graphs.items()}
    for levels in (0, [1, 0]):
        print(pd.concat(runs).groupby(level=levels, sort=False).agg({"HOTA": "mean", "IDSW": "sum"}).round(1))
    print("Median columns and cosine:", np.median(np.concatenate([shapes(scene) for scene in scenes]), axis=0).round(2))


if __name__ == "__main__":
    main()
