from pathlib import Path

import yaml

from uav_mission_planner.nodes import graph


def test_the_parameter_file_holds_the_nodes_defaults():
    shipped = yaml.safe_load((Path(__file__).parents[2] / "config" / "params.yaml").read_text())
    assert shipped == {
        f"/**/{name}": {"ros__parameters": defaults} for name, defaults in graph.DEFAULTS.items()
    }
