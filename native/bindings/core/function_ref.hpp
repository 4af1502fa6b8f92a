// Borrows a callable for the length of a call. A function that takes one is compiled once, where a
// template would be compiled for each of its callers.
#pragma once

namespace nextbit {

template <class... Arguments>
class FunctionRef {
 public:
  template <class Function>
  FunctionRef(const Function& function)
      : function_(&function), call_([](const void* borrowed, Arguments... arguments) {
          (*static_cast<const Function*>(borrowed))(arguments...);
        }) {}

  void operator()(Arguments... arguments) const { call_(function_, arguments...); }

 private:
  const void* function_;
  void (*call_)(const void*, Arguments...);
};

}  // namespace nextbit
