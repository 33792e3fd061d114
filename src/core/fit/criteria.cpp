#include "base/floating_point.h"
#include "fit/criteria.h"

#include "covariance/covariance_criterion.h"
#include "squares/squares_criterion.h"

namespace wgfe {

const Criterion& find_criterion(const std::string& name) {
  if (name == "gfe") return gfe_criterion();
  if (name == "wgfe") return wgfe_criterion();
  if (name == "ggfe") return ggfe_criterion();
  throw std::invalid_argument("there is no criterion called " + name);
}

}  // namespace wgfe
