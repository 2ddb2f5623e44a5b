"""Frame numbers from times that jitter, with frames missing among them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from kinetrace.data.geometry import Floats, Ints

_NEIGHBOURS = 4  # stamps on each side of a gap that say whether time was really lost in it


def frames_from_times(times: Floats) -> tuple[Ints, float | None]:
    """A frame number from 0 for each finite time, and the frames a second."""
    stamps, stamp_of_row = np.unique(times, return_inverse=True)
    if len(stamps) < 2:
        return np.zeros(len(times), np.int64), None
    moment_of_stamp = _moments(stamps, len(times))
    moments = np.bincount(moment_of_stamp, stamps - stamps[0]) / np.bincount(moment_of_stamp)
    frames = np.append(0, np.cumsum(_frames_in(np.diff(moments))))
    return frames[moment_of_stamp[stamp_of_row]], rate(frames[-1], moments[-1] - moments[0])


def rate(frames: int, seconds: float) -> float:
    """Frames a second, without the digits that are only rounding."""
    return float(f"{frames / seconds:.6g}")


def _moments(stamps: Floats, rows: int) -> Ints:
    """Group stamps that belong to one frame, as when a logger stamps each detection as it writes it."""
    steps = np.diff(stamps)
    apart = steps > 4 * np.spacing(np.abs(stamps).max())
    ordered = np.sort(steps[apart])
    if len(ordered) > 4 and 2 * len(stamps) > rows:
        for split in np.flatnonzero(ordered[1:] > 3 * ordered[:-1])[::-1][:8]:
            if _are_bursts(stamps, steps > ordered[split]):
                apart = steps > ordered[split]
                break
    if not apart.any():
        apart[:] = True
    return np.append(0, np.cumsum(apart))


def _are_bursts(stamps: Floats, breaks: np.ndarray) -> bool:
    """Whether most runs between breaks hold several stamps, and are brief beside a period of at most two seconds."""
    first = np.append(0, np.flatnonzero(breaks) + 1)
    last = np.append(first[1:], len(stamps)) - 1
    if len(first) < 3 or np.mean(last > first) < 0.3:
        return False
    periods = np.diff(stamps[first])
    period = np.median(periods)
    regular = np.mean(np.abs(periods / period - 1) < 0.3) > 0.6
    return bool(regular and period <= 2 and (stamps[last] - stamps[first]).max() < 0.3 * period)


def _frames_in(steps: Floats) -> Ints:
    """How many frames each step between moments spans."""
    period = _period(steps)
    for _ in range(3):
        lengths = np.minimum(steps / period, 2.0**52 / len(steps))
        counts = _without_late_stamps(lengths, np.maximum(np.rint(lengths), 1))
        short = counts <= 4  # the count of a long gap depends on the period, so it cannot refine it
        period = steps[short].sum() / counts[short].sum() if short.any() else period
    return counts.astype(np.int64)


def _period(steps: Floats) -> float:
    """The usual step; or a shorter one, if it is common and the others lie nearer to its multiples."""
    usual, brief = (_mean_near(steps, guess) for guess in np.quantile(steps, [0.5, 0.12], method="lower"))
    near = steps[steps < 3 * usual]
    fit_of_usual, fit_of_brief = (np.cos(2 * np.pi * near / period).mean() for period in (usual, brief))
    return brief if usual / 8 < brief < 0.9 * usual and fit_of_brief > max(fit_of_usual, 0.1) + 0.1 else usual


def _mean_near(steps: Floats, guess: float) -> float:
    """A mean and not a median, since stamps are often skewed: late at times, and never early."""
    for _ in range(2):
        guess = steps[(steps > 0.4 * guess) & (steps < 1.6 * guess)].mean()
    return float(guess)


def _without_late_stamps(lengths: Floats, counts: Floats) -> Floats:
    """A lost frame delays every later stamp, and a late stamp is caught up: compare the delays around a step."""
    doubtful = np.flatnonzero((lengths > 1.25) & (lengths < 3.5))
    if len(lengths) < 2 * _NEIGHBOURS or not len(doubtful):
        return counts
    delay = np.pad(np.append(0, np.cumsum(lengths - counts)), _NEIGHBOURS - 1, mode="reflect")
    windows = sliding_window_view(delay, _NEIGHBOURS)
    shift = np.median(windows[doubtful + _NEIGHBOURS], axis=1) - np.median(windows[doubtful], axis=1)
    change = np.floor(shift + 0.35)  # half a period of delay is likelier a stall than a lost frame
    wrong = (change != 0) & (counts[doubtful] + change >= 1)
    doubtful, change = doubtful[wrong], change[wrong]
    # Neighbouring steps see the same shift: give it to the one whose own length agrees most.
    group = np.cumsum(np.diff(doubtful, prepend=-_NEIGHBOURS) >= _NEIGHBOURS)
    order = np.lexsort((-change * (lengths - counts)[doubtful], group))
    best = order[np.diff(group[order], prepend=0) > 0]
    counts[doubtful[best]] += change[best]
    return counts
