import pytest
from formats.samples import saved

from uav_mission_planner.cli.main import main
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.scenarios import monitor, surveil


def test_a_monitor_mission_goes_to_standard_output(tmp_path, capsys):
    assert main(["generate", "monitor", "--points", "30", "--vehicles", "5", "--seed", "2"]) == 0
    written = read_mission(saved(tmp_path, capsys.readouterr().out))
    assert written == monitor.generate(points=30, vehicles=5, seed=2)


@pytest.mark.parametrize("sweep", [None, *surveil.SWEEPS])
def test_a_surveil_mission_goes_to_a_file(tmp_path, sweep):
    value = sweep and surveil.SWEEPS[sweep][-1]
    options = ["--sweep", sweep, "--value", str(value)] if sweep else []
    assert main(["generate", "surveil", "-o", str(tmp_path / "day.yaml"), *options]) == 0
    assert read_mission(tmp_path / "day.yaml") == surveil.generate(seed=0, sweep=sweep, value=value)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("monitor --points 0", "from 1 to 10,000"),
        ("surveil --sweep enrgy --value 1", "did you mean 'energy'?"),
        ("surveil --sweep targets", "needs --value; the paper's are"),
        ("surveil --value 3", "add --sweep"),
        ("surveil --sweep vehicles --value 0", "--value: "),
        ("collect", "not available"),
    ],
)
def test_bad_options(capsys, arguments, message):
    assert main(["generate", *arguments.split()]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert message in err
