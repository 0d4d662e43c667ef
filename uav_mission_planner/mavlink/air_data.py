"""What an autopilot's messages say of the air: how it leans, and the wind that it has found."""

import math

from uav_mission_planner.mavlink.codec import Message

_STEEPEST = math.radians(70)
_STRONGEST = 100.0  # m/s


def lean(roll: float, pitch: float, yaw: float) -> tuple[float, ...]:
    """The tangent of its tilt towards east and north; empty if that is no level flight."""
    if not (abs(roll) < _STEEPEST and abs(pitch) < _STEEPEST and math.isfinite(yaw)):
        return ()
    ahead, right = -math.tan(pitch), math.tan(roll) / math.cos(pitch)
    sine, cosine = math.sin(yaw), math.cos(yaw)
    return ahead * sine + right * cosine, ahead * cosine - right * sine


def own_wind(message: Message) -> tuple[float, ...]:
    """Towards east and north, and its error, from ArduPilot's WIND or PX4's WIND_COV."""
    if message.get_type() == "WIND_COV":
        east, north = message.wind_y, message.wind_x
        error = math.sqrt(message.var_horiz / 2) if message.var_horiz > 0 else 0.0
    elif math.isfinite(source := math.radians(message.direction)):
        east, north, error = -message.speed * math.sin(source), -message.speed * math.cos(source), 0
    else:
        return ()
    # Until its drag is set up, ArduCopter reports exactly 0 in any wind.
    is_real = 0 < math.hypot(east, north) < _STRONGEST and error < _STRONGEST
    return (east, north, float(error)) if is_real else ()
