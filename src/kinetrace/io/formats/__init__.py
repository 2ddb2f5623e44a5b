"""A module for each tool, with its reader beside its writer."""

from kinetrace.io.formats import coco, cvat, dialects, geff, isbi, kitti, mot, plain, poses, trackmate, wide, yolo

# In the order in which their readers are asked.
FORMATS = (
    *plain.FORMATS,
    kitti.FORMAT,
    mot.FORMAT,
    trackmate.FORMAT,
    isbi.FORMAT,
    cvat.FORMAT,
    geff.FORMAT,
    coco.FORMAT,
    yolo.FORMAT,
    poses.DEEPLABCUT,
    dialects.FORMAT,
    poses.SLEAP,
    wide.FORMAT,
)
