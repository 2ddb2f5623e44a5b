"""The candidate links of a frame of boxes, and what the network is told about each."""

from math import log, sqrt

from kinetrace.data.compiled import double, subroutine, wide
from kinetrace.methods.auto.boxes.network import squash
from kinetrace.methods.auto.live.boxes.geometry import box_at, overlap
from kinetrace.methods.auto.live.boxes.norms import room_beside
from kinetrace.methods.auto.live.boxes.records import box_of
from kinetrace.methods.auto.live.boxes.summary import measured_box
from kinetrace.methods.auto.nodes import BORDER
from kinetrace.motion.filter import Record, Records, gap_between

_NO_GAIN = -6.0  # stands for a missing rival
_RECENT, _EARLIER = 4, 10  # boxes back, and as many more


@subroutine
def clear(best: Record) -> None:
    """Forget all pairs."""
    for place in range(2):
        best.pair[place], best.gain[place], best.overlap[place] = -1, _NO_GAIN, 0


@subroutine
def rank(best: Record, n: int, gain: float, both: float) -> None:
    """Take note of pair n, which has this gain and overlap."""
    if gain > best.gain[0]:
        best.pair[1], best.gain[1], best.pair[0], best.gain[0] = best.pair[0], best.gain[0], n, gain
    elif gain > best.gain[1]:
        best.pair[1], best.gain[1] = n, gain
    best.overlap[1] = max(best.overlap[1], min(best.overlap[0], both))
    best.overlap[0] = max(best.overlap[0], both)


@subroutine
def describe_pair(nodes: Records, entries: Records, track: Record, norms: Record, pair: Record) -> None:
    """The inputs that do not depend on rivals."""
    last, before, seen, now = nodes[pair.last], entries[pair.last].summary, nodes[pair.node], entries[pair.node].summary
    out, gap = pair.inputs, double(gap_between(last, seen))
    out.evidence, out.spread = squash(double(pair.gain), 8.0), squash(double(track.spread), 0.15)
    out.gap, out.long_gap = squash(gap - 1, 4.0), squash(gap - 1, 50.0)
    _describe_misfits(last, before, seen, now, track, pair)
    out.trust, out.standing, out.hidden, out.duplicate = seen.trust, now.standing, seen.hidden, seen.duplicate
    out.rise = squash(double(now.standing - before.standing), 0.1)
    out.steady_rise, out.border, out.last_border = (
        now.standing - before.mean_standing,
        seen.zone == BORDER,
        last.zone == BORDER,
    )
    out.last_standing, out.best_standing, out.mean_trust = before.standing, before.best_standing, before.mean_trust
    out.last_hidden, out.mean_duplicate, out.last_chance = last.hidden, before.mean_duplicate, before.chance
    out.count, out.age = squash(double(before.count), 8.0), squash(double(before.count), 100.0)
    out.mean_gap, out.mean_misfit = squash(before.mean_gap - 1.0, 0.5), before.mean_misfit
    out.travel, out.room = squash(double(before.travel), 1.0), room_beside(norms, last.z[0], double(before.sides[0]))
    out.turnover = squash((norms.turnover[0] + 1) / (norms.turnover[1] + 100), 0.005)
    i, least = _walk_back(nodes, entries, wide(pair.last), wide(_RECENT), 1.0)
    out.recent_across, out.recent_down, out.recent_taller, pair.past[0] = _misfit_from(
        nodes[i], entries[i].summary, seen, now, 0.3
    )
    out.recent_rise, out.recent_chance = abs(entries[i].summary.standing - now.standing), least
    i, least = _walk_back(nodes, entries, i, wide(_EARLIER), least)
    out.earlier_across, out.earlier_down, out.earlier_taller, pair.past[1] = _misfit_from(
        nodes[i], entries[i].summary, seen, now, 0.6
    )
    out.earlier_rise, out.earlier_chance = abs(entries[i].summary.standing - now.standing), least


@subroutine
def _describe_misfits(last: Record, before: Record, seen: Record, now: Record, track: Record, pair: Record) -> None:
    out, box, gap, size = pair.inputs, measured_box(seen, now), gap_between(last, seen), sqrt(last.size)
    (x, bottom, width, height), still = box_of(track), box_at(before.steady)
    steady = still[0] + gap * before.pace[0], still[1] + gap * before.pace[1], still[2], still[3]
    out.overlap, out.last_overlap = pair.overlap, overlap(measured_box(last, before), box)
    out.steady_overlap, out.still_overlap = overlap(steady, box), overlap(still, box)
    out.across, out.bottom = squash(abs(box[0] - x) / width, 0.2), squash(abs(box[1] - bottom) / height, 0.08)
    out.top = squash(abs(box[1] - box[3] - bottom + height) / height, 0.08)
    out.wider, out.taller = squash(abs(seen.z[2] - track.z[2]), 0.15), squash(abs(seen.z[3] - track.z[3]), 0.08)
    out.steady_wider = squash(seen.z[2] - before.steady[2], 0.2)
    out.steady_taller = squash(seen.z[3] - before.steady[3], 0.12)
    out.steady_bottom = squash(abs(box[1] - steady[1]) / height, 0.08)
    dx, dy, speed = box[0] - last.z[0], box[1] - last.z[1], sqrt(before.pace[0] ** 2 + before.pace[1] ** 2) + 1e-9
    out.speed, out.distance = squash(speed / size, 0.05), squash(sqrt(dx * dx + dy * dy) / size, 1.0)
    out.ahead = squash((dx * before.pace[0] + dy * before.pace[1]) / speed / size, 0.15)


@subroutine
def _walk_back(nodes: Records, entries: Records, i: int, steps: int, least: float) -> tuple[int, float]:
    """An earlier node of a track, and the least chance of the links on the way."""
    for _ in range(steps):
        least = min(least, entries[i].summary.chance)
        i = wide(nodes[i].prev) if nodes[i].prev >= 0 else i
    return i, least


@subroutine
def _misfit_from(then: Record, before: Record, seen: Record, now: Record, sway: float) -> tuple[float, ...]:
    """Of a box against the steady forecast from an earlier one: across, down, in height, and in all."""
    gap = gap_between(then, seen)
    ahead = gap / (1 + gap / 30)
    across = abs(before.steady[0] + ahead * before.pace[0] - seen.z[0]) / now.sides[0] / sway
    down = abs(before.steady[1] + ahead * before.pace[1] - seen.z[1]) / now.sides[1] / 0.06
    taller = abs(before.steady[3] - seen.z[3]) / 0.08
    whole = log((1 + across * across) * (1 + down * down) * (1 + taller * taller))
    return squash(across, 1.0), squash(down, 1.0), squash(taller, 1.0), whole


@subroutine
def describe_rivals(pairs: Records, tracks: Records, n: int, begin: int) -> None:
    """The inputs that set pair n beside the other pairs of its track and of its box."""
    pair = pairs[n]
    out, own, other = pair.inputs, tracks[pair.slot].best, tracks[pair.node - begin].box_best
    choice, place = wide(own.pair[0] == n), wide(other.pair[0] == n)
    out.lead = squash(double(pair.gain - own.gain[choice]), 4.0)
    out.rival_lead = squash(double(pair.gain - other.gain[place]), 4.0)
    out.overlap_lead = pair.overlap - own.overlap[wide(own.overlap[0] == pair.overlap)]
    out.rival_overlap_lead = pair.overlap - other.overlap[wide(other.overlap[0] == pair.overlap)]
    out.recent_lead = out.earlier_lead = out.recent_rival_lead = out.earlier_rival_lead = out.rival_count = 0
    out.rival_gap = out.rival_choice = 1
    claimant, exchange = -1, pair.gain - max(own.gain[choice], 0.0)
    if own.pair[choice] >= 0:
        second = pairs[own.pair[choice]]
        out.recent_lead = squash(double(second.past[0] - pair.past[0]), 2.0)
        out.earlier_lead = squash(double(second.past[1] - pair.past[1]), 2.0)
        claimant = pairs[tracks[second.node - begin].box_best.pair[0]].slot
    if other.pair[place] >= 0:
        rival = pairs[other.pair[place]]
        theirs = tracks[rival.slot].best
        instead = theirs.gain[wide(theirs.pair[0] == other.pair[place])]
        out.rival_count, out.rival_gap = rival.inputs.count, rival.inputs.gap
        out.rival_choice = squash(double(instead - rival.gain), 4.0)
        out.recent_rival_lead = squash(double(rival.past[0] - pair.past[0]), 2.0)
        out.earlier_rival_lead = squash(double(rival.past[1] - pair.past[1]), 2.0)
        free = claimant in (wide(rival.slot), wide(pair.slot))  # no third track wants the other box more
        exchange = pair.gain + max(instead, 0.0) - max(rival.gain, 0.0) - max(own.gain[choice], 0.0) * free
    out.exchange = squash(exchange, 4.0)
