cmake_minimum_required(VERSION 3.21)
project(cpp_planner)

find_package(ament_cmake REQUIRED)
find_package(cpdro_ros REQUIRED)

add_executable(cpp_planner main.cpp)
target_link_libraries(cpp_planner cpdro_ros::core cpdro_ros::cpdro_ros__rosidl_typesupport_cpp)
install(TARGETS cpp_planner DESTINATION lib/${PROJECT_NAME})

ament_package()
