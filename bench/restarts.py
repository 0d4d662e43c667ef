"""A flight in virtual time whose planner may be killed at any step, and resumes. It needs ROS 2."""

import json

import uav_mission_planner.msg as msg

from uav_mission_planner.nodes import conversions, topics
from uav_mission_planner.nodes.planner_core import DECIDE, OUTCOME, PlannerCore, Settings
from uav_mission_planner.simulation.loop import Simulation


class Flight:
    def __init__(self, mission, script=(), dies=lambda result: False, away=3.0):
        self._mission, self._dies, self._away = mission, dies, away
        parts = Simulation(mission, script)
        self.world, self._bridge = parts.world, parts.bridge
        self.log, self.latest, self.notices, self.deaths = [], {}, [], 0
        self.core, self._back_at = None, 0.0
        self._waiting = []

    def run(self, until=lambda: False):
        world = self.world
        while not (world.finished or world.overdue or until()):
            self._waiting += world.advance(0.1 if self._bridge.busy else 0.5)
            statuses, stamp = self._bridge.tick(world.now), conversions.to_stamp(world.now)
            if self.core is None and world.now >= self._back_at:
                self.core = PlannerCore(self._mission, Settings(None, 0, True))
                self.core.resume(world.now, *self.read())
            for told in self._bridge.telemetry():
                self.step(topics.TELEMETRY.name, conversions.telemetry_message(told, stamp))
            for status in statuses:
                self.step(
                    topics.ASSIGNMENT_STATUS.name,
                    conversions.assignment_status_message(status, stamp),
                )
            while self.core and self._waiting:
                message = conversions.update_message(self._waiting.pop(0), self._mission)
                is_target = isinstance(message, msg.TargetUpdate)
                self.step(
                    (topics.TARGET_UPDATES if is_target else topics.MISSION_UPDATES).name, message
                )
            self.step(DECIDE)
            for command in world.observe(self.core.executive.status()) if self.core else ():
                self.command(command.verb, command.vehicle)
        return world.report()

    def command(self, verb, vehicle=""):
        self.step(topics.COMMANDS.name, msg.Command(verb=verb, vehicle=vehicle))

    def step(self, kind, given=None):
        if self.core is None:
            return None
        result = self.core.step(self.world.now, kind, given)
        self.write(result)
        for topic, message in result.decisions:
            if self._dies(result):
                break  # between the journal and the wire
            if topic is topics.ASSIGNMENTS:
                self._bridge.assign(conversions.assignment_from(message), self.world.now)
            elif topic is topics.NOTICES:
                self.notices.append(message.text)
        else:
            if not self._dies(result):
                return self.step(OUTCOME, self.solve(result.request)) if result.request else None
        self.kill()
        return None

    def write(self, result):
        self.log += result.log
        self.latest.update(result.latest)

    def read(self):
        return json.loads(json.dumps([self.log, self.latest]))

    def solve(self, request):
        return request.solve()

    def kill(self):
        self.core, self._back_at, self.deaths = None, self.world.now + self._away, self.deaths + 1
