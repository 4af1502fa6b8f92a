file(GLOB engine_sources CONFIGURE_DEPENDS native/bindings/engine/*.cpp)
nextbit_module(_engine ${engine_sources})
