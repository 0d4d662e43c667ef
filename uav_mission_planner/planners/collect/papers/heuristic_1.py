"""Mufalli's Heuristic I: always on to the target with the most benefit for its distance."""

from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.papers.benefits import Benefits, Column
from uav_mission_planner.planners.collect.papers.sensors_first import best_of_runs, select_sensors
from uav_mission_planner.planners.collect.papers.time_limit import TimeLimit
from uav_mission_planner.planners.collect.solution import Solution


def solve(instance: Instance) -> Solution:
    benefits = Benefits(instance)
    return benefits.solution(columns(benefits, TimeLimit.of(instance)))


def columns(benefits: Benefits, time_limit: TimeLimit) -> list[Column]:
    fittings = select_sensors(benefits)
    return best_of_runs(
        benefits, fittings, 1, lambda ratio: ratio.argmax(axis=1), time_limit.waived()
    )
