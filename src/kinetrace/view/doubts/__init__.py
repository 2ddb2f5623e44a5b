"""What to ask the user about finished tracks: doubtful passages and breaks, by how much an answer would mend."""

from kinetrace.view.doubts.breaks import breaks
from kinetrace.view.doubts.passages import passages
from kinetrace.view.doubts.questions import Doubt, Seen
from kinetrace.view.scene import Scene


def doubts(scene: Scene, most: int) -> list[Doubt]:
    """The ``most`` that are worth most, in rows of the scene. What a correction has settled is not asked again."""
    if not (scene.ids[~scene.filled] >= 0).any():
        return []
    seen = Seen.of(scene)
    ranked = sorted(passages(seen, most) + breaks(seen), key=lambda doubt: -doubt.worth)
    return [doubt.in_rows(seen.row) for doubt in ranked[:most]]
