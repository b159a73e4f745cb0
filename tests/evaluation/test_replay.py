import base64
import csv
import gzip
import io
import json
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.image import imread

HOSTILE = '<script>alert("$x^$")</script>'


def rows_of(path):
    with path.open(newline="") as stream:
        return list(csv.DictReader(stream))


def test_the_tube_table_bears_out_the_summary(cli, table, tmp_path):
    summary = cli.json("replay", table, "--tubes", tmp_path / "tubes.csv", "--set", "horizon=2")
    truth = {
        (row["agent_id"], round(float(row["t"]), 3)): (float(row["x"]), float(row["y"]))
        for row in rows_of(table)
    }
    rows = [
        row
        for row in rows_of(tmp_path / "tubes.csv")
        if (row["tube"], row["lookahead"]) == ("dro", "2")
    ]
    assert (
        ",".join(rows[0])
        == "scene,t,agent_id,tube,mode,lookahead,x,y,semi_along,semi_across,yaw,status"
    )
    assert (rows[0]["semi_along"], rows[0]["status"]) == ("inf", "uncalibrated")
    rows = [row for row in rows if row["status"] != "uncalibrated"]
    hits = [
        np.hypot(truth[key][0] - float(row["x"]), truth[key][1] - float(row["y"]))
        <= float(row["semi_along"])
        for row in rows
        if (key := (row["agent_id"], round(float(row["t"]) + 2, 3))) in truth
    ]
    step = summary["tubes"]["dro"]["steps"][-1]
    assert (step["scored"], step["coverage"]) == (len(hits), pytest.approx(np.mean(hits)))
    assert step["mean_radius"] == pytest.approx(np.mean([float(row["semi_along"]) for row in rows]))


def test_scenes_start_anew_and_the_calibration_carries_over(cli, tmp_path):
    rows = [
        f"{scene},{t / 2},a,{start + t},0"
        for scene, start in (("z", 0), ("a", 20))
        for t in range(-5, 35)
    ]
    (tmp_path / "two.csv").write_text("\n".join(["scene,t,agent_id,x,y", *rows]))
    cli(
        "replay",
        tmp_path / "two.csv",
        "--tubes",
        tmp_path / "tubes.csv",
        "--set",
        "sampling=all",
        "--set",
        "tubes=[cp]",
    )
    second = [row for row in rows_of(tmp_path / "tubes.csv") if row["scene"] == "a"]
    assert (second[0]["t"], second[0]["x"]) == ("-2.0", "17")
    assert {row["semi_along"] for row in second} == {"0"}


def test_save_and_load_between_scenes_is_an_unbroken_run(cli, table, tmp_path):
    header, *first = table.read_text().splitlines()
    second = [row.replace("simulated", "later") for row in first[:3000]]
    for name, rows in (("first", first), ("second", second), ("both", first + second)):
        (tmp_path / name).write_text("\n".join([header, *rows]))
    cli("replay", tmp_path / "first", "--save", tmp_path / "state")
    cli(
        "replay",
        tmp_path / "second",
        "--load",
        tmp_path / "state",
        "--tubes",
        tmp_path / "resumed.csv",
    )
    cli("replay", tmp_path / "both", "--tubes", tmp_path / "unbroken.csv")
    assert rows_of(tmp_path / "resumed.csv") == [
        row for row in rows_of(tmp_path / "unbroken.csv") if row["scene"] == "later"
    ]


def test_ids_stay_text_in_csv(cli, tmp_path):
    names = ["=1+1", "@cmd", "-7", 'a,"b"', "007"]
    with (tmp_path / "in.csv").open("w", newline="") as stream:
        csv.writer(stream).writerows(
            [["t", "agent_id", "x", "y"], *([t, name, 0, 0] for t in (0, 1) for name in names)]
        )
    cli("convert", tmp_path / "in.csv", tmp_path / "again.csv")
    cli("replay", tmp_path / "again.csv", "--tubes", tmp_path / "tubes.csv")
    assert {row["agent_id"] for row in rows_of(tmp_path / "tubes.csv")} == {
        "'=1+1",
        "'@cmd",
        "-7",
        'a,"b"',
        "007",
    }


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.pictures, self.text = set(), [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "img":
            self.pictures.append(
                imread(
                    io.BytesIO(
                        base64.b64decode(
                            dict(attributes)["src"].removeprefix("data:image/png;base64,")
                        )
                    )
                )
            )

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize(
    ("command", "pictures", "advice"), [("replay", 4, "Deploy"), ("evaluate", 5, "Use ")]
)
def test_a_report_is_self_contained_and_names_stay_text(
    cli, table, tmp_path, command, pictures, advice
):
    source = tmp_path / "<b>&.csv"
    source.write_text(table.read_text().replace(",car,", f",{HOSTILE},"))
    cli(
        command,
        source,
        "--report",
        tmp_path / "report.html",
        "--set",
        "per_class=true",
        "--set",
        f"class_groups=['x={HOSTILE}']",
    )
    page = Page(tmp_path / "report.html")
    assert not page.tags & {"script", "b", "link", "a"}
    assert all(text in page.text for text in (source.name, HOSTILE, advice))
    assert [picture.std() > 0.05 for picture in page.pictures] == [True] * pictures


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ([f"{100 * t},a,0,0" for t in range(5)], "check that time is in seconds"),
        ([f"{t},a,{500 * t},0" for t in range(5)], "check that positions are metres"),
        ([f"{t},a,0,0" for t in range(9)], "never calibrated at 0.5 s"),
    ],
)
def test_too_little_to_go_on_is_explained(cli, tmp_path, rows, warning):
    (tmp_path / "few.csv").write_text("\n".join(["t,agent_id,x,y", *rows]))
    cli(
        "replay",
        tmp_path / "few.csv",
        "--report",
        tmp_path / "report.html",
        "--json",
        tmp_path / "out.json",
    )
    assert warning in cli.err
    assert warning in Page(tmp_path / "report.html").text
    assert (
        json.loads((tmp_path / "out.json").read_text())["tubes"]["cp"]["steps"][0]["mean_radius"]
        is None
    )


def test_the_replay_names_short_predictions_and_unpredicted_agents(cli, table, tmp_path):
    rows = [f"{t},{agent},0,0" for t in range(9) for agent in "ab"]
    (tmp_path / "truth.csv").write_text("\n".join(["t,agent_id,x,y", *rows]))
    rows = [f"{t},a,{ahead},0,0" for t in range(9) for ahead in (0, 3)]
    (tmp_path / "points.csv").write_text("\n".join(["t,agent_id,lookahead,x,y", *rows]))
    flags = ["replay", tmp_path / "truth.csv", "--predictions", tmp_path / "points.csv"]
    cli(*flags)
    assert "no prediction reaches the steps from 3.5 to 6 s; set horizon: 3" in cli.err
    assert "had no prediction 8 times: they have no tube" in cli.err
    cli(*flags, "--set", "fallback=true")
    assert "they have only fallback discs" in cli.err
    ordinary = cli.json("replay", table)
    assert (ordinary["unpredicted"] > 0, ordinary["warnings"]) == (True, [])


def test_outputs_never_destroy_inputs(cli, table, tmp_path):
    before, notes = table.read_bytes(), tmp_path / "notes.txt"
    notes.write_text("keep me")
    assert "is also an input" in cli.refusal("replay", table, "--tubes", table)
    assert "is also an input" in cli.refusal("convert", table, table)
    assert "is not a saved calibration" in cli.refusal("replay", table, "--save", notes)
    assert "does not exist" in cli.refusal("replay", table, "--json", tmp_path / "no/out.json")
    assert "does not exist" in cli.refusal("replay", tmp_path / "no.csv", "--tubes", notes)
    assert (table.read_bytes(), notes.read_text()) == (before, "keep me")


def test_files_in_the_wrong_place_are_named(cli, table, tmp_path):
    (tmp_path / "points.csv").write_text("t,agent_id,lookahead,x,y\n0,a,1,0,0\n")
    cli("replay", table, "--save", tmp_path / "state", "--tubes", tmp_path / "tubes.csv.gz")
    assert gzip.decompress((tmp_path / "tubes.csv.gz").read_bytes()).startswith(b"scene,t,")
    assert "go after --predictions" in cli.refusal("replay", tmp_path / "points.csv")
    assert "is a saved calibration" in cli.refusal("replay", tmp_path / "state")
    assert "a table is *.csv" in cli.refusal("convert", table, tmp_path / "out.tsv")
    again = cli.json("replay", table, "--load", tmp_path / "state")
    assert again["unscored_share"] == cli.json("replay", table)["unscored_share"]


@pytest.mark.parametrize(
    ("command", "content", "warning"),
    [
        ("replay", "tuber: {ros__parameters: {delta: 0.2}}", "for a node called tuber"),
        ("replay", "/**: {ros__parameters: {confidence: 0.99}}", "unknown parameter confidence"),
        ("evaluate", "shape: ellipse", "does not use shape"),
    ],
)
def test_settings_that_may_not_apply_are_warned_of(cli, table, tmp_path, command, content, warning):
    (tmp_path / "node.yaml").write_text(content)
    cli(command, table, "--config", tmp_path / "node.yaml")
    assert cli.err.count(warning) == 1
