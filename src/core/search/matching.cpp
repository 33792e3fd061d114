#include "base/floating_point.h"
#include "search/matching.h"

#include "base/matrix.h"

namespace wgfe {

std::vector<int> pair_groups(std::vector<GroupPair> pairs, int n_groups) {
  std::sort(pairs.begin(), pairs.end());
  std::vector<int> partner(n_groups, -1);
  std::vector<bool> taken(n_groups);
  const auto join = [&](int g, int h) {
    if (partner[g] >= 0 || taken[h]) return;
    partner[g] = h;
    taken[h] = true;
  };
  for (const auto& [cost, g, h] : pairs) join(g, h);
  for (int g = 0; g < n_groups; ++g) {
    for (int h = 0; partner[g] < 0; ++h) join(g, h);
  }
  return partner;
}

std::vector<int> match_groups(const Labels& from, const Labels& to,
                              int n_groups) {
  Matrix shared(n_groups, n_groups);
  for (std::size_t unit = 0; unit < from.size(); ++unit) {
    ++shared(from[unit], to[unit]);
  }
  std::vector<GroupPair> pairs;
  for (int h = 0; h < n_groups; ++h) {
    for (int g = 0; g < n_groups; ++g) {
      if (shared(g, h) > 0) pairs.emplace_back(-shared(g, h), g, h);
    }
  }
  return pair_groups(std::move(pairs), n_groups);
}

}  // namespace wgfe
