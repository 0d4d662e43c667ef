"""A flight in virtual time, with the test at the operator's desk instead of a simulated crew."""

from builders import small_monitor
from campaign import PAPERS

from uav_mission_planner.model.operator import Command
from uav_mission_planner.simulation.loop import Simulation


class Desk:
    def __init__(self, mission=None, *, by_the_paper=False, **parameters):
        """The papers' methods take off at the go and fly a battery out, if a test needs that."""
        self.notices, mission = [], mission or small_monitor()
        method = PAPERS[mission.kind] if by_the_paper else None
        self.method = method
        self.flight = Simulation(mission, method=method, on_notice=self.notices.append)
        self.flight.world.crew_is_there = False
        self.autopilots = self.flight.world.autopilots
        for autopilot in self.autopilots.values():
            autopilot.parameters.update(parameters)
        self.run(60)

    def say(self, verb, vehicle=""):
        return self.flight.executive.take_command(Command(verb, vehicle))

    def status(self, name):
        return next(v for v in self.flight.executive.status().vehicles if v.vehicle == name)

    def activity(self, name):
        return self.status(name).activity

    def run(self, seconds):
        end = self.flight.world.now + seconds
        self.run_until(lambda: self.flight.world.now >= end, seconds + 100)

    def run_until(self, condition, within=900):
        deadline = self.flight.world.now + within
        while not condition():
            assert self.flight.world.now < deadline, self.notices[-5:]
            self.flight.step()

    def airborne(self):
        self.say("start")
        self.run(40)
        return self

    def all_down(self):
        self.run_until(lambda: not any(each.armed for each in self.autopilots.values()))
        return self.flight.world.report()

    def tell(self, update):
        self.flight.world.learn(update)
        return self.flight.executive.take_update(update)

    def told(self, text):
        return [notice for notice in self.notices if text in notice.text]

    def uploads(self):
        """Revisions, by vehicle."""
        return {told.vehicle: told.last_revision for told in self.flight.bridge.telemetry()}

    def lose_the_planner(self):
        self.flight.bridge.assign = lambda *_: None
