# Mends the include folders of the generated Python targets when ROS comes from wheels.
# - The wheels name folders of the machine that built them, which CMake refuses as missing.
# - NumPy may lie in a .venv inside this tree, which CMake refuses to export.
function(cpdro_mend_includes)
  get_directory_property(targets IMPORTED_TARGETS)
  list(FILTER targets INCLUDE REGEX "__rosidl_generator_py$")
  foreach(target ${targets} ${PROJECT_NAME}__rosidl_generator_py)
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    set(kept "")
    foreach(folder ${folders})
      if(folder MATCHES "^\\$<")
        list(APPEND kept "${folder}")
      elseif(EXISTS "${folder}")
        list(APPEND kept "$<BUILD_INTERFACE:${folder}>")
      endif()
    endforeach()
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${kept}")
  endforeach()
endfunction()

cmake_language(DEFER CALL cpdro_mend_includes)
