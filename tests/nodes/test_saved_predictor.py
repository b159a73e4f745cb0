"""The node's calibration file, from another predictor and after a killed save."""

import numpy as np
from std_srvs.srv import Trigger
from streams import ONE_STEP, calibrated_on

from cpdro_ros.storage.saved import Saved


def test_the_node_warns_of_another_predictor_until_it_is_reset(bench, tmp_path):
    path, draft = tmp_path / "state", tmp_path / ".state.0123abcd.cpdro-draft"
    calibrated_on(np.ones(30), predictor_name="net").save(path)
    draft.touch()
    node = bench.start("node", **ONE_STEP, calibration_file=path, prediction_input="kalman")
    bench.until(lambda: "predictor net, and is now used with kalman" in node.output)
    assert not draft.exists()
    assert bench.call(Trigger, "cpdro/save").success
    assert Saved.read(path).predictors == ("kalman", "net")
    assert bench.call(Trigger, "cpdro/reset").success
    assert bench.call(Trigger, "cpdro/save").success
    assert Saved.read(path).predictors == ("kalman",)
