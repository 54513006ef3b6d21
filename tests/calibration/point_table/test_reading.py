"""Tables of points as people and instruments write them."""

import re

import numpy as np
import pytest

import frugal
from frugal.calibration.known_points import is_points_table, read_points

POINTS = np.array(
    [[2, 1, -0.5], [1, -1, 1], [3, 2, 1.5], [0.5, 2, 0], [3, 0, 0.5], [1, 1, 2], [2, -1, -1], [0, 0.5, 1]]
)


def table(header, row="{x},{y},{z}", below="", scale=1):
    rows = [row.format(n=n, x=f"{x:g}", y=f"{y:g}", z=f"{z:g}") for n, (x, y, z) in enumerate(scale * POINTS, 1)]
    return "\n".join([header, *rows, below]).encode()


def read(data, frames=None):
    notices = []
    return read_points(data, notices, frames), " ".join(notices)


@pytest.mark.parametrize(
    ("header", "row", "unused"),
    [
        ("x,y,z,x_std,y_std,z_std", "{x},{y},{z},0.001,0.001,0.002", "3 more: x_std, y_std, z_std"),
        ("sigma x,sigma y,sigma z,x,y,z", "1,1,2,{x},{y},{z}", "3 more"),
        ("x,x error (mm),y,y error (mm),z,z error (mm)", "{x},1,{y},1,{z},2", "3 more"),
        ("x,y,z,\u03c3x,\u03c3y,\u03c3z,dx,dy,dz,xerr,yerr,zerr", "{x},{y},{z}" + ",1" * 9, "9 more"),
        ("x_pos,y_pos,z_pos,X,Y,Z,W", "{x},{y},{z},0,0,0,1", "4 more: X, Y, Z, W"),
        ("X,Y,Z,W,X,Y,Z", "0,0.6,0,0.8,{x},{y},{z}", "4 more"),
        ("X,Y,Z,W,X,Y,Z", "{x},{y},{z},0.8,0,0.6,0", "4 more"),
        ("x,y,z,w", "{x},{y},{z},1", "1 more: w"),
        ("# timestamp tx ty tz qx qy qz qw", "{n}.5 {x} {y} {z} 0 0 0 1", "5 more"),
        (
            "%time,field.pose.position.x,field.pose.position.y,field.pose.position.z,field.pose.orientation.x,"
            "field.pose.orientation.y,field.pose.orientation.z,field.pose.orientation.w",
            "{n},{x},{y},{z},0,0,0,1",
            "5 more",
        ),
        ("x (m),y (m),z (m),x (m/s),y (m/s),z (m/s)", "{x},{y},{z},0,0,0", "3 more"),
        ("vx,vy,vz,VelX,VelY,VelZ,PosX,PosY,PosZ", "0,0,0,0,0,0,{x},{y},{z}", "6 more"),
        ("bs_x,bs_y,bs_z,ue_x,ue_y,ue_z", "0,0,0,{x},{y},{z}", "3 more"),
        ("n,x,y,z,height", "{n},{x},{y},{z},1.5", "1 more: height"),
        ("#id,Easting,Northing,Elevation", "P{n},{x},{y},{z}", ""),
        ("Point;Northing (m);Easting (m);Height (m);Antenna height", "{n};{y};{x};{z};2", "1 more"),
        ("Pt,N,E,H,sdN,sdE,sdH", "{n},{y},{x},{z},1,1,1", "3 more"),
        ("name,x,y,height", '"desk, no. {n}",{x},{y},{z}', ""),
        ("TagX,TagY,TagZ", "{x},{y},{z}", ""),
        ("| x | y | z |\n|---|---|---|", "| {x} | {y} | {z} |", ""),
    ],
)
def test_the_position_is_found_among_other_columns(header, row, unused):
    points, notices = read(table(header, row))
    assert points.tolist() == POINTS.tolist() and is_points_table(table(header, row))
    assert unused in notices and bool(notices) == bool(unused)


@pytest.mark.parametrize(
    ("heading", "scale"),
    [
        *((heading, 1) for heading in ("{} (meters)", "{} [Metre]", "{} in m", "{}/m", "{}_metres", "Pos. {} (m)")),
        *((heading, 100) for heading in ("{} (centimeters)", "{}_cm", "{} in cm", "cm_{}")),
        *((heading, 1000) for heading in ("{} [millimetres]", "{}mm", "{} (MM)", "{}_pos_mm", "{}-coordinate (mm)")),
    ],
)
@pytest.mark.parametrize("mark", [",", ";", "\t"])
def test_units_in_a_heading(heading, scale, mark):
    data = table(mark.join(map(heading.format, "xyz")), mark.join(["{x}", "{y}", "{z}"]), scale=scale)
    np.testing.assert_allclose(read_points(data), POINTS)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("x,y,z\nmm,mm,mm", "{x},{y},{z}"),
        ("id,x,y,z\n,[mm],[mm],[mm]", "{n},{x},{y},{z}"),
        ("x (mm) y (mm) z (mm)", "{x} {y} {z}"),
        ("# x_mm y_mm z_mm", "{x},{y},{z}"),
        ("Length Units,Millimeters\nx,y,z", "{x},{y},{z}"),
        ("# All coordinates in mm", "{x},{y},{z}"),
        ("x,y,z,unit", "{x},{y},{z},mm"),
        ("x,y,z", "{x} mm,{y} mm,{z}mm"),
    ],
)
def test_units_elsewhere(header, row):
    np.testing.assert_allclose(read_points(table(header, row, scale=1000)), POINTS)


@pytest.mark.parametrize(
    "remark", ["# Accuracy in mm: 2\nx,y,z", "# columns: x, y, z in metres", "# z = 0, y = 1, x = 2 is the door"]
)
def test_a_remark_is_neither_unit_nor_header(remark):
    assert read_points(table(remark)).tolist() == POINTS.tolist()


def test_a_recording_that_speaks_of_a_position_is_no_table_of_points():
    assert not any(is_points_table(title + b"\ni,q\n1,0\n0,1") for title in (b"# at x y z", b"x = 2, y = 1, z = 0"))


@pytest.mark.parametrize(
    ("header", "row", "below", "words"),
    [
        ("id,x,y,z", "P{n},{x},{y},{z}", "Total,12.5,4.5,4.5", "Line 10 of the points is left out.*'total'"),
        ("id,x,y,z", "{n},{x},{y},{z}", "Mean (m):,1.56,0.56,0.56\nCount,8,8,8", "Line 10.*'mean'.*Line 11.*'count'"),
        ("x,y,z,note", "{x},{y},{z}", "12.5,4.5,4.5,Sum of 8 points", "'sum'"),
        ("x,y,z", "{x},{y},{z}", "Total,12.5,4.5,4.5", "'total'"),
        ("x,y,z", "{x},{y},{z}", "Total,4.5,4.5", "'total'"),
        ("x,y,z", "{x},{y},{z}", "Total: 8 points", "'total'"),
        ("x,y,z", "{x},{y},{z}", "End of the report", "text below"),
        ("id;x;y;z", "{n};{x};{y};{z}", "Summe;12,5;4,5;4,5", "'summe'"),
        ("id,x,y,z", "{n},{x},{y},{z}", "Min,0,-1,-1\nMax,3,2,2", "'min'.*'max'"),
        ("id,x,y,z", "P{n},{x},{y},{z}", "Yhteensä,12.5,4.5,4.5", "sums of the 8 rows"),
        ("id,x,y,z", "{n},{x},{y},{z}", "36,12.5,4.5,4.5", "sums"),
        ("id,x,y,z", "{n},{x},{y},{z}", ",1.56,0.56,0.56", "means"),
        ("x,y,z", "{x},{y},{z}", "\n12.5,4.5,4.5", "Line 11.*sums"),
        ("x,y,z", "{x},{y},{z}", "1.6,0.6,0.6", "means"),
        ("x,y,z", "{x},{y},{z}", ",,4.5", "sums"),
        ("", "{x} {y} {z}", "12.5 4.5 4.5\n1.5625 0.5625 0.5625\n8 8 8", "sums.*means.*counts"),
        ("id,x,y,z\nTotal,12.5,4.5,4.5", "{n},{x},{y},{z}", "", "Line 2.*'total'"),
        ("Room 2\n9,9,9\nx,y,z", "{x},{y},{z}", "", r"2 lines of the points \(1, 2\) are left out.*above the header"),
        ("x,y,z", "{x},{y},{z}", "# 7,7,1", "Line 10.*comment"),
    ],
)
@pytest.mark.parametrize("frames", [None, 8])
def test_what_is_no_point_is_left_out_with_a_notice(header, row, below, words, frames):
    points, notices = read(table(header, row, below), frames)
    assert points.tolist() == POINTS.tolist() and re.search(words, notices)


def test_a_point_that_only_resembles_a_summary_stays():
    square = "0,0,1\n2,0,1\n0,2,1\n2,2,1\n1,1,1"
    numbered = "id,x,y,z\n" + "\n".join(f"P{n},{row}" for n, row in enumerate(square.split(), 1))
    for data, frames, count in [
        (square.encode(), 5, 5),
        (numbered.encode(), None, 5),
        (b"1,2,3\n" * 6, None, 6),
        (table("id,x,y,z", "{n},{x},{y},{z}", "max,4,4,3"), None, 9),
        (table("x,y,z", below="2,1,1"), None, 9),
        (table("x,y,z,name", "{x},{y},{z},average"), None, 8),
    ]:
        points, notices = read(data, frames)
        assert len(points) == count and not notices


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("x,y,z,x,y,z", "{x},{y},{z},1,2,3", "could be the columns"),
        ("tag_x,tag_y,tag_z,cart_x,cart_y,cart_z", "{x},{y},{z},1,2,3", "tag_x, tag_y, tag_z or cart_x"),
        ("x,y,z,w", "0,0,0,1", "quaternion"),
        ("x_std,y_std,z_std", "{x},{y},{z}", "A header needs x, y and z"),
        ("lat,lon,height", "{x},{y},{z}", "A header needs x, y and z"),
        ("x (in),y (in),z (in)", "{x},{y},{z}", "'in'"),
        ("x (cubits),y (cubits),z (cubits)", "{x},{y},{z}", "'cubits'"),
        ("x,y,z (mm)", "{x},{y},{z}", "only some of x, y and z"),
        ("id,x,y,z\nP0,,,", "P{n},{x},{y},{z}", "line 2"),
        ("x,y,z\n#DIV/0!,1,2", "{x},{y},{z}", "line 2.*#DIV/0!"),
        ("x,y,z\ninf,1,2", "{x},{y},{z}", "point 1 is not finite"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(header, row, words):
    with pytest.raises(frugal.InputError, match=words):
        read_points(table(header, row))
