"""Says where a `max_gap` is not kept, and what it would take."""

import math
from collections.abc import Sequence
from functools import partial

from uav_mission_planner.cli.terminal import counted, say
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import MissedGap
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.sizing.needs import Means, Needs
from uav_mission_planner.planners.solve import solve

_MOST_SHOWN = 10
_TIME_FOR_A_TRY = 3.0  # s
_NO_FLEET = (
    "No fleet of {} keeps every max_gap: see that the targets are in reach, and not in a zone."
)


def show_missed(missed: Sequence[MissedGap]) -> None:
    for name, longest, most in missed[:_MOST_SHOWN]:
        limit = f"{most:g} s" if most < 60 else f"{most / 60:.3g} min"
        text = f"it goes unseen for {longest / 60:.1f} min, and the limit is {limit}"
        say(f"The max_gap of {name} is not kept: {text}.")
    if more := missed[_MOST_SHOWN:]:
        say(f"Nor is that of {counted(len(more), 'more target')}.")


def show_remedy(mission: Mission, seed: int) -> None:
    needs = _needs(mission, seed)
    if (means := needs.least(beyond_the_given=True)) is None:
        say(_NO_FLEET.format(needs.type_name))
    elif means == needs.given:
        say("The default method can keep it with this fleet; try that, or a longer --time-limit.")
    else:
        say(f"It would take {_in_words(means, needs)}; the mission has {_in_words(needs.given)}.")


def show_least_fleet(mission: Mission, seed: int) -> None:
    if any(target.max_gap < math.inf for target in mission.targets):
        needs = _needs(mission, seed)
        means = needs.least(beyond_the_given=False)
        text = means and f"The least that keeps every max_gap: {_in_words(means, needs)}."
        say(text or _NO_FLEET.format(needs.type_name))


def _needs(mission: Mission, seed: int) -> Needs:
    effort = Effort.BACKGROUND
    return Needs(mission, partial(solve, seed=seed, effort=effort, time_limit=_TIME_FOR_A_TRY))


def _in_words(means: Means, where: Needs | None = None) -> str:
    parts = [
        f"{means.aircraft} aircraft",
        f"{means.batteries} {'battery' if means.batteries == 1 else 'batteries'} in all",
        *[f"a crew of {means.crew}"] * bool(means.crew),
    ]
    text = f"{', '.join(parts)} and {counted(means.chargers, 'charger')}"
    return f"{text} ({where.type_name}, at {where.station})" if where else text
