"""Which column is which, and in what unit: found, or said by the user."""

import numpy as np
import pytest
from samples import CARS, WALKERS, assert_rows, opened, plain, write

from cpdro_ros.data.tables.positions import east_and_north

FORMS = {
    "frames": ("frame,id,x,y", lambda t, i, x, y, _: f"{2 * t:.0f},{i},{x},{y}", {"frame_rate": 2}),
    "frames as t": (
        "t,id,x,y",
        lambda t, i, x, y, _: f"{2 * t:.0f},{i},{x},{y}",
        {"frame_rate": 2},
    ),
    "no header": (
        "",
        lambda t, i, x, y, _: f"{20 * t}\t{i}.0 {x}\t{y}",
        {"columns": ["frame", "agent_id", "x", "y"], "frame_rate": 20},
    ),
    "in order, over a header": (
        "a;b;c;d;e;f",
        lambda t, i, x, y, _: f"ok;{y};{100 * x:.1f};{i};{t};9".replace(".", ","),
        {"columns": ["-", "y", "x [cm]", "id", "t"]},
    ),
    "by title": (
        "when (ms),who,Ost,Nord,x",
        lambda t, i, x, y, _: f"{1000 * t},{i},{x},{y},7",
        {"columns": ["t=when", "agent_id=who", "x=ost", "y=Nord"]},
    ),
    "a row of units": (
        '"t","id","x","y"\n"ms","","[cm]","mm"',
        lambda t, i, x, y, _: f"{1000 * t},{i},{100 * x},{1000 * y}",
        {},
    ),
    "units in titles": (
        "Time in min,id,x [cm],y_ft",
        lambda t, i, x, y, _: f"{t / 60},{i},{100 * x},{y / 0.3048}",
        {},
    ),
    "units by flag": (
        "t,id,x [px],y [px]",
        lambda t, i, x, y, _: f"{1000 * t:.0f},{i},{20 * x},{20 * y}",
        {"units": ["0.05", "ms"]},
    ),
    "a tracker's score": (
        "timestamp,track_id,tx_m,ty_m,score,label",
        lambda t, i, x, y, _: f"{t},{i},{x},{y},0.9,3",
        {},
    ),
    "counters": (
        "X;Y;id;sequence;trajectory_id;t",
        lambda t, i, x, y, _: f"{x};{y};{1000 * i + 2 * t:.0f};{2 * (t - i + 1):.0f};{i};{t}",
        {},
    ),
    "the recorder's id": ("t,car_id,id,x,y", lambda t, i, x, y, _: f"{t},7,{i},{x},{y}", {}),
    "json lines": ("", lambda t, i, x, y, _: f'{{"t": {t}, "id": {i}, "x": {x}, "y": {y}}}', {}),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_rows(tmp_path, form):
    head, line, flags = FORMS[form]
    tracks = assert_rows(opened(write(tmp_path / "t", head, WALKERS, line), **flags), WALKERS)
    assert tracks.scenes == [""]


@pytest.mark.parametrize(
    ("title", "units", "angle"),
    [
        ("heading [\u00b0]", [], np.degrees),
        ("yaw", ["deg"], np.degrees),
        ("heading", ["compass"], lambda yaw: (90 - np.degrees(yaw)) % 360),
    ],
)
def test_headings(tmp_path, title, units, angle):
    path = write(
        tmp_path / "t",
        f"t,id,x,y,{title}",
        CARS,
        lambda *r: ",".join(map(str, [*r[:4], angle(r[4])])),
    )
    assert_rows(opened(path, units=units), CARS, headings=True)


def test_the_projection_gives_the_length_of_a_degree():
    # At 45 degrees on WGS 84, one of longitude is 78,847 m, and one of latitude 111,132 m.
    origins = np.array([[179.9995, 45.0]] * 2)
    moved = east_and_north(np.array([[-179.9995, 45], [179.9995, 45.001]]), origins)
    np.testing.assert_allclose(moved, [[78.847, 0], [0, 111.132]], atol=1e-3)


@pytest.mark.parametrize(
    ("head", "columns"),
    [("t,id,lon,Latitude", []), ("t,id,x [deg],y [deg]", []), ("t,id,x,y", ["lon=x", "lat=y"])],
)
def test_longitude_and_latitude_are_projected(tmp_path, head, columns):
    degrees = CARS * [1, 1, 1 / 78847, 1 / 111132, 1] + [0, 0, 11, 45, 0]
    assert_rows(opened(plain(tmp_path / "t", degrees, head), columns=columns), CARS, tolerance=2e-3)


@pytest.mark.parametrize("name", ["-1", ""])
def test_unconfirmed_tracks_are_left_out(cli, tmp_path, name):
    path = plain(tmp_path / "t", WALKERS, f"t,id,x,y\n3.0,{name},1,2\n3.0,{name},5,-4")
    assert_rows(opened(path), WALKERS)
    cli("convert", path, tmp_path / "out.csv")
    assert f"2 rows with the id {name!r} are left out" in cli.err


def test_one_agent_may_be_called_minus_one(tmp_path):
    path = plain(tmp_path / "t", WALKERS, "t,id,x,y\n3.0,-1,1,2\n3.5,-1,1,3")
    assert "-1" in opened(path).tracks.texts["agent_id"]


def test_a_command_opens_with_what_it_understood(cli, tmp_path):
    path = write(
        tmp_path / "t",
        "Time,ped,x [cm],y [cm],note",
        WALKERS,
        lambda t, i, x, y, _: f"{t},{i},{100 * x},{100 * y},a",
    )
    across = " by ".join(f"{side:.3g}" for side in np.ptp(WALKERS[:, 2:4], axis=0))
    for command in (["replay", path], ["evaluate", path], ["convert", path, tmp_path / "out.csv"]):
        cli(*command, "--set", "horizon=2")
        assert cli.err.splitlines()[:2] == [
            "columns: t = Time, agent_id = ped, x = x [cm], y = y [cm]; skipped: note",
            f"tracks: 1 scene, 60 agents, 2 Hz, 62.5 s, {across} m, moving typically at 1.3 m/s",
        ]


def test_a_skipped_first_column_is_no_flag(cli, tmp_path):
    path = write(tmp_path / "t", "", WALKERS, lambda t, i, x, y, _: f"a {t} {i} {x} {y}")
    cli("convert", path, tmp_path / "out.csv", "--columns", "-,t,agent_id,x,y")
    assert_rows(opened(tmp_path / "out.csv"), WALKERS)


@pytest.mark.parametrize(
    ("head", "line", "flags", "cause"),
    [
        ("id,frame,label,x_est,y_est", "{i},{t},ped,{x},{y}", [], "Say --columns x=x_est,y=y_est"),
        ("frame,id,x,y", "{t},{i},{x},{y}", [], "as --frame-rate"),
        ("t,id,x,y", "{t},{i}-{t},{x},{y}", [], "id differs in every row"),
        ("t,id,x [px],y [px]", "{t},{i},{x},{y}", [], "'px', which is not a known unit of length"),
        ("t,id,x,y", "{t},{i},{x},{y}", ["--columns", "x=east"], "no column 'east' for x"),
        ("t,id,x,y", "{t},{i},{x},{y}", ["--columns", "z=x"], "before the = comes one of"),
        ("t,id,x,y", "{t},{i},{x},{y}", ["--columns", "t,x=y"], "either all names in order"),
        ("t,id,x,y", "{t},{i},{x},{y}", ["--units", "cm,ft"], "at most one of each"),
        ("", "{t},{i},{x},{y}", [], "as --columns t,agent_id,x,y"),
        ("a,b,c,d", "{i},{i},{x},{y}", [], "--columns"),
        ("NaN 1 2 3", "{i} {i} {x} {y}", [], "line 1: frame is 'NaN'"),
        ("0,a,about 2,3", "{t},{i},{x},{y}", ["--columns", "t,id,x,y"], "line 1: x is"),
        ("", "{t},{i},{x},{y},1", [], "as --columns frame,agent_id,x,y"),
        ("", "{t},{i},{x}", ["--columns", "t,id,x,y"], "no row fits"),
        ("t,id,lon,lat", "{t},{i},{x},1{i}0", [], "is not a longitude and latitude"),
        ("t,id,x,y,run", "{t},{i},{x},{y},a\n{t},{i},{y},{x},b", [], "--columns scene=run"),
    ],
)
def test_a_refusal_says_what_to_do(cli, tmp_path, head, line, flags, cause):
    path = write(
        tmp_path / "t", head, WALKERS, lambda t, i, x, y, _: line.format(t=t, i=i, x=x, y=y)
    )
    for command in ("replay", "evaluate"):
        assert cause in cli.refusal(command, path, *flags)
