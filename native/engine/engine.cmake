# One source file per back end; each is empty on processors that cannot run it. No file needs a
# flag of its own: avx2.cpp switches AVX2 on for itself.
file(GLOB backend_sources CONFIGURE_DEPENDS native/engine/backends/*.cpp)
file(GLOB engine_bindings CONFIGURE_DEPENDS native/bindings/engine/*.cpp)
nextbit_module(_engine ${backend_sources} ${engine_bindings})

# nanobind turns strict aliasing off, which costs the mixer about a twentieth of its speed.
set_source_files_properties(${backend_sources} PROPERTIES COMPILE_OPTIONS -fstrict-aliasing)

# The compiler would pack the match's counters into vectors, which takes longer than it saves.
set_property(SOURCE native/engine/backends/avx2.cpp APPEND PROPERTY COMPILE_OPTIONS -fno-tree-slp-vectorize)

# At -O3 the compiler unrolls each loop over the lanes before it makes vectors of them, which takes
# twice as long.
if(CMAKE_BUILD_TYPE STREQUAL "Release")
  set_property(SOURCE native/engine/backends/portable.cpp APPEND PROPERTY COMPILE_OPTIONS -O2 -ftree-vectorize)
endif()
