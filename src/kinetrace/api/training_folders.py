"""A MOTChallenge sequence folder, checked and opened for training on its frames."""

from pathlib import Path

from kinetrace.api.reading import read
from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.data.recording import Recording
from kinetrace.data.request import Frames
from kinetrace.vision.frames import open_frames

_CURE = "Give MOTChallenge sequence folders, each with det/det.txt, gt/gt.txt, and img1 or a video file."


def open_sequence(folder: Path) -> tuple[Recording, Detections, Frames]:
    """The folder's detected boxes, its ground truth, and the frames that cover the boxes."""
    truth_file = folder / "gt/gt.txt"
    if missing := [path for path in (folder / "det/det.txt", truth_file) if not path.is_file()]:
        raise InputError(f"There is no {missing[0]}. {_CURE}")
    given, truth = read(folder), read(truth_file)
    boxes = Recording.of(given)
    if not (len(boxes) and boxes.is_boxes and truth.axes == given.axes):
        raise InputError(f"{folder} has no boxes. {_CURE}")
    if given.video is None:
        raise InputError(f"{folder} has no frames. {_CURE}")
    return boxes, truth, open_frames(given.video, start=given.video_start, covering=(boxes.frame[0], boxes.frame[-1]))
