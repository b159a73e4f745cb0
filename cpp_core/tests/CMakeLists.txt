# ROS ships GoogleTest as the sources in gtest_vendor; elsewhere the system's will do.
find_path(CPDRO_GTEST_SOURCES src/gtest-all.cc PATHS ENV AMENT_PREFIX_PATH ${CMAKE_PREFIX_PATH}
          PATH_SUFFIXES src/gtest_vendor)
if(CPDRO_GTEST_SOURCES)
  find_package(Threads REQUIRED)
  add_library(cpdro_gtest STATIC ${CPDRO_GTEST_SOURCES}/src/gtest-all.cc
                                 ${CPDRO_GTEST_SOURCES}/src/gtest_main.cc)
  target_include_directories(cpdro_gtest SYSTEM PUBLIC ${CPDRO_GTEST_SOURCES}/include
                             PRIVATE ${CPDRO_GTEST_SOURCES})
  target_compile_options(cpdro_gtest PRIVATE -O0)
  target_link_libraries(cpdro_gtest PUBLIC Threads::Threads)
  set(gtest cpdro_gtest)
else()
  find_package(GTest QUIET)
  set(gtest GTest::gtest_main)
endif()
if(NOT TARGET ${gtest})
  if(CPDRO_CORE_TESTS)
    message(FATAL_ERROR "The core's tests need GoogleTest: gtest_vendor, or the system's.")
  endif()
  message(WARNING "GoogleTest was not found, so the core's tests are not built.")
  return()
endif()

file(GLOB core_tests CONFIGURE_DEPENDS *.cpp)
add_executable(core_tests ${core_tests})
target_link_libraries(core_tests core ${gtest})
cpdro_set_options(core_tests)
include(GoogleTest)
gtest_discover_tests(core_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)

# Sees the installed headers alone, as a user's program does.
add_executable(released_headers ../../tests/released/headers.cpp)
target_link_libraries(released_headers core)
add_test(NAME Released.Headers COMMAND released_headers)
