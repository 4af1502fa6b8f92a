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
if(NEXTBIT_PYTHON)
  add_subdirectory(native)
endif()
