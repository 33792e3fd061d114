// Registers the routines with R. R CMD check wants a source file in this
// folder.
#include "bindings/convert.h"

namespace bindings {

std::vector<R_CallMethodDef>& routines() {
  static std::vector<R_CallMethodDef> all;
  return all;
}

bool add_routines(std::initializer_list<R_CallMethodDef> some) noexcept {
  routines().insert(routines().end(), some);
  return true;
}

}  // namespace bindings

extern "C" void R_init_wgfe(DllInfo* library) {
  std::vector<R_CallMethodDef> all = bindings::routines();
  all.push_back({nullptr, nullptr, 0});
  R_registerRoutines(library, nullptr, all.data(), nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
}
