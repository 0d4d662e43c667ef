"""Against a real planner node, which starts only after the first requests have been made."""

import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from graph import NEEDS_ROS, PATIENCE, watching

pytestmark = NEEDS_ROS

ROOT = Path(__file__).parents[2]
MISSION = ROOT / "test" / "released" / "version_1" / "surveil.yaml"


def test_requests_wait_for_the_planner_and_each_is_answered(tmp_path, capsys):
    import uav_mission_planner.srv as srv

    from uav_mission_planner.client import Answer, TargetClient
    from uav_mission_planner.nodes import topics

    start = [sys.executable, "-m", "uav_mission_planner.nodes.planner", "--ros-args"]
    start += ["-p", f"mission:={MISSION}", "-p", "use_sim_time:=true"]
    with watching("/spotters") as ros:
        client, astray = TargetClient(ros.node, namespace="/"), TargetClient(ros.node)
        taken = [
            client.add("smoke", lat=47.399, lon=8.547, dwell="2 min"),
            client.change("smoke", priority=9),
            client.remove("road"),
        ]
        client.add("withdrawn", x=0, y=50).cancel()
        refused = {
            "there is another target 'fire'": client.add("fire", x=1, y=2),
            "there is no target 'withdrawn'": client.change("withdrawn", priority=2),
            "did you mean 'priority'": client.change("smoke", priorty=2),
            "not a finite number": client.add("nowhere", x=float("nan"), y=0),
        }
        unheard = astray.remove("fire")
        echoes = ros.record("/mission/updates", topics.MISSION_UPDATES.type)
        planner = subprocess.Popen(start, cwd=tmp_path)
        try:
            ros.wait_for(lambda: all(future.done() for future in refused.values()))
            assert [future.result() for future in taken] == [Answer(taken=True, reason="")] * 3
            for reason, future in refused.items():
                assert not future.result().taken
                assert reason in future.result().reason

            # A repeat, as after a lost answer, does not undo what came in between.
            again = {"event": "add_target", "details": "{id: once, x: 9, y: 90}", "request_id": "1"}
            assert ros.call("/update", srv.Update, **again).success
            ros.wait_for(client.remove("once").done)
            assert ros.call("/update", srv.Update, **again).success
            gone = client.change("once", priority=2)
            ros.wait_for(gone.done)
            assert not gone.result().taken

            example = runpy.run_path(ROOT / "examples" / "add_target.py")
            assert example["main"]("well", "47.3985", "8.5460") == 0
            assert "well was taken" in capsys.readouterr().out
            ros.wait_for(lambda: any("well" in echo.details for echo in echoes))
            assert not any("nowhere" in echo.details for echo in echoes)
        finally:
            planner.terminate()
            planner.wait(PATIENCE)
        astray.close()
        assert unheard.cancelled()
        with pytest.raises(RuntimeError, match="closed"):
            astray.remove("fire")
