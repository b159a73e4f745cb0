cmake_minimum_required(VERSION 3.21)
project(cpdro_ros)

option(CPDRO_WHEEL "Lay the install out for a Python wheel; set by setup.py" OFF)
option(CPDRO_MESSAGES "Generate the ROS messages" ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

set(python_destination "python/${PROJECT_NAME}")
if(CPDRO_MESSAGES)
  include(cmake/messages.cmake)
  set(python_destination "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
endif()

if(BUILD_TESTING)
  enable_testing()
endif()
add_subdirectory(cpp_core)

find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND "${Python3_EXECUTABLE}" -m pybind11 --cmakedir
                OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 CONFIG REQUIRED HINTS "${pybind11_hint}")
file(GLOB binding_sources CONFIGURE_DEPENDS cpp_core/bindings/*.cpp)
pybind11_add_module(_core NO_EXTRAS ${binding_sources})
target_link_libraries(_core PRIVATE core)
cpdro_set_options(_core)
# Most of a file's time goes to pybind11's own templates, which a batch compiles only once.
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 6)
install(TARGETS _core DESTINATION "${python_destination}")
install(DIRECTORY launch config rviz DESTINATION share/${PROJECT_NAME}
        PATTERN __pycache__ EXCLUDE)

if(NOT CPDRO_WHEEL)
  # The message generator has already claimed the Python package, so its files are added to it.
  install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${python_destination}"
          PATTERN __pycache__ EXCLUDE)
  # Executable already, because --symlink-install only links to it.
  configure_file(cmake/cpdro.in cpdro @ONLY FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
                 GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/cpdro" DESTINATION lib/${PROJECT_NAME})
  install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/cpdro" DESTINATION bin)
  install(DIRECTORY cpp_core/include/ DESTINATION include)
  install(TARGETS core EXPORT export_core ARCHIVE DESTINATION lib)
  ament_export_targets(export_core)
endif()

if(CPDRO_MESSAGES)
  ament_package()
endif()
