"""Gives ArduPilot's own simulator its ground, which it takes from the autopilot's terrain data.

Until its requests for that are answered, it is flat, and does not say so.
"""

import math
from collections.abc import Callable, Iterator

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.mavlink.codec import Decoder, Encoder, Message, mav
from uav_mission_planner.mavlink.links import Link
from uav_mission_planner.model.mission import Mission

Ground = Callable[[float, float], float]
"""Above the sea, at a latitude and longitude; NaN where it is unknown."""

PORT = 5
"""Of the autopilot's serial ports. The lower ones are left to ground stations."""
PARAMETERS = {
    f"SERIAL{PORT}_PROTOCOL": 2,
    f"SERIAL{PORT}_BAUD": 921,
    f"SERIAL{PORT}_OPTIONS": 1024,  # not passed on, or it would load the bridge's link
    "TERRAIN_SPACING": 10,
    "TERRAIN_CACHE_SZ": 128,  # while a block is read back from its disk, the ground is flat
}

_SYSTEM, _COMPONENT = 254, mav.MAV_COMP_ID_USER1
_REQUEST_EVERY = 200_000  # µs
_TILES, _TILES_A_ROW, _TILE_SIDE = 56, 8, 4
_METRES_A_DEGREE = 111_318.845  # on ArduPilot's sphere


def ground_of(mission: Mission) -> Ground:
    terrain, frame = mission.terrain, Frame(mission.origin)
    assert terrain is not None
    return lambda lat, lon: frame.origin.alt + terrain.ground(frame.to_local(lat, lon))


class GroundServer:
    def __init__(self, link: Link, system: int, ground: Ground, where_unknown: float) -> None:
        """A request that got no answer would be repeated for ever, and hold up all the others."""
        self._link, self._system = link, system
        self._ground, self._where_unknown = ground, where_unknown
        self._encoder = Encoder(_SYSTEM, _COMPONENT)
        self._decoder = Decoder(datagrams=link.datagrams)

    def poll(self) -> None:
        for data, peer in self._link.receive():
            for message in self._decoder.decode(data):
                if packets := b"".join(map(self._encoder.encode, self._answers(message))):
                    self._link.send(packets, peer)

    def close(self) -> None:
        self._link.close()

    def _answers(self, message: Message) -> Iterator[Message]:
        if message.get_type() == "HEARTBEAT":
            # Its requests are a stream, which is off after each boot.
            yield mav.MAVLink_command_long_message(
                self._system, 1, mav.MAV_CMD_SET_MESSAGE_INTERVAL, 0,
                mav.MAVLINK_MSG_ID_TERRAIN_REQUEST, _REQUEST_EVERY, 0, 0, 0, 0, 0,
            )  # fmt: skip
        elif message.get_type() == "TERRAIN_REQUEST":
            yield from (self._tile(message, n) for n in range(_TILES) if message.mask >> n & 1)

    def _tile(self, request: Message, number: int) -> Message:
        lat, lon = request.lat / 1e7, request.lon / 1e7
        north = request.grid_spacing / _METRES_A_DEGREE
        east = north / math.cos(math.radians(lat))
        first_row, first_column = (_TILE_SIDE * n for n in divmod(number, _TILES_A_ROW))
        heights = (
            self._ground(lat + row * north, lon + column * east)
            for row in range(first_row, first_row + _TILE_SIDE)
            for column in range(first_column, first_column + _TILE_SIDE)
        )
        data = [round(self._where_unknown if math.isnan(each) else each) for each in heights]
        return mav.MAVLink_terrain_data_message(
            request.lat, request.lon, request.grid_spacing, number, data
        )
