"""Colours from Okabe and Ito's set, which people with any common colour blindness tell apart."""

VEHICLE_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9")
DANGER = "#d55e00"
UNKNOWN_GROUND = "#c4aede"
