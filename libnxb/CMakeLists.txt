# The decoder of .nxb frames. It needs a C++20 compiler, and no other library.
include(profiles/embed_recipes.cmake)
file(GLOB sources CONFIGURE_DEPENDS deflate/*.cpp frame/*.cpp payload/*.cpp profiles/*.cpp)
# One file for each back end, which is empty on processors that cannot run it.
file(GLOB backends CONFIGURE_DEPENDS engine/backends/*.cpp)

# The libraries below and the Python package are all linked from these objects.
add_library(nxb_objects OBJECT nxb.cpp ${sources} ${backends})
target_include_directories(nxb_objects PUBLIC . include PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
set_target_properties(nxb_objects PROPERTIES
  POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
# Frames must decode on every machine, whatever flags the rest of a build is given: a fused
# multiply-add rounds differently, and so does a sum that is taken in another order.
target_compile_options(nxb_objects PUBLIC "SHELL:-fno-fast-math -ffp-contract=off -fno-math-errno")
find_package(Threads REQUIRED)
target_link_libraries(nxb_objects PUBLIC Threads::Threads PRIVATE nextbit_warnings)

# Compiled one by one, the small files would spend most of their time on the headers that they share.
set_target_properties(nxb_objects PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(${backends} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_definitions(nxb_objects PRIVATE NXB_VERSION="${PROJECT_VERSION}")
# The compiler would pack the match's counters into vectors, which takes longer than it saves.
set_source_files_properties(engine/backends/avx2.cpp PROPERTIES
  COMPILE_OPTIONS -fno-tree-slp-vectorize)
# At -O3 it unrolls each loop over the lanes before it makes vectors of them, which halves the speed.
set_source_files_properties(engine/backends/portable.cpp PROPERTIES
  COMPILE_OPTIONS "$<$<CONFIG:Release>:-O2;-ftree-vectorize>")

if(NEXTBIT_PYTHON)
  return()
endif()

include(GNUInstallDirs)

add_library(nxb SHARED $<TARGET_OBJECTS:nxb_objects>)
add_library(nxb_static STATIC $<TARGET_OBJECTS:nxb_objects>)
foreach(library nxb nxb_static)
  target_include_directories(${library} PUBLIC include)
  target_link_libraries(${library} PRIVATE Threads::Threads)
  set_target_properties(${library} PROPERTIES OUTPUT_NAME nxb)
endforeach()
set_target_properties(nxb PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 1)
# Instances of the standard library's templates would be exported, whatever the visibility.
if(NOT APPLE)
  target_link_options(nxb PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
endif()

add_executable(unnxb programs/unnxb.c)
target_link_libraries(unnxb PRIVATE nxb_static nextbit_warnings)

# The file names its prefix by its own place, so `cmake --install --prefix` needs no new build.
file(RELATIVE_PATH to_includes ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
set(cxx_runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(FILTER cxx_runtime INCLUDE REGEX "^(stdc\\+\\+|c\\+\\+|m)$")
list(JOIN cxx_runtime " -l" cxx_runtime)
configure_file(nxb.pc.in nxb.pc @ONLY)

install(TARGETS nxb nxb_static unnxb)
install(FILES include/nxb.h TYPE INCLUDE)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/nxb.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(NEXTBIT_FUZZ)
  add_executable(fuzz_nxb fuzz/decode.cpp)
  target_link_libraries(fuzz_nxb PRIVATE nxb_static nextbit_warnings -fsanitize=fuzzer)
  # With the writer's half of the deflate stage, which parses users' files.
  add_executable(fuzz_deflate fuzz/deflate.cpp deflate/chunk.cpp)
  target_include_directories(fuzz_deflate PRIVATE . include ../native)
  target_link_libraries(fuzz_deflate PRIVATE nextbit_warnings -fsanitize=fuzzer)
endif()
