# The modules of the Python package.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

# pip puts nanobind in a new place for every build. From a copy, a second build compiles nothing.
file(GLOB_RECURSE nanobind_files RELATIVE ${NB_DIR} ${NB_DIR}/cmake/* ${NB_DIR}/ext/* ${NB_DIR}/include/* ${NB_DIR}/src/*)
foreach(file IN LISTS nanobind_files)
  file(READ ${NB_DIR}/${file} text)
  file(CONFIGURE OUTPUT nanobind/${file} CONTENT "@text@" @ONLY)
endforeach()
set(NB_DIR ${CMAKE_CURRENT_BINARY_DIR}/nanobind)

function(nextbit_module name)
  nanobind_add_module(${name} NOMINSIZE NB_SUPPRESS_WARNINGS NB_DOMAIN nextbit ${ARGN})
  target_include_directories(${name} PRIVATE . ../libnxb)
  # A fused multiply-add rounds differently, and streams must decode on every machine.
  target_compile_options(${name} PRIVATE -ffp-contract=off -fno-math-errno)
  target_link_libraries(${name} PRIVATE nextbit_warnings)
  install(TARGETS ${name} LIBRARY DESTINATION nextbit)
endfunction()

# Two modules, so that the compressor starts without loading the estimators.
file(GLOB core_sources CONFIGURE_DEPENDS bindings/core/*.cpp)
file(GLOB estimator_sources CONFIGURE_DEPENDS bindings/estimators/*.cpp)
file(GLOB coder_sources CONFIGURE_DEPENDS bindings/coders/*.cpp)
nextbit_module(_core ${core_sources} ${estimator_sources} ${coder_sources})
# Lets the compiler vectorise formulas that hold a comparison. It changes no value.
target_compile_options(_core PRIVATE -fno-trapping-math)

# Compiled one by one, these files would spend half of their time on the headers that they share.
# A file that is in no group is compiled alone.
set_source_files_properties(${estimator_sources} PROPERTIES UNITY_GROUP estimators)
set_source_files_properties(${coder_sources} bindings/core/module.cpp bindings/core/predictor.cpp
  PROPERTIES UNITY_GROUP coders)
# Their 32-byte vectors are passed only to functions that are inlined, so no calling convention applies.
set_source_files_properties(bindings/core/context_mix.cpp bindings/core/forecasting.cpp
  PROPERTIES COMPILE_OPTIONS -Wno-psabi)
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)

get_target_property(nanobind_library _core LINK_LIBRARIES)
list(FILTER nanobind_library INCLUDE REGEX "^nanobind")
set_target_properties(${nanobind_library} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# No loop over symbols runs through nanobind, so it need not be optimised further.
target_compile_options(${nanobind_library} PRIVATE $<$<CONFIG:Release>:-O2>)

nextbit_module(_fpu bindings/fpu/module.cpp)

file(GLOB engine_sources CONFIGURE_DEPENDS bindings/engine/*.cpp)
nextbit_module(_engine ${engine_sources})
target_link_libraries(_engine PRIVATE nxb_objects)
set_target_properties(_engine PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
