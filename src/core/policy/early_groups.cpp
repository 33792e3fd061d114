#include "base/floating_point.h"
#include "policy/early_groups.h"

#include "fit/classify.h"
#include "fit/fit.h"

namespace wgfe {

namespace {

// A group with this many comparison units is kept even if they all adopt later.
constexpr int kAmpleComparisons = 5;

// The contrast's units that have a row in the base period, and at least
// `least_rows` by then.
Units members_of(const Job& job, const Adoption& adoption,
                 const Contrast& contrast, int least_rows) {
  Units members;
  for (int unit = 0; unit < job.panel.n_units(); ++unit) {
    const int original = job.original(unit);
    if (adoption.cohort[original] != contrast.cohort &&
        adoption.until[original] <= contrast.start) {
      continue;
    }
    const int rows = job.panel.rows_before(unit, contrast.base + 1);
    if (rows >= least_rows &&
        job.panel.periods(unit)[rows - 1] == contrast.base) {
      members.push_back(unit);
    }
  }
  return members;
}

// What is left of the residuals' sum of squares once each is regressed on the
// unit's previous one.
double innovation_squares(const Panel& panel, const Vector& residuals) {
  double now = 0;
  double before = 0;
  double products = 0;
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    for (int row = panel.first_row(unit) + 1; row < panel.first_row(unit + 1);
         ++row) {
      now += panel.weight(row) * square(residuals[row]);
      before += panel.weight(row) * square(residuals[row - 1]);
      products += panel.weight(row) * residuals[row] * residuals[row - 1];
    }
  }
  return products > 0 ? now - square(products) / before : now;
}

// The BIC of the classification likelihood, for equally likely groups and
// normal AR(1) errors. Without the penalty for each unit's label it would split
// noise, and without the AR(1) it would split any persistent outcome.
double classification_bic(const Job& job, const Runtime& runtime) {
  const Panel& panel = job.panel;
  const int n_groups = job.model.n_groups;
  const double ssr = innovation_squares(panel, Fit(job, runtime).residuals());
  return (panel.n_rows() - panel.n_units()) * std::log(ssr) +
         2.0 * panel.n_units() * std::log(n_groups) +
         n_groups * (panel.n_periods() - 1) * std::log(panel.n_units());
}

// Tries ever more groups than the job's, until two in a row are no better.
int choose_n_groups(Job job, int most, const Runtime& runtime) {
  job.control.short_search = true;
  int best = job.model.n_groups;
  double least = kInfinity;
  for (int n = best; n <= std::min(most, best + 2); ++n) {
    job.model.n_groups = n;
    const double bic = classification_bic(job, runtime);
    if (bic < least) {
      least = bic;
      best = n;
    }
  }
  return best;
}

// The variance of a unit's outcome, net of its controls, about a group's path.
double distance(const Panel& panel, int unit, const Parameters& fit, int g) {
  Vector gaps(panel.length(unit));
  fit.residuals(panel, unit, g, gaps.data());
  const auto is_empty_cell = [](double gap) { return std::isnan(gap); };
  gaps.erase(std::remove_if(gaps.begin(), gaps.end(), is_empty_cell),
             gaps.end());
  const auto n = static_cast<int>(gaps.size());
  if (n < 2) return kInfinity;
  const double mean = sum_of(gaps) / n;
  for (double& gap : gaps) gap -= mean;
  return dot(gaps.data(), gaps.data(), n) / (n - 1);
}

// The groups that can be compared, and those with treated units that cannot.
struct Support {
  std::vector<int> comparable;
  std::vector<int> lacking;
};

Support support_of(const Job& early, const Labels& labels,
                   const Adoption& adoption, const Contrast& contrast) {
  struct Count {
    int treated = 0;
    int comparisons = 0;
    int lasting = 0;  // comparisons that stay untreated to the end
  };
  std::vector<Count> counts(early.model.n_groups);
  for (int i = 0; i < early.panel.n_units(); ++i) {
    const int until = adoption.until[early.original(i)];
    Count& count = counts[labels[i]];
    ++(until > contrast.start ? count.comparisons : count.treated);
    if (until > contrast.start && until >= contrast.end) ++count.lasting;
  }
  Support support;
  for (int g = 0; g < early.model.n_groups; ++g) {
    if (counts[g].lasting > 0 || counts[g].comparisons >= kAmpleComparisons) {
      support.comparable.push_back(g);
    } else if (counts[g].treated > 0) {
      support.lacking.push_back(g);
    }
  }
  return support;
}

// Moves the units of each group that lacks comparisons to the nearest that
// has them. The fit's paths are left as they were.
void dissolve(const Panel& panel, const Parameters& fit, const Support& support,
              Labels& labels) {
  for (const int lacking : support.lacking) {
    for (int unit = 0; unit < panel.n_units(); ++unit) {
      if (labels[unit] != lacking) continue;
      double least = kInfinity;
      for (const int g : support.comparable) {
        const double to_group = distance(panel, unit, fit, g);
        if (to_group < least) {
          least = to_group;
          labels[unit] = g;
        }
      }
    }
  }
}

// The search on the rows of `members`. A bootstrap draw runs Lloyd's algorithm
// from the original groups. A short search there takes up to twice as long, for
// errors that are 1% larger with 300 units and 4% with 60.
Job early_job(const Job& job, const Contrast& contrast, const Units& members,
              int n_groups) {
  const int end = contrast.base + 1;
  Job early{job.panel.select(members, 0, end, end), job.model};
  early.model.n_groups = n_groups;
  early.control.seed = job.control.seed;
  for (const int unit : members) early.units.push_back(job.original(unit));
  if (contrast.original.found.empty() || n_groups == 1) return early;
  early.control.algorithm = Algorithm::kLloyd;
  early.control.init = Init::kGroups;
  Labels& start = early.control.warm.emplace_back();
  for (const int unit : early.units) {
    // A draw with fewer units than the original groups has fewer groups.
    start.push_back(std::min(contrast.original.found[unit], n_groups - 1));
  }
  return early;
}

// The members' labels, spread over all units.
Labels by_unit(const Labels& labels, const Units& members, int n_units) {
  Labels result(n_units, kLeftOut);
  for (std::size_t i = 0; i < members.size(); ++i) {
    result[members[i]] = labels[i];
  }
  return result;
}

}  // namespace

EarlyGroups group_early(const Job& job, const Adoption& adoption,
                        const Contrast& contrast, const Runtime& runtime) {
  Units members = members_of(job, adoption, contrast, 2);
  const int most =
      std::clamp(static_cast<int>(members.size()), 1, contrast.most_groups);
  int n_groups = std::min(contrast.fewest_groups, most);
  if (n_groups < most) {
    n_groups = choose_n_groups(early_job(job, contrast, members, n_groups),
                               most, runtime);
  }
  const bool has_slopes = job.panel.n_regressors() > 0 && !members.empty();
  EarlyGroups result;
  result.slopes.assign(job.panel.n_regressors(), kNaN);
  Labels found;
  Labels labels;
  if (n_groups > 1 || has_slopes) {
    const Job early = early_job(job, contrast, members, n_groups);
    const Classification groups = classify(early, runtime);
    found = labels = groups.labels;
    const Support support = support_of(early, labels, adoption, contrast);
    if (has_slopes || !support.lacking.empty()) {
      const Fit fit(early, groups, runtime);
      result.slopes = fit.estimate().slopes;
      result.converged = fit.estimate().converged;
      dissolve(early.panel, fit.estimate().parameters, support, labels);
    }
  }
  if (n_groups == 1) {
    members = members_of(job, adoption, contrast, 1);
    found = labels = Labels(members.size(), 0);
  }
  result.found = by_unit(found, members, job.panel.n_units());
  result.labels = by_unit(labels, members, job.panel.n_units());
  return result;
}

}  // namespace wgfe
