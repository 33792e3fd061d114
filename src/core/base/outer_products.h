// Adds a unit's rows to a scatter matrix, for models with many variables.
#ifndef WGFE_BASE_OUTER_PRODUCTS_H_
#define WGFE_BASE_OUTER_PRODUCTS_H_

#include "base/matrix.h"

namespace wgfe {

// Each row is a column of `rows`, padded with zeros to a multiple of this.
constexpr int kRowPadding = 4;

// Adds weight[r] d_r d_r' to the lower triangle of `scatter`, for the first
// `n_rows` rows d_r. All instruction sets give the same bits.
void add_outer_products(const Matrix& rows, const double* weight, int n_rows,
                        Matrix& scatter);

}  // namespace wgfe

#endif  // WGFE_BASE_OUTER_PRODUCTS_H_
