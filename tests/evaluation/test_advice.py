"""Which tube a replay recommends, on streams whose coverage is known exactly."""

import pytest

# As `cp`, and wide enough for every error here.
WIDE = ("tubes=[cp, wide]", "wide.method=exact", "wide.eta=10")


@pytest.fixture
def advice(cli, tmp_path):
    """Calibrates on errors of 1 m, then measures 1000 agents; `missed` has each step's misses."""

    def run(missed, *settings, warm_up=(0,)):
        errors = [(t, f"early{t}_{agent}", [1, 1]) for t in warm_up for agent in range(300)]
        errors += [
            (warm_up[-1] + 3, f"late{agent}", [5 if agent in own else 0.5 for own in missed])
            for agent in range(1000)
        ]
        truth = [f"{t + step},{name},0,0" for t, name, _ in errors for step in range(-1, 3)]
        points = [f"{t},{name},{s + 1},{x},0" for t, name, own in errors for s, x in enumerate(own)]
        (tmp_path / "truth.csv").write_text("\n".join(["t,agent_id,x,y", *truth]))
        (tmp_path / "points.csv").write_text("\n".join(["t,agent_id,lookahead,x,y", *points]))
        flags = [
            f"--set={setting}" for setting in ("step=1", "horizon=2", "speed_bands=[]", *settings)
        ]
        text = cli(
            "replay", tmp_path / "truth.csv", "--predictions", tmp_path / "points.csv", *flags
        )
        return text.partition("Deploy ")[2].split()[0].rstrip(":")

    return run


@pytest.mark.parametrize(
    ("missed", "chosen"),
    [
        ((range(99), range(99)), "cp"),
        ((range(101), ()), "wide"),
        (((), range(101)), "wide"),
    ],
)
def test_a_smaller_tube_is_recommended_only_if_every_step_kept_the_promise(advice, missed, chosen):
    assert advice(missed, *WIDE) == chosen


def test_no_tube_is_recommended_when_all_missed(advice):
    assert advice((range(300), range(300)), "dro.radius=0.1") == "none"


@pytest.mark.parametrize(("misses", "chosen"), [(104, "split"), (106, "none")])
def test_a_tube_that_aims_at_its_level_may_miss_a_twentieth_more(advice, misses, chosen):
    assert advice((range(misses), ()), "tubes=[split]") == chosen


@pytest.mark.parametrize(("second", "chosen"), [(range(60), "cp"), (range(60, 120), "none")])
def test_a_promise_of_whole_paths_is_judged_by_whole_paths(advice, second, chosen):
    # The first agents only set the scale of each step.
    settings = ("tubes=[cp]", "coverage=whole_path")
    assert advice((range(60), second), *settings, warm_up=(0, 3)) == chosen
