"""Sequences with ground truth, checked and opened for training."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self

from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.data.recording import Recording
from kinetrace.data.request import Frames
from kinetrace.vision.frames import open_frames

TRUTH = Path("gt", "gt.txt")
_CURE = "Give MOTChallenge sequence folders, each with det/det.txt, gt/gt.txt, and img1 or a video file."


class Footage(NamedTuple):
    """A sequence's detected boxes, its ground truth, and the frames that cover the boxes."""

    name: str
    boxes: Recording
    truth: Detections
    frames: Frames

    @classmethod
    def of(cls, folder: Path, given: Detections, truth: Detections) -> Self:
        """From what was read in a MOTChallenge sequence folder."""
        boxes = Recording.of(given)
        if not (len(boxes) and boxes.is_boxes and truth.axes == given.axes):
            raise InputError(f"{folder} has no boxes. {_CURE}")
        if (frames := frames_beside(given, boxes)) is None:
            raise InputError(f"{folder} has no frames. {_CURE}")
        return cls(folder.resolve().name, boxes, truth, frames)


def check_folder(folder: Path) -> None:
    """Refuse a sequence folder without detections or without truth."""
    if missing := [path for path in (folder / "det/det.txt", folder / TRUTH) if not path.is_file()]:
        raise InputError(f"There is no {missing[0]}. {_CURE}")


def frames_beside(given: Detections, boxes: Recording) -> Frames | None:
    """The frames that came with these boxes, if any did."""
    if given.video is None or not boxes.is_boxes:
        return None
    return open_frames(given.video, start=given.video_start, covering=(boxes.frame[0], boxes.frame[-1]))


def truth_files(sources: Sequence[Path]) -> list[Path]:
    """Each source is a file of trajectories, a MOTChallenge sequence folder, or a folder of such folders."""
    files = []
    for source in sources:
        found = [path for path in (source, source / TRUTH, *sorted(source.glob(f"*/{TRUTH}"))) if path.is_file()]
        if not found:
            raise InputError(
                f"There is no ground truth at {source}. Give a file of trajectories with ids, "
                f"a sequence folder with {TRUTH}, or a folder of such folders."
            )
        files += found
    return files
