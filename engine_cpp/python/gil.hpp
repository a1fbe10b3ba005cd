// Runs engine work with the GIL released.
#pragma once

#include <nanobind/nanobind.h>
#include <unistd.h>

namespace segseek::python {

// Before 3.14, Python ends a daemon thread that asks for the GIL during shutdown by unwinding its stack,
// which aborts the process under nanobind's own guard. This one parks the thread instead, as 3.14 does.
class ReleasedGil {
 public:
  ReleasedGil() = default;
  ReleasedGil(const ReleasedGil&) = delete;
  ReleasedGil& operator=(const ReleasedGil&) = delete;

  ~ReleasedGil() {
    try {
      PyEval_RestoreThread(thread_);
    } catch (...) {
      for (;;) pause();
    }
  }

 private:
  PyThreadState* thread_ = PyEval_SaveThread();
};

template <typename Work>
auto without_gil(Work work) {
  const ReleasedGil released;
  return work();
}

}  // namespace segseek::python
