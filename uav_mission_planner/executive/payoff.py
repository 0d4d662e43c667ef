"""Whether a plan that nobody waits for is worth asking for, and then worth taking."""

from dataclasses import dataclass

from uav_mission_planner.executive.board import Board, Wishes
from uav_mission_planner.executive.intentions import gain
from uav_mission_planner.executive.pacing import Purpose
from uav_mission_planner.executive.situating import Snapshot
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.planners.cooperate.doubts import drops_a_task_in_doubt
from uav_mission_planner.planners.request import Control, Effort

_PAYS_FOR_UPLOADS = 0.02  # of the objective
_PAYS_WITHOUT = 0.002


@dataclass(frozen=True)
class Pending:
    """A solve that is under way, and how things stood when it was asked for."""

    purpose: Purpose
    effort: Effort
    snapshot: Snapshot
    wishes: Wishes
    revisions: dict[str, int]
    mission_then: Mission
    to_beat: list[Visit]
    control: Control


def leaves_more_to_gain(pending: Pending, plan: Plan) -> bool:
    if pending.effort is Effort.QUICK and drops_a_task_in_doubt(plan):
        return True
    return pending.wishes.opportunity and bool(pending.snapshot.kept)


def why_it_pays(board: Board, pending: Pending, plan: Plan) -> str | None:
    traits = board.traits
    if traits.keeps_in_step:
        # A lower cost is not worth upsetting partners for.
        left_out = board.mission.target_by_id.keys() - board.expected
        more = len(left_out) - len(plan.unserved)
        return f"a longer search fits in {more} more of the tasks" if more > 0 else None
    # A visit that has slipped into a window's margin still earns.
    mission = pending.mission_then if traits.earns_in_windows else pending.snapshot.mission
    share = gain(mission, pending.snapshot.situation, pending.to_beat, plan)
    if pending.purpose is Purpose.IMPROVEMENT:
        pays, reason = _PAYS_WITHOUT, f"changing later sorties gains {share:.1%}"
    elif traits.one_sortie:
        # There is no later sortie, so what is not gained now is lost.
        pays, reason = _PAYS_WITHOUT, f"changing the sorties under way gains {share:.1%}"
    else:
        pays, reason = _PAYS_FOR_UPLOADS, f"changing the sorties under way gains {share:.0%}"
    return reason if share >= pays else None
