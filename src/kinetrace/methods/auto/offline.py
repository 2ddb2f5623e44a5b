"""``auto`` on a whole recording."""

from kinetrace.data.geometry import Ints
from kinetrace.data.linking import Linking
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.auto.answer.tracks import answer
from kinetrace.methods.auto.link.scoring import LONG, SHORT, Lives
from kinetrace.methods.auto.link.sweep import sweep_for
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.settings import Settings, settings_for
from kinetrace.methods.auto.solution import Solution, likeliest, solve
from kinetrace.methods.auto.survey.populations import find_populations
from kinetrace.methods.auto.survey.readings import readings
from kinetrace.methods.auto.survey.recording import Survey, survey_of


def link(recording: Recording, request: Request) -> Linking:
    """Track a whole recording."""
    width = recording.geometry.shape[1]
    settings, given = settings_for(width), None if request.model is None else Model.given(request.model, width)
    with sweep_for.expected(width, request.threads):
        survey = survey_of(recording, request, given, settings)
    tracklets = recording.ids[survey.used] if request.relink and recording.ids is not None else None
    best = best_solution(survey, settings, request, given, tracklets)
    if request.constraints is not None:
        best.linker.constrain(request.constraints, survey.used)
    best.linker.finish()
    request.progress("linking", 1, 1)
    return answer(recording, request, best, given)


def best_solution(
    survey: Survey, settings: Settings, request: Request, given: Model | None, tracklets: Ints | None = None
) -> Solution:
    """Counted rates confirm themselves, so each doubt about the recording gets a start of its own."""

    def start(survey: Survey, lives: Lives = given.lives if given else LONG) -> Solution:
        return solve(survey, settings, lives, request, given, tracklets)

    # A start links its nodes in place, so all readings are made first.
    best = likeliest([start(each) for each in list(readings(survey, request, given))])
    # Between staggered reports, a long move may as well be a long wait.
    neighbours = best.linker.neighbours
    fast = None if best.survey.steps.staggered else find_populations(best.survey.nodes, neighbours, survey.width)
    if fast and (survey.live or fast.is_missed_by(best.linker.nodes)):
        best = likeliest([best, start(best.unlinked().with_populations(fast.populations, neighbours))])
    # A detector's false boxes last a few frames too, so only points can show short lives. Divisions would mimic them.
    if given is None and survey.width < 4 and best.broken and not (request.divisions or request.merges):
        brief = start(best.unlinked(), SHORT)
        best = likeliest([best, brief]) if brief.rates.short_lived else best
    return best
