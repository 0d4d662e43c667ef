"""The reasons for leaving a task out that are no proof, so that a longer search may fit it in."""

from uav_mission_planner.model.plan import Plan

OUT_OF_TIME = "the planning ended before it had a place in the plan"
NO_WAY_FOUND = "no way was found to fit it in beside the other tasks"


def drops_a_task_in_doubt(plan: Plan) -> bool:
    return any(each.reason in (OUT_OF_TIME, NO_WAY_FOUND) for each in plan.unserved)
