"""The lifecycle's transitions, and that nothing else changes a vehicle."""

import ast
import json
import re
from pathlib import Path

import pytest
from builders import small_monitor
from desk import Desk

import uav_mission_planner
from uav_mission_planner.executive.replanning.snapshot import snapshot
from uav_mission_planner.executive.state.lifecycle import TRANSITIONS, Directive, Intent, Lifecycle
from uav_mission_planner.executive.state.outbox import Outputs
from uav_mission_planner.model.mission import Zone

PACKAGE = Path(uav_mission_planner.__file__).parent
MUTATORS = {"append", "extend", "pop", "clear", "update", "add", "remove", "insert", "sort"}


@pytest.mark.parametrize(
    ("verbs", "directive"),
    [
        ("hold resume", Directive.WORK),
        ("hold recall", Directive.RECALL),
        ("recall hold", Directive.HOLD_IN_A_RECALL),
        ("recall hold hold recall", Directive.RECALL),
        ("recall hold resume", Directive.WORK),
    ],
)
def test_only_resume_ends_a_recall(verbs, directive):
    state = Lifecycle()
    for verb in verbs.split():
        state.command(verb)
    assert state.directive == directive


def test_a_hold_leaves_a_vehicle_homing_and_a_resume_frees_it():
    state = Lifecycle()
    state.command("recall")
    state.fire("go home")
    state.command("hold")
    assert state.intent == Intent.HOMING
    state.command("resume")
    assert state.intent == Intent.WORKING


def test_every_state_is_reached_and_survives_a_restart_without_a_go():
    found, paths = set(), [()]
    while paths:
        path, state, restored = paths.pop(), Lifecycle(), Lifecycle()
        for event in path:
            state.fire(event)
        restored.resume(json.loads(json.dumps(state.checkpoint())), away=0)
        assert (restored.checkpoint(), restored.permit.is_granted) == (state.checkpoint(), False)
        if (states := (state.directive, state.intent, state.battery)) not in found:
            found.add(states)
            paths += [(*path, event) for event in TRANSITIONS]
    assert len(found) == 4 * 4 * 5


def test_the_manual_draws_every_event():
    manual = (PACKAGE.parent / "docs/reference/architecture.md").read_text()
    drawn = {e for label in re.findall(r"--> \w+: (.*)", manual) for e in label.split(", ")}
    assert drawn == TRANSITIONS.keys()


def writes_to_a_vehicle(source):
    for node in ast.walk(ast.parse(source)):
        is_store = isinstance(getattr(node, "ctx", None), ast.Store | ast.Del)
        is_write = is_store or getattr(node, "attr", None) in MUTATORS
        if is_write and re.match(
            r"((self|live|task|sequence)\.)?(_?uav|fleet\[.*\])\.", text := ast.unparse(node)
        ):
            yield text


def test_only_a_vehicle_changes_itself():
    planted = "uav.state.swap_at = uav.legs[0] = uav.queue.pop(); seen[uav.id] = 1"
    assert len(list(writes_to_a_vehicle(planted))) == 3
    sources = (PACKAGE / "executive").rglob("*.py")
    assert [text for path in sources for text in writes_to_a_vehicle(path.read_text())] == []


def test_reports_and_snapshots_change_nothing():
    desk = Desk().airborne()
    executive = desk.flight.executive
    # The guard would look at this zone at once.
    executive.fleet.change(executive.mission.with_zones([Zone("far", ((-900, -900),), 20)]))
    before = [(uav.checkpoint(), list(uav.queue)) for uav in executive.fleet]
    executive.tables(simulated=True).refresh()
    executive.report()
    for freed in ((), executive.fleet.by_id):
        assert snapshot(executive.fleet, executive.uplink, executive.policy, freed).commitments
    assert [(uav.checkpoint(), uav.queue) for uav in executive.fleet] == before
    assert executive.collect() == Outputs()


def test_legs_are_checked_again_when_one_zone_takes_the_place_of_another():
    desk = Desk(small_monitor(no_fly=(Zone("far", ((-900, -900),), 20),))).airborne()
    executive = desk.flight.executive
    uav = next(uav for uav in executive.fleet if len(uav.legs) > 2)
    assert executive.uplink.live_sortie(uav).can_go_on()
    executive.fleet.change(executive.mission.with_zones([Zone("near", (uav.legs[1].place.xy,), 9)]))
    assert not executive.uplink.live_sortie(uav).can_go_on()
