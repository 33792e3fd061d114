#include "base/floating_point.h"
#include "density/tiled_panel.h"

#include <cmath>

#include "base/pages.h"
#include "density/tuning.h"

namespace wgfe {

namespace {

// A unit's values of a variable less `centre`, and less their mean if
// `within`. Calls body(period, value) for each.
template <class Body>
void over_centred(const Panel& panel, int unit, int variable,
                  const double* centre, bool within, Body body) {
  const int length = panel.length(unit);
  const int* periods = panel.periods(unit);
  const double* values = panel.values(unit, variable);
  double mean = 0;
  if (within) {
    for (int r = 0; r < length; ++r) mean += values[r] - centre[periods[r]];
    mean /= length;
  }
  for (int r = 0; r < length; ++r) {
    body(periods[r], values[r] - centre[periods[r]] - mean);
  }
}

}  // namespace

Scaling::Scaling(const Panel& panel, bool with_unit_effects,
                 const Runtime& runtime)
    : unit_effects(with_unit_effects),
      centre(panel.n_periods(), panel.n_variables()),
      scale(panel.n_variables()) {
  runtime.run(panel.n_variables(), [&](int k) {
    const Runtime nested = runtime.nested();
    const auto over_rows = [&](const double* less, auto body) {
      nested.over_units(panel.n_units(), 1, [&](int /*block*/, int unit) {
        over_centred(panel, unit, k, less, unit_effects, body);
      });
    };
    const double origin = panel.column(k)[0];
    const Vector origins(panel.n_periods(), origin);
    Vector count(panel.n_periods());
    double* mean = centre.col(k);
    double spread = 0;
    over_rows(origins.data(), [&](int t, double value) {
      mean[t] += value;
      count[t] += 1;
      spread += square(value);
    });
    for (int t = 0; t < panel.n_periods(); ++t) {
      mean[t] = origin + mean[t] / std::max(count[t], 1.0);
    }
    double left = 0;
    over_rows(mean, [&](int /*t*/, double value) { left += square(value); });
    const bool absorbed =
        left <= square(mixture_tuning::kAbsorbedShare) * spread ||
        left <= square(mixture_tuning::kRounding * origin) * panel.n_rows();
    if (!absorbed) {
      scale[k] = std::sqrt(left / panel.n_rows());
    } else if (k < panel.n_regressors()) {
      scale[k] = kInfinity;
    } else {
      scale[k] = spread > 0 ? std::sqrt(spread / panel.n_rows()) : 1;
    }
  });
}

TiledPanel::TiledPanel(const Panel& panel, const Scaling& scaling,
                       double weight, const Runtime& runtime)
    : panel_(panel),
      units_(panel.n_units()),
      unit_effects_(scaling.unit_effects),
      weights_(n_tiles()),
      dimensions_(n_tiles()),
      repeats_(n_tiles(), balanced() ? 2 : 0),
      total_weight_(weight),
      weight_by_dimension_(n_periods() + 1) {
  std::iota(units_.begin(), units_.end(), 0);
  for (int f = 0; f < n_factors(); ++f) n_levels_ += panel.factor(f).n_levels;
  if (!balanced()) sort_by_periods();
  list_cells();
  resize_on_huge_pages(values_, first_cell_.back() * panel.n_variables());
  runtime.over_units(n_tiles(), count_blocks(n_units(), 1),
                     [&](int /*block*/, int tile) {
                       for (int lane = 0; lane < kLanes; ++lane) {
                         fill_slot(tile * kLanes + lane, scaling);
                       }
                     });
  for (int tile = 1; tile < n_tiles() && !balanced(); ++tile) {
    const int* now = periods(tile);
    if (!std::equal(periods(tile - 1), now, now, now + n_cells(tile))) continue;
    const double* seen = observed(tile)->lane;
    repeats_[tile] = std::equal(observed(tile - 1)->lane, seen, seen) ? 2 : 1;
  }
  weigh_units();
}

Labels TiledPanel::by_slot(const Labels& by_unit) const {
  Labels result = units_;
  for (int& entry : result) entry = by_unit[entry];
  return result;
}

void TiledPanel::sort_by_periods() {
  std::stable_sort(units_.begin(), units_.end(), [&](int a, int b) {
    const int* first = panel_.periods(a);
    const int* second = panel_.periods(b);
    return std::lexicographical_compare(first, first + panel_.length(a), second,
                                        second + panel_.length(b));
  });
}

void TiledPanel::list_cells() {
  std::vector<int> seen;
  for (int tile = 0; tile < n_tiles(); ++tile) {
    if (tile == 0 || !balanced()) {
      seen.clear();
      for (int slot = tile * kLanes; slot < end_slot(tile); ++slot) {
        const int* own = panel_.periods(unit(slot));
        seen.insert(seen.end(), own, own + panel_.length(unit(slot)));
      }
      std::sort(seen.begin(), seen.end());
      seen.erase(std::unique(seen.begin(), seen.end()), seen.end());
      // Tiles that share their periods share work too, so few are left out.
      if (10 * static_cast<int>(seen.size()) > 9 * n_periods()) {
        seen.resize(n_periods());
        std::iota(seen.begin(), seen.end(), 0);
      }
      periods_.insert(periods_.end(), seen.begin(), seen.end());
    }
    first_cell_.push_back(first_cell_.back() + static_cast<long>(seen.size()));
    most_cells_ = std::max(most_cells_, n_cells(tile));
  }
  observed_.resize(periods_.size());
  for (int slot = 0; slot < (balanced() ? 1 : n_tiles()) * kLanes; ++slot) {
    const int* own = panel_.periods(unit(slot));
    over_rows(slot, [&](int r, int cell) {
      if (r > 0) longest_step_ = std::max(longest_step_, own[r] - own[r - 1]);
      observed_[pattern(slot / kLanes) + cell].lane[slot % kLanes] = 1;
    });
  }
}

void TiledPanel::fill_slot(int slot, const Scaling& scaling) {
  const int tile = slot / kLanes;
  const int lane = slot % kLanes;
  const int* all = periods(tile);
  for (int k = 0; k < panel_.n_variables(); ++k) {
    Lanes* out = &values_[values(tile, k) - values_.data()];
    const double inverse = 1 / scaling.scale[k];
    int cell = 0;
    over_centred(panel_, unit(slot), k, scaling.centre.col(k), unit_effects_,
                 [&](int t, double value) {
                   while (all[cell] != t) ++cell;
                   out[cell].lane[lane] = value * inverse;
                 });
  }
  dimensions_[tile].lane[lane] = dimension(slot);
}

void TiledPanel::weigh_units() {
  const auto given = [&](int i) { return panel_.weight(panel_.first_row(i)); };
  double total = 0;
  for (const int i : units_) total += given(i);
  for (int slot = 0; slot < n_units(); ++slot) {
    const double scaled = given(unit(slot)) * (total_weight_ / total);
    weights_[slot / kLanes].lane[slot % kLanes] = scaled;
    weight_by_dimension_[dimension(slot)] += scaled;
    typical_weight_ += square(scaled) / total_weight_;
  }
}

}  // namespace wgfe
