// The inner loops of reading text. They work on Python's own strings and dicts, so they keep the GIL.
#pragma once

#include <nanobind/nanobind.h>

namespace segseek::python {

void bind_terms(nanobind::module_& module);

}  // namespace segseek::python
