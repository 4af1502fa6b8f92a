# One source file per back end; each is empty on processors that cannot run it. No file needs a
# flag of its own: backend_avx2.cpp switches AVX2 on for itself.
file(GLOB engine_sources CONFIGURE_DEPENDS native/engine/backend_*.cpp native/bindings/engine/*.cpp)
nextbit_module(_engine ${engine_sources})

# nanobind turns strict aliasing off, which costs the mixer about a twentieth of its speed.
file(GLOB backend_sources native/engine/backend_*.cpp)
set_source_files_properties(${backend_sources} PROPERTIES COMPILE_OPTIONS -fstrict-aliasing)
