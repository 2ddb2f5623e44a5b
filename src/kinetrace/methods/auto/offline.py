"""``auto`` on a whole recording."""

from kinetrace.data.linking import Linking
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.auto.answer import answer
from kinetrace.methods.auto.study import Study


def link(recording: Recording, request: Request) -> Linking:
    """Learn from the links, and link by what was learned, in turn, with longer and longer gaps allowed."""
    study = Study(recording, request)
    settings, passes = study.settings, len(study.settings.reaches)
    study.seed()
    for n, reach in enumerate(settings.reaches):
        request.progress("linking", n, passes)
        if n in settings.steadyings:
            study.remove_shared_motion()
        if n in settings.refits:
            study.fit_motion()
        if n == settings.look_from:
            study.calibrate_looks()
        study.count_scene(reach, hopeful=n < passes - settings.sober)
        study.sweep(last=n == passes - 1)
    study.obey_corrections()
    request.progress("linking", passes, passes)
    return answer(study)
