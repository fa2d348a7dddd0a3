// What the C++ from translate.py calls, in place of Pythran's `long` and of OpenMP.
#pragma once

#include <cmath>
#include <pythonic/include/builtins/len.hpp>
#include <pythonic/builtins/len.hpp>
#ifndef _OPENMP
#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>
#endif

namespace portable {

// Python's functions of these names, with 64-bit results.
struct int_ {
  template <class T> npy_int64 operator()(T value) const { return static_cast<npy_int64>(value); }
};
struct floor {
  npy_int64 operator()(double value) const { return static_cast<npy_int64>(std::floor(value)); }
};
struct ceil {
  npy_int64 operator()(double value) const { return static_cast<npy_int64>(std::ceil(value)); }
};
struct len {
  template <class T> npy_int64 operator()(T const &values) const {
    return pythonic::builtins::len(values);
  }
};

// Shapes stay in `long`, as Pythran's arrays need. The loader refuses an array that is too large.
struct make_shape {
  template <class T> using Side = std::conditional_t<std::is_integral_v<T>, long, T>;
  template <class... T> pythonic::types::pshape<Side<T>...> operator()(T... sides) const {
    return {static_cast<Side<T>>(sides)...};
  }
};

#ifndef _OPENMP
// range(start, stop, step), from which threads take turns to claim a few iterations.
class SharedRange {
public:
  SharedRange(npy_int64 start, npy_int64 stop, npy_int64 step)
      : start(start), step(step), size((stop - start + step - 1) / step) {}

  template <class Body> void run(npy_int64 threads, Body const &body) {
    npy_int64 const claim = std::max<npy_int64>(1, size / (CLAIMS_A_THREAD * threads));
    std::vector<std::thread> others;
    others.reserve(threads);
    try {
      for (npy_int64 started = 1; started < std::min(threads, size); ++started)
        others.emplace_back([&] { work(claim, body); });
    } catch (std::system_error const &) {
      // The system allows no more threads, so those that started do it all.
    }
    work(claim, body);
    for (auto &other : others)
      other.join();
    if (failure)
      std::rethrow_exception(failure);
  }

private:
  static constexpr npy_int64 CLAIMS_A_THREAD = 16;

  template <class Body> void work(npy_int64 claim, Body const &body) {
    try {
      for (npy_int64 first; (first = claimed.fetch_add(claim)) < size;)
        for (npy_int64 k = first; k < std::min(first + claim, size); ++k)
          body(start + k * step);
    } catch (...) {
      std::call_once(failed, [&] { failure = std::current_exception(); });
    }
  }

  npy_int64 const start, step, size;
  std::atomic<npy_int64> claimed{0};
  std::once_flag failed;
  std::exception_ptr failure;
};
#endif

} // namespace portable
