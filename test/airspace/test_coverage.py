import pytest
import shapely
from builders import box

from uav_mission_planner.airspace.coverage import picture_points


def test_a_rectangle_gets_the_centres_of_its_cells():
    points = picture_points(box(0, 0, 80, 60), 40, 30, limit=99)
    assert points == [(20, 15), (60, 15), (20, 45), (60, 45)]


def test_an_area_smaller_than_a_picture_gets_one():
    assert picture_points(box(0, 0, 2, 2), 40, 30, limit=99) == [(1, 1)]


def test_every_point_is_inside_and_the_pictures_leave_out_little():
    outline = ((0, 0), (300, 20), (120, 90), (260, 240), (10, 200))
    area, points = shapely.Polygon(outline), picture_points(outline, 30, 30, limit=999)
    pictures = shapely.union_all([shapely.box(x - 15, y - 15, x + 15, y + 15) for x, y in points])
    assert area.buffer(1e-6).covers(shapely.MultiPoint(points))
    assert area.difference(pictures).area < 0.02 * area.area


def test_too_many_pictures_are_refused():
    with pytest.raises(ValueError, match="more than 100 pictures"):
        picture_points(box(0, 0, 1000, 1000), 10, 10, limit=100)
