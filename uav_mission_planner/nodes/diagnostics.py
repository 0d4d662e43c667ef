"""Statuses for `/diagnostics`."""

from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from uav_mission_planner.model.operator import Activity, VehicleStatus

_LEVELS = {
    Activity.NOT_READY: DiagnosticStatus.WARN,
    Activity.TAKEN_OVER: DiagnosticStatus.WARN,
    Activity.SILENT: DiagnosticStatus.STALE,
}


def status(name: str, level: bytes, text: str, figures: Mapping[str, object]) -> DiagnosticStatus:
    values = [KeyValue(key=key, value=str(value)) for key, value in figures.items()]
    return DiagnosticStatus(level=level, name=name, message=text, values=values)


def of_vehicle(node: str, vehicle: VehicleStatus, reserve: float) -> DiagnosticStatus:
    level, words = _LEVELS.get(vehicle.activity, DiagnosticStatus.OK), [vehicle.detail]
    is_aloft = vehicle.activity in (Activity.FLYING, Activity.HELD) and not vehicle.station
    if is_aloft and vehicle.charge < reserve:
        level = DiagnosticStatus.ERROR
        words.append("under its reserve")
    text = "; ".join(filter(None, (vehicle.activity.value, *words)))
    figures = {"charge": f"{vehicle.charge:.3f}", "station": vehicle.station}
    told = status(f"{node}: {vehicle.vehicle}", level, text, figures)
    told.hardware_id = vehicle.vehicle
    return told
