# One source file per back end; each is empty on processors that cannot run it. No file needs a
# flag of its own: backend_avx2.cpp switches AVX2 on for itself.
file(GLOB engine_sources CONFIGURE_DEPENDS native/engine/backend_*.cpp native/bindings/engine/*.cpp)
nextbit_module(_engine ${engine_sources})
