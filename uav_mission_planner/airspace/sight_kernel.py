"""Whether straight legs cross a wall, compiled. `visibility_kernel` describes walls and boxes.

A leg is given by its middle (x, y) and its half (dx, dy), so that rounding is the same in both
directions.
"""

from typing import Any

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.compiling import compiled, inlined


@inlined
def _touches(box: Any, x: float, y: float, dx: float, dy: float) -> bool:
    east, north, width, height = box[0] - x, box[1] - y, box[2], box[3]
    return bool(
        (abs(dx * north - dy * east) <= width * abs(dy) + height * abs(dx))
        & (abs(east) <= width + abs(dx))
        & (abs(north) <= height + abs(dy))
    )


@inlined
def _clears(wall: Any, x: float, y: float, dx: float, dy: float) -> bool:
    px, py, qx, qy = wall[0] - x, wall[1] - y, wall[2] - x, wall[3] - y
    p_side, q_side = dx * py - dy * px, dx * qy - dy * qx
    return bool((p_side * q_side > 0) | (abs(px * qy - py * qx) >= abs(q_side - p_side)))


@inlined
def _row(table: Floats, row: Any) -> tuple[float, float, float, float]:
    return table[row, 0], table[row, 1], table[row, 2], table[row, 3]


@inlined
def sees(walls: Floats, boxes: Floats, ax: float, ay: float, bx: float, by: float) -> bool:
    x, y, dx, dy = (ax + bx) / 2, (ay + by) / 2, (bx - ax) / 2, (by - ay) / 2
    is_clear = True
    for box in range(len(boxes)):
        if _touches(_row(boxes, box), x, y, dx, dy):
            for w in range(np.uint64(boxes[box, 4]), np.uint64(boxes[box, 5])):
                is_clear &= _clears(_row(walls, w), x, y, dx, dy)
            if not is_clear:
                break
    return is_clear


@compiled
def sees_each(walls: Floats, boxes: Floats, ax: float, ay: float, ends: Floats, chosen: Any) -> Any:
    """`sees` for the `chosen` rows of `ends`, in loops over legs, which can be vectorised."""
    count = len(chosen)
    legs, near = np.empty((4, count)), np.empty((4, count))
    is_clear, flags = np.ones(count, np.bool_), np.empty(count, np.bool_)
    index = np.empty(count, np.uint64)
    for n in range(count):
        bx, by = ends[chosen[n], 0], ends[chosen[n], 1]
        legs[0, n], legs[1, n] = (ax + bx) / 2, (ay + by) / 2
        legs[2, n], legs[3, n] = (bx - ax) / 2, (by - ay) / 2
    for b in range(len(boxes)):
        box, found = _row(boxes, b), np.uint64(0)
        for n in range(count):
            flags[n] = is_clear[n] & _touches(box, legs[0, n], legs[1, n], legs[2, n], legs[3, n])
        for n in range(count):
            index[found] = n
            found += np.uint64(flags[n])
        for k in range(found):
            flags[k] = True
            for part in range(4):
                near[part, k] = legs[part, index[k]]
        for w in range(np.uint64(boxes[b, 4]), np.uint64(boxes[b, 5])):
            wall = _row(walls, w)
            for k in range(found):
                flags[k] &= _clears(wall, near[0, k], near[1, k], near[2, k], near[3, k])
        for k in range(found):
            is_clear[index[k]] = flags[k]
    return is_clear
