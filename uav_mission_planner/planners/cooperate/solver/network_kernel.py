"""Times that obey a network of least gaps: the earliest, the latest, and the cheapest."""

import numpy as np

from uav_mission_planner.airspace.compiling import inner, inner_inline, whole
from uav_mission_planner.planners.cooperate.instance import Ints
from uav_mission_planner.planners.cooperate.solver.narrowing import ROUNDING, TOLERANCE
from uav_mission_planner.planners.cooperate.solver.problem import NONE
from uav_mission_planner.planners.records import Records

_WORK_AN_ARC = 3
_WORK_A_VISIT = 32


@inner_inline
def add_arc(
    moments: Records, arcs: Records, tally: Records, ends: tuple[int, int], gap: float
) -> None:
    arc, (tail, head) = arcs[tally[0].arcs], ends
    arc.tail, arc.head, arc.gap, arc.flow = tail, head, gap, 0.0
    arc.next_out, arc.next_into = moments[tail].out, moments[head].into
    moments[tail].out = moments[head].into = tally[0].arcs
    tally[0].arcs += 1


@inner
def set_earliest(moments: Records, arcs: Records, tally: Records) -> bool:
    """Raises `least` by Bellman and Ford. False if the times contradict each other."""
    for sweep in range(len(moments) + 2):
        tally[0].work += _WORK_AN_ARC * tally[0].arcs
        raised = whole(NONE)
        for number in range(tally[0].arcs):
            arc = arcs[number]
            time, head = moments[arc.tail].least + arc.gap, moments[arc.head]
            if time > head.least + ROUNDING:
                if time > head.most + TOLERANCE:
                    return False
                head.least, head.via, raised = time, arc.tail, whole(arc.head)
        if raised == NONE:
            return True
        if sweep > 1:
            # A moment that was raised by way of itself would be so for ever.
            for _ in range(len(moments)):
                raised = whole(moments[raised].via)
                if raised == NONE:
                    break
            if raised != NONE:
                return False
    return False


@inner
def set_latest(moments: Records, arcs: Records, tally: Records) -> None:
    for _ in range(len(moments)):
        tally[0].work += _WORK_AN_ARC * tally[0].arcs
        is_still = True
        for number in range(tally[0].arcs - 1, -1, -1):
            arc = arcs[number]
            time = moments[arc.head].most - arc.gap
            if time < moments[arc.tail].most - ROUNDING:
                moments[arc.tail].most, is_still = time, False
        if is_still:
            break


@inner
def set_cheapest(
    moments: Records, arcs: Records, queue: Ints, tally: Records, speck: float
) -> float:
    """From the earliest times `at`, to the earliest of those with the least sum of pull x time.

    The dual is a least-cost flow. Each moment that gains by being later sends its pull along the
    way of least slack to one that loses by it, or that can be no later, and all that it reaches
    sooner are delayed by the difference. Gives the pull that the last moment's `most` resists.
    """
    resisted = 0.0
    for source in range(len(moments)):
        while moments[source].pull < -speck:
            sink, slack, is_stuck, seen = _nearest_sink(moments, arcs, queue, source, speck)
            tally[0].work += (_WORK_A_VISIT + seen // 3) * seen
            for k in range(seen):
                moment = moments[queue[k]]
                if sink != NONE and moment.reach < slack:
                    moment.at += slack - moment.reach
                moment.reach, moment.is_settled = np.inf, False
            if sink == NONE:
                break
            sent = -moments[source].pull
            if not is_stuck:
                sent = min(sent, moments[sink].pull)
            sent = _send(moments, arcs, source, sink, sent)
            moments[source].pull += sent
            if not is_stuck:
                moments[sink].pull -= sent
            elif sink == len(moments) - 1:
                resisted += sent
    return resisted


@inner_inline
def _nearest_sink(
    moments: Records, arcs: Records, queue: Ints, source: int, speck: float
) -> tuple[int, float, bool, int]:
    """By Dijkstra. The moments seen are left in the queue, the settled ones first."""
    queue[0], moments[source].reach = source, 0.0
    sink, slack, settled, seen = whole(NONE), np.inf, whole(0), whole(1)
    while settled < seen:
        nearest = settled
        for k in range(settled + 1, seen):
            if moments[queue[k]].reach < moments[queue[nearest]].reach:
                nearest = k
        node = queue[nearest]
        queue[nearest], queue[settled] = queue[settled], node
        here = moments[node]
        if here.reach >= slack:
            break
        if here.pull > speck:
            return node, here.reach, False, seen
        settled += 1
        here.is_settled = True
        if here.reach + max(0.0, here.most - here.at) < slack:
            sink, slack = node, here.reach + max(0.0, here.most - here.at)
        for is_back in (False, True):
            number = here.into if is_back else here.out
            while number != NONE:
                arc = arcs[number]
                other = arc.tail if is_back else arc.head
                there, reach = moments[other], here.reach
                if not is_back:
                    reach += max(0.0, there.at - here.at - arc.gap)
                if reach < there.reach and not there.is_settled and (arc.flow > 0 or not is_back):
                    if there.reach == np.inf:
                        queue[seen] = other
                        seen += 1
                    there.reach, there.via = reach, number
                number = arc.next_into if is_back else arc.next_out
    return sink, slack, True, seen


@inner_inline
def _send(moments: Records, arcs: Records, source: int, sink: int, most: float) -> float:
    for is_sending in (False, True):
        node = sink
        while node != source:
            arc = arcs[moments[node].via]
            is_back = arc.tail == node
            if is_sending:
                arc.flow += -most if is_back else most
            elif is_back:
                most = min(most, arc.flow)
            node = whole(arc.head if is_back else arc.tail)
    return most
