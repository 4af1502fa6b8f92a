# One source file per back end; each is empty on processors that cannot run it. No file needs a
# flag of its own: backend_avx2.cpp switches AVX2 on for itself.
file(GLOB backend_sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/backend_*.cpp)

# The module itself is declared after this file is read.
cmake_language(DEFER CALL target_sources _engine PRIVATE ${backend_sources})
