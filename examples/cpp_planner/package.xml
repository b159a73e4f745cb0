<?xml version="1.0"?>
<package format="3">
  <name>cpp_planner</name>
  <version>0.2.1</version>
  <description>Uses the core and the messages of cpdro_ros from another package.</description>
  <maintainer email="maintainers@example.org">cpdro_ros maintainers</maintainer>
  <license>Apache-2.0</license>
  <buildtool_depend>ament_cmake</buildtool_depend>
  <depend>cpdro_ros</depend>
  <depend>geometry_msgs</depend>
  <depend>rclcpp</depend>
  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
