"""A bag, or a folder of bags, as a SOURCE with the user's filters."""

import logging
from collections.abc import Iterator
from pathlib import Path

from cpdro_ros.data.bags.containers import recordings
from cpdro_ros.data.bags.libraries import MissingLibrary, require
from cpdro_ros.data.request import Request
from cpdro_ros.data.source import Source, from_tracks
from cpdro_ros.data.stream import Event, Scene
from cpdro_ros.data.tracks import Timeline
from cpdro_ros.settings.resolved import Settings

log = logging.getLogger(__name__)


def _concatenated(sources: dict[str, Source], settings: Settings) -> Iterator[Event]:
    """Makes each bag a scene, shifted in time so that no prediction is scored in the next bag."""
    timeline = Timeline(settings)
    for name, source in sources.items():
        scene: Scene | None = Scene(name, 0)
        shift = None
        for event in source.events():
            if isinstance(event, Scene):
                scene = Scene(f"{name}/{event.name}".rstrip("/"), event.offset)
                continue
            if not event.stamp:  # the engine refuses a zero stamp, so it must not move the clock
                yield event
                continue
            shift = timeline.begin(event.stamp) if shift is None else shift
            if scene:
                yield Scene(scene.name, scene.offset + shift)
                scene = None
            timeline.reach(event.stamp + shift, name)
            yield event.shifted(shift)


def _open_all(request: Request, bags: dict[str, list[Path]]) -> Source:
    from cpdro_ros.data.bags.reader import open_bag  # the bag libraries are slow to import

    path = request.path.resolve()
    name = path.parent.name if path.name == "metadata.yaml" else path.name
    if len(bags) == 1:
        return open_bag(name, next(iter(bags.values())), request)
    request.hints.log_once(f"{len(bags)} bags, each a scene")
    sources = {}
    for bag_name, files in bags.items():
        try:
            sources[bag_name] = open_bag(bag_name, files, request)
        except MissingLibrary:
            raise
        except ValueError as error:
            log.warning(f"left out: {error}")
    if not sources:
        raise ValueError(f"no bag in {request.name} can be used")
    predictors = {source.predictor for source in sources.values()}
    if len(predictors) > 1:
        request.hints.add_doubt(
            "some bags hold predictions and some do not, so two predictors are mixed. Give "
            "--predictor, or a folder of one kind"
        )
    return Source(
        name,
        lambda: _concatenated(sources, request.settings),
        sum(source.truth_messages for source in sources.values()),
        predictor=predictors.pop() if len(predictors) == 1 else None,
        doubts=request.hints.doubts,
    )


def open_bag_source(request: Request) -> Source | None:
    bags = recordings(request.path) if request.path.exists() else {}
    return open_recordings(request, bags) if bags else None


def open_recordings(request: Request, bags: dict[str, list[Path]]) -> Source:
    require("rosbags")
    selection, settings = request.selection, request.settings
    if not selection.predictions and (selection.columns or selection.units or selection.frame_rate):
        raise ValueError(
            f"{request.name} is a bag; --columns, --units and --frame-rate are for tables. Its "
            "messages are read by the setting mappings, in metres, radians and seconds"
        )
    source = _open_all(request, bags)
    filters = selection.filters()
    if filters and not (selection.predictor or selection.predictions):
        raise ValueError(
            "filters drop a bag's own predictions, so they need --predictor or --predictions"
        )
    if filters or selection.predictions:
        return from_tracks(source.name, source.all_tracks(), settings, selection, request.hints)
    return source
