cmake_minimum_required(VERSION 3.18...4.0)
file(STRINGS src/nextbit/__init__.py version REGEX "^__version__")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(nextbit VERSION ${version} LANGUAGES C CXX)

option(NEXTBIT_PYTHON "Build the Python package's modules, and not libnxb and unnxb" ON)
option(NEXTBIT_WERROR "Treat warnings as errors" OFF)
option(NEXTBIT_FUZZ "Build the fuzz target of libnxb, as fuzz/run does" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)

add_library(nextbit_warnings INTERFACE)
target_compile_options(nextbit_warnings INTERFACE -Wall -Wextra $<$<BOOL:${NEXTBIT_WERROR}>:-Werror>)

add_subdirectory(libnxb)
if(NOT NEXTBIT_PYTHON)
  return()
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

function(nextbit_module name)
  nanobind_add_module(${name} NOMINSIZE NB_SUPPRESS_WARNINGS NB_DOMAIN nextbit ${ARGN})
  target_include_directories(${name} PRIVATE native libnxb)
  # A fused multiply-add rounds differently, and streams must decode on every machine.
  target_compile_options(${name} PRIVATE -ffp-contract=off -fno-math-errno)
  target_link_libraries(${name} PRIVATE nextbit_warnings)
  install(TARGETS ${name} LIBRARY DESTINATION nextbit)
endfunction()

# Two modules, so that the compressor starts without loading the estimators.
file(GLOB core_sources CONFIGURE_DEPENDS native/bindings/core/*.cpp)
nextbit_module(_core ${core_sources})
# Lets the compiler vectorise formulas that hold a comparison. It changes no value.
target_compile_options(_core PRIVATE -fno-trapping-math)

# Compiled one by one, these files would spend half of their time on the headers that they share.
# A file that is in no group is compiled alone.
function(compile_together group)
  list(TRANSFORM ARGN REPLACE ".+" "native/bindings/core/\\0.cpp")
  set_source_files_properties(${ARGN} PROPERTIES UNITY_GROUP ${group})
endfunction()
compile_together(estimators combinators counting estimators external machines smoothing trackers trees)
compile_together(coders coding densities frozen module mq predictor stream supplied two_pass)
# Their 32-byte vectors are passed only to functions that are inlined, so no calling convention applies.
set_source_files_properties(native/bindings/core/mixing.cpp native/bindings/core/forecasting.cpp
                            PROPERTIES COMPILE_OPTIONS -Wno-psabi)
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)

get_target_property(nanobind_library _core LINK_LIBRARIES)
list(FILTER nanobind_library INCLUDE REGEX "^nanobind")
set_target_properties(${nanobind_library} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# No loop over symbols runs through nanobind, so it need not be optimised further.
target_compile_options(${nanobind_library} PRIVATE $<$<CONFIG:Release>:-O2>)

nextbit_module(_fpu native/bindings/fpu/module.cpp)

file(GLOB engine_sources CONFIGURE_DEPENDS native/bindings/engine/*.cpp)
nextbit_module(_engine ${engine_sources})
target_link_libraries(_engine PRIVATE nxb_objects)
set_target_properties(_engine PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
