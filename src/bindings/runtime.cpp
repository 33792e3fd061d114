// Lends the core RcppParallel's threads and R's interrupts, and gives R the
// core's control of instruction sets.

// Leaves out RcppParallel's unused matrix wrapper, which in version 5 draws a
// deprecation warning under C++17.
#define __RCPP_PARALLEL_RMATRIX__  // NOLINT(bugprone-reserved-identifier)
// This comes before R's headers, whose macros can break TBB's.
#include <RcppParallel.h>

#include <thread>

#include "base/simd.h"
#include "convert.h"

namespace bindings {

namespace {

struct Launch : RcppParallel::Worker {
  explicit Launch(const std::function<void()>& task) : work(task) {}
  void operator()(std::size_t begin, std::size_t end) override {
    for (std::size_t slot = begin; slot < end; ++slot) work();
  }
  const std::function<void()>& work;
};

// TBB prints a warning when it is asked for more threads than the process has
// processors. On Windows, RcppParallel may keep TBB's own functions to itself.
int usable_threads(int wanted) {
  if (wanted == 1) return 1;
#if RCPP_PARALLEL_USE_TBB && !defined(_WIN32)
  const std::size_t allowed = tbb::global_control::active_value(
      tbb::global_control::max_allowed_parallelism);
#else
  const std::size_t allowed = std::thread::hardware_concurrency();
#endif
  return static_cast<int>(std::clamp<std::size_t>(allowed, 1, wanted));
}

SEXP kernel_width(const List& job) {
  return List::create(Named("width") = wgfe::limit_kernel_width(job["limit"]));
}

}  // namespace

// An interrupt or a time limit unwinds the core as an exception, and resumes
// as R's own condition once the threads have stopped.
wgfe::Runtime make_runtime(const List& job) {
  wgfe::Hooks hooks;
  hooks.threads = usable_threads(job["threads"]);
  hooks.launch = [](int threads, const std::function<void()>& work) {
    Launch launch(work);
    RcppParallel::parallelFor(0, threads, launch, 1, threads);
  };
  hooks.poll = [progress = as<SEXP>(job["progress"])](double share) {
    Rcpp::unwindProtect([] {
      R_CheckUserInterrupt();
      return R_NilValue;
    });
    if (!Rf_isNull(progress)) as<Rcpp::Function>(progress)(share);
  };
  return wgfe::Runtime(std::move(hooks));
}

const bool kRoutines =
    add_routines({routine<kernel_width>("core_kernel_width")});

}  // namespace bindings
