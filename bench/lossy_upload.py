"""Mission transfer over a bad link: how many uploads complete, and whether any claims to falsely.

Each upload replaces another mission of the same length, so a blend or a miss cannot pass for it.
"""

import argparse
import heapq
import itertools
import random
import statistics
from typing import NamedTuple

from uav_mission_planner.mavlink.channel import Channel, ProcedureError
from uav_mission_planner.mavlink.codec import Decoder, Encoder, mav
from uav_mission_planner.mavlink.items import HOME_SLOT, Item
from uav_mission_planner.mavlink.transfer import Transfer
from uav_mission_planner.simulation.habits import BY_NAME
from uav_mission_planner.simulation.mission_store import MissionStore

ITEMS = 50
TICK = 0.02  # s
LEAST_DELAY, MOST_DELAY = 0.02, 0.2  # s, drawn for each packet, so that they overtake each other
DUPLICATES = 0.1


class Outcome(NamedTuple):
    claimed: bool
    stored: bool
    seconds: float


class Radio:
    """One direction."""

    def __init__(self, system: int, loss: float, chance: random.Random) -> None:
        self._loss, self._chance, self._order = loss, chance, itertools.count()
        self._encoder, self._decoder = Encoder(system, 1), Decoder(datagrams=True)
        self._under_way: list[tuple[float, int, bytes]] = []

    def send(self, message: object, now: float) -> None:
        packet = self._encoder.encode(message)
        if self._chance.random() >= self._loss:
            for _ in range(1 + (self._chance.random() < DUPLICATES)):
                arrives = now + self._chance.uniform(LEAST_DELAY, MOST_DELAY)
                heapq.heappush(self._under_way, (arrives, next(self._order), packet))

    def receive(self, now: float) -> list:
        messages = []
        while self._under_way and self._under_way[0][0] <= now:
            messages += self._decoder.decode(heapq.heappop(self._under_way)[2])
        return messages


def upload(autopilot: str, seed: int, loss: float) -> Outcome:
    habits, chance, channel = BY_NAME[autopilot], random.Random(seed), Channel(1)
    up, down = Radio(245, loss, chance), Radio(1, loss, chance)
    home = [HOME_SLOT] * habits.has_home_item

    def mission() -> list[Item]:
        places = ((chance.randrange(10**8), chance.randrange(10**8)) for _ in range(ITEMS))
        return home + [Item(mav.MAV_CMD_NAV_WAYPOINT, 6, (0, 0, 0, 0), *xy, 30) for xy in places]

    store = MissionStore(habits, lambda message: down.send(message, channel.now), lambda _: None)
    store.items[:], items = mission(), mission()
    claimed = True
    try:
        for _ in Transfer(channel, items).put(len(home)):
            for message in channel.outbox:
                up.send(message, channel.now)
            channel.outbox.clear()
            channel.now += TICK
            for message in up.receive(channel.now):
                store.handle(message, channel.now)
            store.tick(channel.now)
            channel.replies.extend(
                m for m in down.receive(channel.now) if m.get_type() != "STATUSTEXT"
            )
    except ProcedureError:
        claimed = False
    stored = [(each.x, each.y) for each in store.items] == [(each.x, each.y) for each in items]
    return Outcome(claimed, stored, channel.now)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--uploads", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--loss", type=float, nargs="+", default=[0.3])
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.uploads)
    print("| autopilot | loss each way | complete | false successes | median time |")
    print("|---|---|---|---|---|")
    for loss, autopilot in itertools.product(arguments.loss, BY_NAME):
        outcomes = [upload(autopilot, seed, loss) for seed in seeds]
        complete = sum(each.claimed and each.stored for each in outcomes)
        false = sum(each.claimed and not each.stored for each in outcomes)
        median = statistics.median(each.seconds for each in outcomes)
        print(
            f"| {autopilot} | {loss:.0%} | {complete} of {len(seeds)} | {false} | {median:.0f} s |"
        )


if __name__ == "__main__":
    main()
