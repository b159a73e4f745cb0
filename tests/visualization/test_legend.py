import numpy as np
from streams import ONE_POOL, feed

from cpdro_ros import TubeCalibrator, _core
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.visualization.recent import Recent


def test_the_legend_shows_what_each_tube_promises():
    settings = {**ONE_POOL, "tubes": ["cp", "dro"], "dro.coverage": "whole_path", "dro.radius": 0.1}
    calibrator = TubeCalibrator(settings, step=1, horizon=2)
    for start in (0, 3, 6):
        ids, errors = [f"{start}-{agent}" for agent in range(100)], np.full((100, 2, 2), 0.5)
        if start == 6:
            errors[:10, 0] = errors[10:40, 1] = 50
        feed(calibrator, start, ids, errors)
        for t in (start + 1, start + 2):
            calibrator.observe(t, ids, np.zeros((100, 2)))
    engine = calibrator._engine
    view = Recent(engine).view(engine.predict(_core.Predictions(8 * SECOND, "")))
    paths = calibrator.summary()["tubes"]["dro"]["path_coverage"]
    assert paths < 0.85
    assert view.coverage == ["85.0% covered (worst step)", f"{paths:.1%} covered (whole paths)"]
