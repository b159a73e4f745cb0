# The core alone needs neither ROS nor Python, so this folder also builds as a project of its own.
cmake_minimum_required(VERSION 3.21)
project(cpdro_core LANGUAGES CXX)

option(CPDRO_WERROR "Treat compiler warnings as errors" OFF)
option(CPDRO_CORE_TESTS "Build the core's tests, under ASan and UBSan" OFF)

# For the core and for what may use its private headers: the bindings and the tests.
function(cpdro_set_options target)
  target_include_directories(${target} PRIVATE "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/src")
  if(NOT MSVC)
    # Without fused multiply-adds, every processor rounds alike.
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -Wconversion -ffp-contract=off
                                             -fno-math-errno -fno-trapping-math)
  endif()
  if(CPDRO_WERROR)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
endfunction()

if(CPDRO_CORE_TESTS)
  add_compile_options(-O1 -g -fsanitize=address,undefined,float-cast-overflow
                      -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS src/*.cpp)
add_library(core STATIC ${core_sources})
set_target_properties(core PROPERTIES OUTPUT_NAME cpdro_core POSITION_INDEPENDENT_CODE ON
                                      CXX_VISIBILITY_PRESET hidden)
target_compile_features(core PUBLIC cxx_std_17)
target_include_directories(core PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                       $<INSTALL_INTERFACE:include>)
cpdro_set_options(core)

if(CPDRO_CORE_TESTS OR BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
