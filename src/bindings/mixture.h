// What other bindings need in order to classify with the mixture.
#ifndef WGFE_BINDINGS_MIXTURE_H_
#define WGFE_BINDINGS_MIXTURE_H_

#include "convert.h"
#include "mixture/mixture_fit.h"

namespace bindings {

// Reads job$mixture, which R's core_mixture_options() writes.
wgfe::MixtureOptions read_mixture_options(const List& job,
                                          const wgfe::Panel& panel);

}  // namespace bindings

#endif  // WGFE_BINDINGS_MIXTURE_H_
