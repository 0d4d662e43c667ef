"""The matching of most weight between vehicles and targets, by shortest augmenting paths."""

import math

from uav_mission_planner.airspace.compiling import inner
from uav_mission_planner.planners.records import Records, record
from uav_mission_planner.planners.surveil.lookahead.sketch import NOTHING, Indices

BID = record("weight", longs="bidder target option")
BIDDER = record("profit", longs="first_bid end_of_bids won")
LOT = record("price distance", longs="holder reached_by is_settled")


@inner
def match(bidders: Records, count: int, bids: Records, lots: Records, reached: Indices) -> None:
    """Sets `won` for the first `count` bidders, to a bid or NOTHING. `lots` are by target."""
    for lot in lots:
        lot.price, lot.distance, lot.holder, lot.is_settled = 0.0, math.inf, NOTHING, False
    for newcomer in range(count):
        bidders[newcomer].profit, bidders[newcomer].won = 0.0, NOTHING
        # A path ends at a free lot, or with a bidder who goes without.
        bidder, distance, seen = newcomer, 0.0, 0
        loser, shortest, last_lot = newcomer, 0.0, NOTHING
        while True:
            own = bidders[bidder]
            if distance + own.profit < shortest:
                loser, shortest = bidder, distance + own.profit
            for b in range(own.first_bid, own.end_of_bids):
                lot = lots[bids[b].target]
                through = distance + own.profit + lot.price - bids[b].weight
                if through < min(lot.distance, shortest) and not lot.is_settled:
                    if lot.distance == math.inf:
                        reached[seen] = bids[b].target
                        seen += 1
                    lot.distance, lot.reached_by = through, b
            nearest, distance = NOTHING, shortest
            for index in range(seen):
                lot = lots[reached[index]]
                ends_a_tie = (
                    lot.distance == distance and nearest != NOTHING and lot.holder == NOTHING
                )
                if not lot.is_settled and (lot.distance < distance or ends_a_tie):
                    nearest, distance = reached[index], lot.distance
            if nearest == NOTHING:
                break
            if lots[nearest].holder == NOTHING:
                shortest, last_lot = distance, nearest
                break
            lots[nearest].is_settled, bidder = True, lots[nearest].holder

        bidders[newcomer].profit = -shortest
        for index in range(seen):
            lot = lots[reached[index]]
            if lot.is_settled:
                lot.price += shortest - lot.distance
                bidders[lot.holder].profit -= shortest - lot.distance
            lot.distance, lot.is_settled = math.inf, False
        if last_lot == NOTHING and loser != newcomer:
            last_lot, bidders[loser].won = bids[bidders[loser].won].target, NOTHING
        while last_lot != NOTHING:
            b = lots[last_lot].reached_by
            given_up = bidders[bids[b].bidder].won
            lots[last_lot].holder, bidders[bids[b].bidder].won = bids[b].bidder, b
            last_lot = NOTHING if given_up == NOTHING else bids[given_up].target
