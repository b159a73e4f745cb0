"""Built-in definitions of the mapped types, for bags without any, such as Humble's sqlite3."""

_OBJECT = (
    "unique_identifier_msgs/UUID object_id, float32 existence_probability, "
    "ObjectClassification[] classification, {0}ObjectKinematics kinematics, Shape shape"
)
_POSE, _TWIST, _ACCEL = (
    f"geometry_msgs/{kind}WithCovariance {{0}}{name}_with_covariance"
    for kind, name in (("Pose", "pose"), ("Twist", "twist"), ("Accel", "acceleration"))
)
_ORIENTATION = "uint8 orientation_availability"
_DERIVED = (
    "std_msgs/Header header, uint32 id, uint8 detection_level, bool object_classified, "
    "geometry_msgs/Pose{0} pose, geometry_msgs/Twist{0} twist, geometry_msgs/Accel{0} accel, "
    "geometry_msgs/Polygon polygon, {1} shape, uint8 classification, "
    "uint8 classification_certainty, uint32 classification_age"
)


def _autoware(*tracked: str) -> dict[str, str]:
    return {
        "ObjectClassification": "uint8 label, float32 probability",
        "Shape": "uint8 type, geometry_msgs/Polygon footprint, geometry_msgs/Vector3 dimensions",
        "PredictedPath": "geometry_msgs/Pose[] path, builtin_interfaces/Duration time_step, "
        "float32 confidence",
        "PredictedObjectKinematics": f"{_POSE}, {_TWIST}, {_ACCEL}".format("initial_")
        + ", PredictedPath[] predicted_paths",
        "TrackedObjectKinematics": ", ".join([*tracked, "bool is_stationary"]).format(""),
        **{f"{kind}Object": _OBJECT.format(kind) for kind in ("Predicted", "Tracked")},
        "PredictedObjects": "std_msgs/Header header, PredictedObject[] objects",
        "TrackedObjects": "std_msgs/Header header, TrackedObject[] objects",
    }


_PACKAGES = {
    "autoware_perception_msgs": _autoware(_POSE, _TWIST, _ACCEL, _ORIENTATION),
    "autoware_auto_perception_msgs": _autoware(_POSE, _ORIENTATION, _TWIST, _ACCEL),
    "derived_object_msgs": {
        "ObjectArray": "std_msgs/Header header, Object[] objects",
        "Object": _DERIVED.format("", "shape_msgs/SolidPrimitive"),
        "ObjectWithCovarianceArray": "std_msgs/Header header, ObjectWithCovariance[] objects",
        "ObjectWithCovariance": _DERIVED.format("WithCovariance", "SolidPrimitiveWithCovariance"),
        "SolidPrimitiveWithCovariance": "uint8 type, float64[] dimensions, float64[] covariance",
    },
    "nav2_dynamic_msgs": {
        "ObstacleArray": "std_msgs/Header header, Obstacle[] obstacles",
        "Obstacle": "unique_identifier_msgs/UUID uuid, float32 score, "
        "geometry_msgs/Point position, geometry_msgs/Vector3 velocity, geometry_msgs/Vector3 size, "
        "float64[9] position_covariance, float64[9] velocity_covariance",
    },
    "people_msgs": {
        "People": "std_msgs/Header header, Person[] people",
        "Person": "string name, geometry_msgs/Point position, geometry_msgs/Point velocity, "
        "float64 reliability, string[] tagnames, string[] tags",
    },
    "perception_msgs": {
        "ObjectList": "std_msgs/Header header, Object[] objects",
        "Object": "uint64 id, float64 existence_probability, ObjectState state, "
        "ObjectState[] state_history, ObjectStatePrediction[] state_predictions",
        "ObjectState": "std_msgs/Header header, uint8 model_id, uint64[] sensor_id, "
        "float64[] continuous_state, int64[] discrete_state, "
        "float64[] continuous_state_covariance, "
        "ObjectClassification[] classifications, ObjectReferencePoint reference_point",
        "ObjectClassification": "uint8 type, float64 probability",
        "ObjectReferencePoint": "uint8 value, "
        "geometry_msgs/Vector3 translation_to_geometric_center",
        "ObjectStatePrediction": "float64 probability, ObjectState[] states",
    },
    "vision_msgs": {
        "Detection3DArray": "std_msgs/Header header, Detection3D[] detections",
        "Detection3D": "std_msgs/Header header, ObjectHypothesisWithPose[] results, "
        "BoundingBox3D bbox, string id",
        "ObjectHypothesisWithPose": "ObjectHypothesis hypothesis, "
        "geometry_msgs/PoseWithCovariance pose",
        "ObjectHypothesis": "string class_id, float64 score",
        "BoundingBox3D": "geometry_msgs/Pose center, geometry_msgs/Vector3 size",
    },
    "zed_msgs": {
        "ObjectsStamped": "std_msgs/Header header, Object[] objects",
        "Object": "string label, int16 label_id, string sublabel, float32 confidence, "
        "float32[3] position, float32[6] position_covariance, float32[3] velocity, "
        "bool tracking_available, int8 tracking_state, int8 action_state, "
        "BoundingBox2Di bounding_box_2d, BoundingBox3D bounding_box_3d, float32[3] dimensions_3d, "
        "bool skeleton_available, int8 body_format, BoundingBox2Df head_bounding_box_2d, "
        "BoundingBox3D head_bounding_box_3d, float32[3] head_position, Skeleton2D skeleton_2d, "
        "Skeleton3D skeleton_3d",
        "BoundingBox2Di": "Keypoint2Di[4] corners",
        "BoundingBox2Df": "Keypoint2Df[4] corners",
        "BoundingBox3D": "Keypoint3D[8] corners",
        "Skeleton2D": "Keypoint2Df[70] keypoints",
        "Skeleton3D": "Keypoint3D[70] keypoints",
        "Keypoint2Di": "uint32[2] kp",
        "Keypoint2Df": "float32[2] kp",
        "Keypoint3D": "float32[3] kp",
    },
}
# By type, as the text of a .msg file.
FIELD_LISTS = {
    f"{package}/msg/{name}": fields.replace(", ", "\n")
    for package, types in _PACKAGES.items()
    for name, fields in types.items()
}
