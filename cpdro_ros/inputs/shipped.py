"""The mappings that come with the package, in the order in which a bag's topics are preferred."""

from cpdro_ros.settings.mappings import parse_mappings

# The footprint is read for every shape type, because it may stick out of the box.
_AUTOWARE = """
list=objects
id=object_id
class=classification[max probability].label
labels=unknown, car, truck, bus, trailer, motorcycle, bicycle, pedestrian
labels=8:animal, hazard, over_drivable, under_drivable
size=shape.dimensions.x, shape.dimensions.x if shape.type is 1
size=shape.dimensions
footprint=shape.footprint.points
"""
# Autoware's orientation is unavailable (0), known except for its sign (1), or known (2).
_AVAILABLE = "if kinematics.orientation_availability is"
_TRACKED = f"""{_AUTOWARE}
position=kinematics.pose_with_covariance.pose.position
heading=kinematics.pose_with_covariance.pose.orientation {_AVAILABLE} 1|2
forward_speed=kinematics.twist_with_covariance.twist.linear.x {_AVAILABLE} 1
"""
_PREDICTED = f"""{_AUTOWARE}
position=kinematics.initial_pose_with_covariance.pose.position
heading=kinematics.initial_pose_with_covariance.pose.orientation
paths=kinematics.predicted_paths
path.points=path
path.probability=confidence
path.time_step=time_step
point.position=position
point.heading=orientation
"""
# The indices of a state depend on its model: EGO (1, 2), ISCACTR (16) or HEXAMOTION (17).
_STATE = """
{key}position={state}continuous_state
{key}heading={state}continuous_state[7] if {state}model_id is 16
{key}heading={state}continuous_state[9] if {state}model_id is 1|2|17
{key}offset={state}reference_point.translation_to_geometric_center
"""
# A SolidPrimitive is a box (1), a sphere (2), a cylinder (3) or a cone (4). Newer ones have
# a polygon too. The message does not specify the frame of the object's own polygon.
_DERIVED = """
list=objects
id=id
class=classification
labels=unknown, unknown_small, unknown_medium, unknown_big, pedestrian, bike, car, truck
labels=8:motorcycle, other_vehicle, barrier, sign
position={pose}.position
heading={pose}.orientation
radius=shape.dimensions[0] if shape.type is 2
radius=shape.dimensions[1] if shape.type is 3|4
size=shape.dimensions if shape.type is 0|1
outline=polygon.points
outline=shape.polygon.points
"""
# A key repeated without a condition covers different releases of the message package.
# Nav2's tracker rotates `size` into its global frame, so only the vector's length is meaningful.
_ALL = f"""
type=autoware_perception_msgs/TrackedObjects {_TRACKED}
type=autoware_auto_perception_msgs/TrackedObjects {_TRACKED}
type=autoware_perception_msgs/PredictedObjects {_PREDICTED}
type=autoware_auto_perception_msgs/PredictedObjects {_PREDICTED}

type=perception_msgs/ObjectList
list=objects
id=id
class=state.classifications[max probability].type
labels=unknown, pedestrian, bicycle, motorbike, car, truck, van, bus, animal, road_obstacle
labels=10:train, trailer, 50:car, truck, motorbike
{_STATE.format(key="", state="state.")}
size=state.continuous_state[10], state.continuous_state[9] if state.model_id is 16
size=state.continuous_state[13], state.continuous_state[14] if state.model_id is 17
paths=state_predictions
path.points=states
path.probability=probability
point.stamp=header.stamp
{_STATE.format(key="point.", state="")}

type=derived_object_msgs/ObjectArray {_DERIVED.format(pose="pose")}
type=derived_object_msgs/ObjectWithCovarianceArray {_DERIVED.format(pose="pose.pose")}

type=nav2_dynamic_msgs/ObstacleArray
list=obstacles
id=uuid
position=position
diagonal=size.x, size.y

type=people_msgs/People
list=people
id=name
position=position
labels=*:person

type=zed_msgs/ObjectsStamped
list=objects
id=instance_id
id=label_id
class=label
position=position
size=dimensions_3d[2], dimensions_3d[0]

type=vision_msgs/Detection3DArray
list=detections
id=id
id=tracking_id
class=results[max hypothesis.score].hypothesis.class_id
class=results[max score].id
position=bbox.center.position
heading=bbox.center.orientation
size=bbox.size

type=nav_msgs/Odometry
position=pose.pose.position
heading=pose.pose.orientation

type=geometry_msgs/PoseStamped
position=pose.position
heading=pose.orientation

type=geometry_msgs/PoseWithCovarianceStamped
position=pose.pose.position
heading=pose.pose.orientation

type=nav_msgs/Path
path.points=poses
point.stamp=header.stamp
point.position=pose.position
"""
SHIPPED = parse_mappings(filter(str.strip, _ALL.splitlines()))
