// Groups that minimise a model's criterion.
#ifndef WGFE_FIT_CLASSIFY_H_
#define WGFE_FIT_CLASSIFY_H_

#include "fit/pipeline.h"

namespace wgfe {

// The job's own groups if it has any, and otherwise the best that the search
// finds. With instruments they are those of the reduced form.
Classification classify(const Job& job, const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_FIT_CLASSIFY_H_
