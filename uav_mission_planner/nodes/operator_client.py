"""Gives the operator's commands to the planner."""

from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

import uav_mission_planner.srv as srv
from uav_mission_planner.model.operator import Command
from uav_mission_planner.nodes import topics


class OperatorClient:
    def __init__(self, node: Node) -> None:
        types = {
            **dict.fromkeys(topics.FLEET_SERVICES, Trigger),
            **dict.fromkeys(topics.VEHICLE_SERVICES, srv.VehicleCommand),
        }
        self._clients = {verb: node.create_client(kind, verb) for verb, kind in types.items()}

    @property
    def connected(self) -> bool:
        return all(client.service_is_ready() for client in self._clients.values())

    def send(self, command: Command) -> Any:
        """A future of the response."""
        client = self._clients[command.verb]
        request = client.srv_type.Request()
        if command.verb in topics.VEHICLE_SERVICES:
            request.vehicle = command.vehicle
        return client.call_async(request)
