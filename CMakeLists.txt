cmake_minimum_required(VERSION 3.18...4.0)
project(nextbit LANGUAGES CXX)

option(NEXTBIT_WERROR "Treat warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

function(nextbit_module name)
  nanobind_add_module(${name} NOMINSIZE NB_SUPPRESS_WARNINGS NB_DOMAIN nextbit ${ARGN})
  target_include_directories(${name} PRIVATE native)
  # A fused multiply-add rounds differently, and streams must decode on every machine.
  target_compile_options(${name} PRIVATE -ffp-contract=off -fno-math-errno -Wall -Wextra)
  if(NEXTBIT_WERROR)
    target_compile_options(${name} PRIVATE -Werror)
  endif()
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
compile_together(coders coding frozen module mq predictor stream supplied two_pass)
# Its 32-byte vectors are passed only to functions that are inlined, so no calling convention applies.
set_source_files_properties(native/bindings/core/mixing.cpp PROPERTIES COMPILE_OPTIONS -Wno-psabi)
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)

get_target_property(nanobind_library _core LINK_LIBRARIES)
list(FILTER nanobind_library INCLUDE REGEX "^nanobind")
set_target_properties(${nanobind_library} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# No loop over symbols runs through nanobind, so it need not be optimised further.
target_compile_options(${nanobind_library} PRIVATE $<$<CONFIG:Release>:-O2>)

nextbit_module(_fpu native/bindings/fpu/module.cpp)

include(native/engine/engine.cmake)
include(native/window/window.cmake)
