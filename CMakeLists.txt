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

include(native/engine/engine.cmake)
