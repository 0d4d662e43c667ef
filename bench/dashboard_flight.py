"""A flight in virtual time, with the picture that the planner node keeps of it."""

from uav_mission_planner.simulation.loop import Simulation


class Pictured(Simulation):
    def __init__(self, *arguments, **options):
        self.notices, self.assignments = [], []
        super().__init__(*arguments, on_notice=self.notices.append, **options)
        self.tables = self.executive.tables(simulated=True)

    def step(self):
        outputs = self.executive.outbox.outputs
        super().step()
        if outputs is not self.executive.outbox.outputs:
            self.assignments += outputs.assignments
            for change in outputs.plans:
                self.tables.note_plan(change)
