"""The shaded relief, as a page is sent it once."""

import base64
import io

from PIL import Image

from uav_mission_planner.formats.relief import COLOURS, relief_of
from uav_mission_planner.model.terrain import Terrain


def backdrop(terrain: Terrain | None) -> dict[str, object] | None:
    if terrain is None or not terrain.is_model:
        return None
    relief, file = relief_of(terrain), io.BytesIO()
    image = Image.fromarray(relief.shades)
    image.putpalette(COLOURS.tobytes())
    image.save(file, "png")
    address = f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
    return {"image": address, "edges": relief.edges}
