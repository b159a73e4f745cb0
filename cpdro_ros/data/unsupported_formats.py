"""Recognises unsupported formats, so that the error can name the format and a remedy."""

import re
import zipfile

from cpdro_ros.data.request import Request
from cpdro_ros.storage.container import MAGIC

_EXPORT = "export t, agent_id, x and y from it as CSV or Parquet"
_UNPACK = "unpack it first"
_PIXELS = "its boxes are in an image; project them to the ground, and give a table in metres"
_TRACK = "give the output of a tracker"

# A pattern for the first bytes, what the file is, and what to do.
_BINARY = (
    (re.escape(MAGIC), "a saved calibration", "see cpdro inspect, or replay --load"),
    (rb"\x89HDF", "HDF5", _EXPORT),
    (rb"ARROW1|FEA1", "Arrow or Feather", _EXPORT),
    (rb"\x80[\x02-\x05]", "a Python pickle, which could run code", _EXPORT),
    (rb"MATLAB \d", "a MATLAB file", _EXPORT),
    (rb"\xd0\xcf\x11\xe0", "an Excel workbook", "save the sheet as CSV"),
    (rb"SQLite format 3", "a database, such as nuPlan's, and not a bag", _EXPORT),
    (rb"#ROSBAG V1", "a ROS bag of version 1", "run rosbag fix on it"),
    (
        rb"\xfd7zXZ|BZh\d1AY|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|(?s:.{257})ustar",
        "an archive",
        _UNPACK,
    ),
    (rb"\x89PNG|\xff\xd8\xff|(?s:.{4})ftyp|RIFF", "a picture or a video", _TRACK),
    (rb"LASF|# \.PCD|ply\r?\n", "a point cloud", _TRACK),
    (rb"%PDF", "a PDF document", "give the data itself"),
)
_TEXT = (
    (r"version https://git-lfs", "a Git LFS pointer, not the data", "run git lfs pull"),
    (r"\S*annex/objects/", "a git-annex pointer, not the data", "run git annex get"),
    (r"(?i)<!doctype html|<html", "a web page", "download the raw file instead"),
    (r"(?s)<.*<commonRoad", "a CommonRoad scenario", _EXPORT),
    (r"(?s)<.*<Open(SCENARIO|DRIVE)", "an OpenSCENARIO or OpenDRIVE file", _EXPORT),
    (r"(?s)<.*<gpx", "a GPX track", "export time, agent_id, longitude and latitude as CSV"),
    (r"(?s)<.*<(net|routes|tripinfos)\b", "a SUMO file without positions", "use its --fcd-output"),
    (r"(?s)(?!.*<fcd-export)<[?!a-zA-Z][^,;\t]*>", "XML", _EXPORT),
    (
        r'(?s)\[\s*\{.*"prediction"',
        "a nuScenes submission",
        "it goes after --predictions, beside its ground truth",
    ),
    (r'\[\s*[{\[]|\{\s*\n|\{"[^\n]*\s*$', "JSON", "give one object on each line, or a CSV"),
    (r"\d+ - the number of splines", "UCY's splines in pixels", "use the ETH/UCY text in metres"),
    (r'(\d+ ){9}"\w+"\s', "Stanford Drone annotations", _PIXELS),
    (r"\d+, ?-?\d+(, ?-?[\d.]+){5}(, ?-1){3}\s", "MOTChallenge text", _PIXELS),
    (
        r"\d+ -?\d+ [A-Z]\w+( -?[\d.e+-]+){14,15}\s",
        "KITTI's tracking labels",
        "they are in the moving camera's frame; move them to the world by the car's poses",
    ),
)


def _refuse(request: Request, what: str, remedy: str) -> None:
    raise ValueError(f"{request.name} is {what}; {remedy}")


def refuse_binary(request: Request) -> None:
    if ".tfrecord" in request.path.name:
        _refuse(request, "a TFRecord, as the Waymo Open data sets'", _EXPORT)
    if request.start.startswith(b"PK") and zipfile.is_zipfile(request.path):
        with zipfile.ZipFile(request.path) as archive:
            names = archive.namelist()
        if {"[Content_Types].xml", "content.xml"} & set(names):
            _refuse(request, "a spreadsheet", "save the sheet as CSV")
        if not all(name.endswith(".npy") for name in names):
            _refuse(request, "a zip archive", _UNPACK)
    if request.path.name.endswith((".tar.gz", ".tgz")):
        _refuse(request, "an archive", _UNPACK)
    for pattern, what, remedy in _BINARY:
        if re.match(pattern, request.start):
            _refuse(request, what, remedy)


def refuse_text(request: Request) -> None:
    if not request.hints.in_order:
        for pattern, what, remedy in _TEXT:
            if re.match(pattern, request.head.lstrip()):
                _refuse(request, what, remedy)
