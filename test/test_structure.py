"""What the layout promises, beyond the layers that import-linter holds."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

import uav_mission_planner
from uav_mission_planner.model.kinds import KINDS

PACKAGE = Path(uav_mission_planner.__file__).parent


def kinds_compared_in(source):
    comparisons = (
        n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Compare | ast.match_case)
    )
    return [
        n.value
        for each in comparisons
        for n in ast.walk(each)
        if getattr(n, "value", None) in list(KINDS)
    ]


def test_only_planners_and_file_formats_ask_for_the_kind_of_mission():
    assert kinds_compared_in("m.kind in ('collect', 'other')") == ["collect"]
    asking = {
        path.relative_to(PACKAGE).parts[0]
        for path in PACKAGE.rglob("*.py")
        if kinds_compared_in(path.read_text())
    }
    assert asking <= {"planners", "formats"}


def test_no_imports_go_in_a_circle():
    graph = grimp.build_graph(PACKAGE.name, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports) > 400
