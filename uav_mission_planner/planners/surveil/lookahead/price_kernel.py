"""Rough prices for the relaxation: what is overdrawn gets dearer, and what is left over cheaper."""

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.compiling import compiled
from uav_mission_planner.planners.surveil.lookahead.relaxation import Relaxation


@compiled
def haggle(
    lp: Relaxation,
    prices: Floats,
    by_column: Floats,
    by_target: Floats,
    demand: Floats,
    blur: float,
) -> float:
    """Returns the bound at `prices`, and fills in the `demand` for each resource.

    A target shares its surveils among the columns within `blur` of its best. If the best took all,
    the demand would swing between vehicles that are alike.
    """
    bids, totals = by_target[0], by_target[1]
    for t in range(len(bids)):
        bids[t] = 0.0
    for c in range(len(lp.value)):
        net = lp.value[c]
        for part in range(3):
            net -= prices[lp.resource[part, c]] * lp.share[part, c]
        by_column[c], bids[lp.target[c]] = net, max(net, bids[lp.target[c]])
    bound = 0.0
    for row in range(len(prices)):
        bound, demand[row] = bound + prices[row], 0.0
    for t in range(len(bids)):
        bound, totals[t] = bound + bids[t] * lp.surveils[t], max(0.0, blur - bids[t])
    for c in range(len(lp.value)):
        by_column[c] += blur - bids[lp.target[c]]
        if by_column[c] > 0:
            totals[lp.target[c]] += by_column[c]
    for c in range(len(lp.value)):
        if by_column[c] > 0:
            surveils = lp.surveils[lp.target[c]] * by_column[c] / totals[lp.target[c]]
            for part in range(3):
                demand[lp.resource[part, c]] += surveils * lp.share[part, c]
    return bound
