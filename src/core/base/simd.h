// Vectors of doubles, and the choice of instruction set at run time.
#ifndef WGFE_BASE_SIMD_H_
#define WGFE_BASE_SIMD_H_

#include <atomic>
#include <cstdint>
#include <cstring>
#include <new>
#include <vector>

// MinGW does not align the stack for 32-byte vectors.
#if defined(__x86_64__) && !defined(_WIN32)
#define WGFE_WIDE_KERNELS 1
#endif
#define WGFE_INLINE inline __attribute__((always_inline))

namespace wgfe {

// A vector of kWidth doubles, and the same room filled with other numbers. GCC
// needs a typedef here: it ignores the attribute on a dependent alias.
// NOLINTBEGIN(modernize-use-using)
template <int kWidth>
struct Simd {
  typedef double Real __attribute__((vector_size(8 * kWidth)));
  typedef std::int64_t Bits __attribute__((vector_size(8 * kWidth)));
  typedef float Floats __attribute__((vector_size(8 * kWidth)));
};
// NOLINTEND(modernize-use-using)

// An array that starts on a cache line, so that no load of a vector spans two.
template <class T>
struct LineAllocator : std::allocator<T> {
  template <class U>
  struct rebind {  // NOLINT(readability-identifier-naming)
    using other = LineAllocator<U>;
  };
  T* allocate(std::size_t n) {
    return static_cast<T*>(
        ::operator new (n * sizeof(T), std::align_val_t{64}));
  }
  void deallocate(T* values, std::size_t /*n*/) {
    ::operator delete (values, std::align_val_t{64});
  }
};
template <class T>
using Aligned = std::vector<T, LineAllocator<T>>;

// Vectors pass by reference: by value they would change the calling convention.
template <class Packed>
WGFE_INLINE void load(Packed& to, const void* from) {
  std::memcpy(&to, from, sizeof to);
}

template <class Packed>
WGFE_INLINE void store(void* to, const Packed& from) {
  std::memcpy(to, &from, sizeof from);
}

inline std::atomic<int> width_limit{8};

// The most doubles that an instruction may work on: 2 everywhere, 4 with AVX2
// and 8 with AVX-512.
inline int usable_width() {
#ifdef WGFE_WIDE_KERNELS
  const int limit = width_limit.load(std::memory_order_relaxed);
  if (limit >= 8 && __builtin_cpu_supports("avx512f")) return 8;
  if (limit >= 4 && __builtin_cpu_supports("avx2")) return 4;
#endif
  return 2;
}

// Caps that width, and returns the one then in use.
inline int limit_kernel_width(int width) {
  width_limit = width;
  return usable_width();
}

}  // namespace wgfe

#endif  // WGFE_BASE_SIMD_H_
