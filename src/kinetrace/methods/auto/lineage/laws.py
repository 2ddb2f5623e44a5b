"""How cells move, grow, divide, come and go, learned from the links and divisions as weighted by their chances."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.methods.auto.lineage.cells import Cells
from kinetrace.methods.auto.lineage.scene import Scene
from kinetrace.methods.auto.lineage.student import FREEDOM, LINE, Student, Tails, fit_tails, regression, spread_by
from kinetrace.methods.auto.lineage.tally import Tally, sums
from kinetrace.solvers.branching import ENDS

# What is expected of a cell's next link, and of its last. Spreads are logs of factors on a variance.
CELL = np.dtype(
    [("tick", "i8"), ("place", "f8", 3), ("size", "f8"), ("before", "i8"), ("confidence", "f8"), ("fixed", "?"),
     ("whole", "?"), ("velocity", "f8", 3), ("rebound", "f8", 3), ("flow", "f8", 3), ("spread", "f8"),
     ("spread_in", "f8"), ("growth", "f8"), ("growth_in", "f8"), ("size_spread", "f8"), ("size_spread_in", "f8"),
     ("size_density", "f8"), ("as_mother", "f8"), ("as_daughter", "f8")],
    align=True,
)  # fmt: skip
_MISLINKED = 0.1  # the odds of a first link being wrong
_YOUTH = 0.6  # the mean share of a cycle in which a cell cannot divide
# The most that the midpoint strays, in separations, or any birth near a cell would pass; with sizes to check, more.
_LOPSIDED = (0.05, 0.3)
_MOST_TRAIT = 3.0  # nats for or against a division, from one trait of one cell
_LEAST_STEP, _LEAST_GROWTH = 1e-3, 1e-2  # deviations, in spacings and in log size, for cells that hardly change


class Laws(NamedTuple):
    """What all cells share. Sizes are logs."""

    axes: int
    step: Floats  # the variance about the forecast, on each axis
    tails: Tails  # of a step
    heavy: Tails  # of the daughters' midpoint
    line: Tails  # of any one number
    gaps: Floats  # the log chance of each gap
    sized: bool
    mean_size: float
    growth: float  # in a tick
    size_step: float  # its variance
    dividing: float  # a mature cell's chance in a tick
    maturing: float
    young: float  # the share of cells
    midpoint: float  # the variance of the daughters' midpoint, in steps
    separation: Student  # the log of their distance, for a mother of the mean size
    total: Student  # their summed size over hers
    asymmetry: Student  # one's size over the other's


def cell_records(cells: Cells) -> np.ndarray:
    """Records for the kernels, with nothing yet expected."""
    records = np.zeros(len(cells.tick), CELL)
    for name in ("tick", "before", "confidence", "fixed", "whole"):
        records[name] = getattr(cells, name)
    records["place"][:, : cells.place.shape[1]] = cells.place
    if cells.size is not None:
        records["size"], records["size_density"] = cells.size, _usual(cells.size).log_density(cells.size)
    return records


def learn(
    cells: Cells, scene: Scene, tally: Tally, records: np.ndarray, cycle: float | None, dividing: bool
) -> tuple[Laws, np.ndarray]:
    """The laws, and the weights of each cell's birth and death. What is expected of each goes into ``records``.

    ``cycle`` is the ticks between divisions. It is None at first, when half of the births are taken for divisions.
    """
    step, tails = _learn_motion(cells, scene, tally, records)
    growth, size_step = 0.0, 1.0
    if cells.size is not None:
        credible = _doubted_by_size(cells.size, tally) if cycle is None else tally
        growth, size_step = _learn_growth(cells.size, scene, credible, records)
    missing = (tally.chance[tally.gap == 2].sum() + 0.5) / (tally.weights.sum() + 10)
    missing, longest = min(missing, 0.5), int(cells.tick[-1])
    seen = np.bincount(tally.gap, tally.chance * (tally.gap > 1), longest + 2) / (2 * tally.chance.sum() + 1)
    gaps = np.log((1 - missing) * np.maximum(missing ** np.arange(-1.0, longest + 1).clip(max=20), seen))

    births = sums(scene.at_border, 1 - tally.has_in, tally.has_out * (cells.tick > 0), 2)
    births *= max(1 - missing * np.count_nonzero(cells.tick == 0) / (births.sum() + 1e-9), 0)  # missed at first
    divisions = tally.division_chance.sum()
    if cycle is None and dividing:
        births, divisions = births / 2, births.sum() / 2 + 1
    rate = min((divisions + 0.5) / (np.maximum(tally.has_in, tally.has_out).sum() + 1), 0.5)
    maturing = min(1 / (_YOUTH * min(1 / rate, cycle or longest / 2)), 0.95)
    young = min(rate / maturing, 0.8)
    midpoint, separation, total, asymmetry = _learn_divisions(cells, scene, tally, records, step, growth)
    laws = Laws(
        axes=tails.axes, step=step, tails=tails, heavy=Tails.of(FREEDOM, tails.axes), line=LINE, gaps=gaps,
        sized=cells.size is not None, mean_size=scene.size, growth=growth, size_step=size_step,
        dividing=rate / (1 - young), maturing=maturing, young=young,
        midpoint=midpoint, separation=separation, total=total, asymmetry=asymmetry,
    )  # fmt: skip
    return laws, _ends(cells, scene, tally, births, missing)


def _learn_motion(cells: Cells, scene: Scene, tally: Tally, records: np.ndarray) -> tuple[Floats, Tails]:
    """Forecast a cell's step from its last one and its neighbours' next, and the error from their errors."""
    place, axes, i, j, gap = records["place"].copy(), cells.place.shape[1], tally.i, tally.j, tally.gap[:, None]
    steps = (place[j] - place[i]) / gap
    halves = place[tally.daughters] - place[tally.mother]
    halves = halves / (2 * (cells.tick[tally.daughters] - cells.tick[tally.mother]))[..., None]
    onward = tally.leaving(steps) + sums(tally.mother, tally.division_chance, halves.sum(0), len(place))
    company = scene.around(tally.has_out) + 1
    last, flow = tally.entering(steps), (scene.around(onward) + scene.shift[cells.tick]) / company[:, None]
    factors, variance = regression(np.stack([last[i], flow[i]], 2)[:, :axes], steps[:, :axes], tally.weights)
    variance = np.append(np.maximum(variance, (_LEAST_STEP * scene.spacing) ** 2), 1.0)[:3]
    # A step that is partly taken back was noise, which does not add up over a gap.
    lasting = np.maximum(factors, 0)
    records["velocity"], records["flow"] = lasting[0] * last + lasting[1] * flow, lasting.sum() * flow
    records["rebound"] = (factors - lasting)[0] * last + (factors - lasting)[1] * flow
    errors = (steps - records["velocity"][i]) * gap - records["rebound"][i]
    squares = (errors**2 / variance).sum(1) / tally.gap
    surprise = _centred(np.log(squares + 0.1 * axes), tally.weights)
    into, out = tally.entering(surprise), tally.leaving(surprise)
    traits = [into, scene.around(into + out) / (2 * company), records["size"] - scene.size, tally.unforeseen]
    records["spread"], records["spread_in"] = spread_by(traits, out, i, j, surprise, tally.weights)
    tails, factor = fit_tails(squares / np.exp(records["spread"][i] + records["spread_in"][j]), tally.weights, axes)
    variance[:axes] = np.maximum(factor * variance[:axes], (_LEAST_STEP * scene.spacing) ** 2)
    return variance, tails


def _learn_growth(size: Floats, scene: Scene, tally: Tally, records: np.ndarray) -> tuple[float, float]:
    """The same for a cell's size. Returns the mean change in a tick, and the variance about the forecast."""
    i, j, change = tally.i, tally.j, (size[tally.j] - size[tally.i]) / tally.gap
    change_about = _centred(change, tally.weights)
    last, following, relative = tally.entering(change_about), tally.leaving(change_about), size - scene.size
    inputs = np.column_stack([np.ones(len(i)), last[i], relative[i], following[j]])
    factors, variance = regression(inputs[:, None], change[:, None], tally.weights)
    records["growth"], records["growth_in"] = factors[1] * last + factors[2] * relative, factors[3] * following
    errors, variance = (change - factors[0]) * tally.gap - inputs[:, 1:] @ factors[1:], variance[0] + _LEAST_GROWTH**2
    surprise = _centred(np.log(errors**2 / variance / tally.gap + 0.1), tally.weights)
    spreads = spread_by(
        [tally.entering(surprise), tally.unforeseen], tally.leaving(surprise), i, j, surprise, tally.weights
    )
    records["size_spread"], records["size_spread_in"] = spreads
    chance = tally.division_chance
    records["as_mother"] = _trait(size, tally.mother, chance) + _trait(last, tally.mother, chance)
    records["as_daughter"] = _trait(following, tally.daughters.ravel(), np.tile(chance, 2))
    return factors[0], variance


def _doubted_by_size(size: Floats, tally: Tally) -> Tally:
    """The first links were made without sizes. Weigh each by the chance that its change is growth, not another cell."""
    if not len(tally.i):
        return tally
    change = (size[tally.j] - size[tally.i]) / tally.gap
    middle, other = float(np.median(change)), Student(0.0, 2 * _usual(size).variance).log_density(change)
    # The lower quartile still shows the right links' scatter where half are wrong.
    own = Student(middle, (np.quantile(np.abs(change - middle), 0.25) / 0.33) ** 2 + _LEAST_GROWTH**2)
    right = 1 / (1 + _MISLINKED * np.exp((other - own.log_density(change)).clip(max=50)))
    return tally._replace(chance=tally.chance * right)


def _learn_divisions(
    cells: Cells, scene: Scene, tally: Tally, records: np.ndarray, step: Floats, growth: float
) -> tuple[float, Student, Student, Student]:
    """Daughters lie on both sides of the mother's forecast, and their sizes sum to hers."""
    mother, daughters, chance = records[tally.mother], records[tally.daughters], tally.division_chance
    axes, gaps = cells.place.shape[1], daughters["tick"] - mother["tick"]
    off = daughters["place"].mean(0) - mother["place"] - mother["flow"] * gaps.mean(0)[:, None]
    squares = (off**2 / step).sum(1) / gaps.mean(0) / np.exp(mother["spread"] + daughters["spread_in"].mean(0))
    midpoint = Student(0.0, 2.0).fitted(np.sqrt(squares / axes), chance, centred=True).variance
    apart = np.log(np.linalg.norm(np.diff(daughters["place"], axis=0)[0], axis=1) + _LEAST_STEP * scene.spacing)
    apart -= (mother["size"] - scene.size) / axes
    separation = Student(np.log(0.8 * scene.spacing), 0.4**2).fitted(apart, chance)
    sizes = daughters["size"] - growth * (gaps - 1)
    return (
        min(midpoint, max(4.0, (_LOPSIDED[cells.size is not None] * np.exp(separation.mean)) ** 2 / step[:2].mean())),
        separation,
        Student(growth, 0.25**2).fitted(np.logaddexp(*sizes) - mother["size"], chance),
        Student(0.0, 0.25**2).fitted(sizes[0] - sizes[1], chance, centred=True),
    )


def _ends(cells: Cells, scene: Scene, tally: Tally, births: Floats, missing: float) -> np.ndarray:
    """Births and deaths are counted at the border and away from it, and are free at the ends of the recording."""
    ends, tick, last, zone = np.zeros(len(cells.tick), ENDS), cells.tick, cells.tick[-1], scene.at_border
    deaths = np.bincount(zone, tally.has_in * (1 - tally.has_out) * (tick < last - 1), 2)
    lives = np.bincount(zone, np.maximum(tally.has_in, tally.has_out), 2)
    at_first = np.count_nonzero(tick == 0) * missing ** tick.clip(max=20)
    birth = (((births + 0.5) / scene.shares / last)[zone] + at_first) / scene.volume
    death = np.minimum(((deaths + 0.5) / (lives + 1))[zone] + missing ** (last - tick).clip(max=20), 1)
    clutter = (((1 - tally.has_in) * (1 - tally.has_out)).sum() + 0.5) / scene.volume / last
    ends["birth"], ends["death"] = birth, np.where(cells.has_future, 1, death)
    ends["alone"] = birth * ends["death"] + clutter * ~(cells.has_past | cells.has_future)
    return ends


def _usual(values: Floats) -> Student:
    some = values[:: 1 + len(values) // 2000]
    return Student(some.mean(), some.var() + _LEAST_GROWTH**2).fitted(some, np.ones(len(some)))


def _trait(values: Floats, among: Ints, weights: Floats) -> Floats:
    """For each cell, how much likelier its value is ``among`` these cells than among all."""
    usual = _usual(values)
    ratio = usual.fitted(values[among], weights).log_density(values) - usual.log_density(values)
    return ratio.clip(-_MOST_TRAIT, _MOST_TRAIT)


def _centred(values: Floats, weights: Floats) -> Floats:
    return values - (values * weights).sum() / (weights.sum() + 1e-9)
