"""Plans a mission file, keeps the plan, and checks the file that was kept.

python examples/plan_and_check.py uav_mission_planner/examples/surveil.yaml plan.json
"""

import sys

from uav_mission_planner import api


def main(mission_file: str, plan_file: str) -> int:
    try:
        mission = api.load_mission(mission_file)
        plan = api.plan(mission, time_limit=2)
        plan.save(plan_file)
    except (api.InputError, api.InfeasibleError) as error:
        print(error, file=sys.stderr)
        return 1

    for vehicle, steps in plan.steps.items():
        print(f"{vehicle} observes", ", ".join(step.target for step in steps if step.target))
    for target, reason in plan.unserved.items():
        print(f"{target} is unserved: {reason}")

    verdict = api.check(mission, api.load_plan(mission, plan_file))
    print(f"feasible: {verdict.feasible}, lowest charge: {verdict.min_charge:.0%}")
    return 0 if verdict.feasible else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
