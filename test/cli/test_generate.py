import pytest
from formats.samples import saved

from uav_mission_planner.cli.main import main
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.scenarios import cooperate, monitor, surveil


def test_a_monitor_mission_goes_to_standard_output(tmp_path, capsys):
    assert main(["generate", "monitor", "--points", "30", "--vehicles", "5", "--seed", "2"]) == 0
    written = read_mission(saved(tmp_path, capsys.readouterr().out))
    assert written == monitor.generate(points=30, vehicles=5, seed=2)


@pytest.mark.parametrize(
    ("family", "settings"),
    [
        ("optimum", {"seed": 3}),
        ("patrolling", {"points": 15, "rounds": 4}),
        ("life", {"points": 7}),
    ],
)
def test_each_family_is_written_as_generated(tmp_path, capsys, family, settings):
    options = [f"--{name}={value}" for name, value in settings.items()]
    assert main(["generate", "monitor", "--family", family, *options]) == 0
    written = read_mission(saved(tmp_path, capsys.readouterr().out))
    assert written == monitor.generate(family=family, **settings)


def test_a_cooperate_mission_is_written_as_generated(tmp_path, capsys):
    assert main(["generate", "cooperate", "--tasks=9", "--vehicles=3", "--fixed-times"]) == 0
    written = read_mission(saved(tmp_path, capsys.readouterr().out))
    assert written == cooperate.generate(tasks=9, vehicles=3, fixed_times=True)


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
        ("monitor --family patroling", "did you mean 'patrolling'?"),
        ("monitor --rounds 2", "--rounds: is for the family 'patrolling' only"),
        ("monitor --family optimum --points 7", "--points: the family 'optimum' always has 6"),
        ("monitor --family patrolling --vehicles 4", "always has 5"),
        ("monitor --family patrolling --points 100", "try 105"),
        ("monitor --family patrolling --seed 1", "--seed: nothing"),
        ("surveil --sweep enrgy --value 1", "did you mean 'energy'?"),
        ("surveil --sweep targets", "needs --value; the paper's are"),
        ("surveil --value 3", "add --sweep"),
        ("surveil --sweep vehicles --value 0", "--value: "),
        ("cooperate --tasks 0", "from 1 to 1,000"),
        ("collect --stock 2", "does not apply to the family 'copa'"),
    ],
)
def test_bad_options(capsys, arguments, message):
    assert main(["generate", *arguments.split()]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert message in err
