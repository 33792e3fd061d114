// Single passes over long columns. On ten million rows each is at least twice
// as fast as R's own way, which takes several passes or faults in small pages.
#include <cstring>

#include "convert.h"

namespace bindings {

namespace {

// Whether a column is copied as bytes.
bool is_plain(SEXP column) {
  return TYPEOF(column) == REALSXP || TYPEOF(column) == INTSXP;
}

struct Copy {
  const void* from;
  void* to;
  std::size_t bytes;
};

template <class RVector>
SEXP plan_copy(const RVector& column, std::vector<Copy>& copies) {
  auto result = new_column<RVector>(column.size());
  if (column.size() > 0) {
    copies.push_back({column.begin(), result.begin(),
                      column.size() * sizeof *column.begin()});
  }
  DUPLICATE_ATTRIB(result, column);
  return result;
}

// A list's columns in memory of their own.
SEXP copy_columns(const List& job) {
  constexpr std::size_t kThreadedFrom = 1 << 22;  // bytes in a column
  SEXP columns = job["columns"];
  List result(Rf_shallow_duplicate(columns));
  std::vector<Copy> copies;
  for (R_xlen_t j = 0; j < result.size(); ++j) {
    SEXP column = VECTOR_ELT(columns, j);
    result[j] = !is_plain(column) ? Rf_duplicate(column)
                : TYPEOF(column) == REALSXP
                    ? plan_copy<NumericVector>(column, copies)
                    : plan_copy<IntegerVector>(column, copies);
  }
  const wgfe::Runtime runtime = make_runtime(job);
  const bool large = !copies.empty() && copies[0].bytes >= kThreadedFrom;
  (large ? runtime : runtime.nested())
      .run(static_cast<int>(copies.size()), [&](int j) {
        std::memcpy(copies[j].to, copies[j].from, copies[j].bytes);
      });
  return result;
}

// Whether the rows rise strictly by unit and then period, with neither missing.
SEXP rows_sorted(const List& job) {
  const IntegerVector units = job["unit"];
  const IntegerVector periods = job["period"];
  require(units.size() == periods.size());
  const int* unit = units.begin();
  const int* period = periods.begin();
  std::int64_t before = 0;
  for (R_xlen_t i = 0, n = units.size(); i < n; ++i) {
    if (unit[i] < 1 || period[i] < 1) return Rf_ScalarLogical(0);
    const std::int64_t key = (std::int64_t{unit[i]} << 32) + period[i];
    if (key <= before) return Rf_ScalarLogical(0);
    before = key;
  }
  return Rf_ScalarLogical(1);
}

// The 64-bit FNV-1a hash of a string's bytes.
std::uint64_t hash_text(SEXP text) {
  std::uint64_t hash = text == NA_STRING ? 0 : 0xcbf29ce484222325;
  for (const char* c = CHAR(text); *c != 0; ++c) {
    hash = (hash ^ static_cast<unsigned char>(*c)) * 0x100000001b3;
  }
  return hash;
}

std::uint64_t bits_of(double value) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

// A number that changes if any value of a vector does, or their order. Factors
// count as their labels, and whole numbers as doubles. Saved fits hold it.
SEXP checksum(const List& job) {
  SEXP x = job["x"];
  std::uint64_t sum = 0;
  const auto add_all = [&](auto hash) {
    for (R_xlen_t i = 0, n = Rf_xlength(x); i < n; ++i) {
      std::uint64_t z = hash(i) + 0x9e3779b97f4a7c15 * (i + 1);
      z = (z ^ (z >> 32)) * 0xbf58476d1ce4e5b9;
      sum += (z ^ (z >> 29)) * 0x94d049bb133111eb;
    }
  };
  if (TYPEOF(x) == STRSXP) {
    add_all([&](R_xlen_t i) { return hash_text(STRING_ELT(x, i)); });
  } else if (Rf_isFactor(x)) {
    SEXP levels = Rf_getAttrib(x, R_LevelsSymbol);
    std::vector<std::uint64_t> hashes{hash_text(NA_STRING)};
    for (R_xlen_t k = 0; Rf_isString(levels) && k < Rf_xlength(levels); ++k) {
      hashes.push_back(hash_text(STRING_ELT(levels, k)));
    }
    add_all([&, code = INTEGER(x)](R_xlen_t i) {
      const auto level = static_cast<std::size_t>(code[i]);
      return hashes[level < hashes.size() ? level : 0];
    });
  } else if (TYPEOF(x) == REALSXP) {
    add_all([value = REAL(x)](R_xlen_t i) { return bits_of(value[i]); });
  } else if (TYPEOF(x) == INTSXP || TYPEOF(x) == LGLSXP) {
    add_all([value = INTEGER(x), na = NA_INTEGER](R_xlen_t i) {
      return bits_of(value[i] == na ? NA_REAL : value[i]);
    });
  }
  return Rf_ScalarReal(static_cast<double>(sum >> 11));
}

}  // namespace

const bool kRoutines = add_routines({routine<copy_columns>("core_copy"),
                                     routine<checksum>("core_checksum"),
                                     routine<rows_sorted>("core_rows_sorted")});

}  // namespace bindings
