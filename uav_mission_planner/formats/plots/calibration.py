"""A fitted type against the flights that it was fitted to."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.calibration.fit import Calibration
from uav_mission_planner.calibration.motion import measured_energy
from uav_mission_planner.formats.plots.canvas import look_of, rendered


def plot(fitted: Calibration, file_type: str) -> bytes:
    def draw() -> Figure:
        figure = Figure(figsize=(13, 4.4), layout="constrained")
        for axes, panel in zip(figure.subplots(1, 3), (_voltage, _gauge, _energy), strict=True):
            panel(axes, fitted)
            axes.grid(alpha=0.3)
            if axes.has_data():
                axes.legend(frameon=False)
            else:
                axes.text(0.5, 0.5, "not in these logs", ha="center", transform=axes.transAxes)
        figure.suptitle("The fitted type (black) against its flights (a colour for each)")
        return figure

    return rendered(draw, file_type)


def _voltage(axes: Axes, fitted: Calibration) -> None:
    axes.set(
        xlabel="charge left, by the fit, %", ylabel="voltage without the load, V", xlim=(100, 0)
    )
    battery = fitted.type.battery
    if battery.voltages:
        values = [d.flight.voltage + battery.resistance * d.load for d in fitted.flights]
        _against_charge(axes, fitted, values)
        axes.plot(np.linspace(0, 100, len(battery.voltages)), battery.voltages, "k", label="fit")


def _gauge(axes: Axes, fitted: Calibration) -> None:
    axes.set(xlabel="charge left, by the fit, %", ylabel="the autopilot's gauge, %", xlim=(100, 0))
    if any(np.isfinite(each.flight.gauge).any() for each in fitted.flights):
        _against_charge(axes, fitted, [100 * each.flight.gauge for each in fitted.flights])
        axes.plot((0, 100), (0, 100), "k", label="a true gauge")


def _against_charge(axes: Axes, fitted: Calibration, values: list[Floats]) -> None:
    rows = zip(fitted.flights, fitted.first_charges, values, strict=True)
    for number, (each, first, own) in enumerate(rows):
        charges = 100 * (first - each.drawn / fitted.capacity)
        axes.plot(charges, own, color=look_of(number)["color"], linewidth=0.7, alpha=0.7)


def _energy(axes: Axes, fitted: Calibration) -> None:
    axes.set(xlabel="energy from the track alone, Wh", ylabel="energy measured, Wh")
    if (power := fitted.power) is None:
        return
    energies = [power.energy(each.flight) / 3600 for each in fitted.flights]
    for number, (each, energy) in enumerate(zip(fitted.flights, energies, strict=True)):
        axes.plot(energy, measured_energy(each.flight) / 3600, "o", color=look_of(number)["color"])
    axes.plot((0, 1.1 * max(energies)), (0, 1.1 * max(energies)), "k", label="fit")
