# A module of its own, so that small inputs never load it.
nextbit_module(_window native/bindings/window/module.cpp)
