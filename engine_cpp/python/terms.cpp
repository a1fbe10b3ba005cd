#include "terms.hpp"

#include <nanobind/stl/string_view.h>

#include <algorithm>
#include <bit>
#include <vector>

#include "arrays.hpp"

namespace segseek::python {
namespace {

// A subclass's `__missing__` is honoured, without the slow way that Python takes for every key of one.
nb::tuple look_up(const nb::dict& known, nb::handle key) {
  const nb::handle found = PyDict_GetItemWithError(known.ptr(), key.ptr());
  const nb::object value = found ? nb::borrow(found) : nb::object(known.attr("__getitem__")(key));
  if (!nb::isinstance<nb::tuple>(value)) throw nb::type_error("known must hold tuples");
  return nb::borrow<nb::tuple>(value);
}

bool is_in_word(char c) { return (c >= '0' && c <= '9') || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z'); }

nb::list expand_words(std::string_view text, const nb::dict& known) {
  nb::list expanded;
  for (auto end = text.begin();;) {
    const auto start = std::find_if(end, text.end(), is_in_word);
    if (start == text.end()) return expanded;
    end = std::find_if_not(start, text.end(), is_in_word);
    for (const nb::handle item : look_up(known, nb::str(&*start, end - start))) expanded.append(item);
  }
}

struct Counted {
  nb::object term;
  Py_hash_t hash;
  size_t count;
};

// In order of first appearance. No Python code runs in here, so the list cannot change meanwhile.
std::vector<Counted> count_terms(const nb::list& terms) {
  std::vector<Counted> distinct;
  distinct.reserve(terms.size());
  std::vector<int64_t> slots(std::bit_ceil(2 * terms.size()), -1);
  const size_t mask = slots.size() - 1;
  for (const nb::handle term : terms) {
    if (!PyUnicode_CheckExact(term.ptr())) throw nb::type_error("texts must be lists of str");
    const Py_hash_t hash = PyObject_Hash(term.ptr());
    const auto is_same = [&](const Counted& other) {
      return other.hash == hash && (other.term.is(term) || !PyUnicode_Compare(other.term.ptr(), term.ptr()));
    };
    size_t slot = hash & mask;
    while (slots[slot] >= 0 && !is_same(distinct[slots[slot]])) slot = (slot + 1) & mask;
    if (slots[slot] < 0) {
      slots[slot] = distinct.size();
      distinct.push_back({nb::borrow(term), hash, 0});
    }
    ++distinct[slots[slot]].count;
  }
  return distinct;
}

nb::tuple tally(const nb::iterable& texts, const nb::dict& known, size_t limit) {
  std::vector<int32_t> numbers;
  std::vector<float> counts;
  std::vector<int64_t> offsets{0};
  for (const nb::handle text : texts) {
    const auto distinct = count_terms(nb::list(text));
    for (size_t i = 0; i < std::min(limit, distinct.size()); ++i) {
      for (const nb::handle number : look_up(known, distinct[i].term)) {
        if (!nb::try_cast(number, numbers.emplace_back()))
          throw nb::type_error("known must hold 32-bit ints");
        counts.push_back(static_cast<float>(distinct[i].count));
      }
    }
    offsets.push_back(numbers.size());
  }
  const size_t size = numbers.size(), ends = offsets.size();
  return nb::make_tuple(to_numpy(std::move(numbers), {size}), to_numpy(std::move(counts), {size}),
                        to_numpy(std::move(offsets), {ends}));
}

}  // namespace

void bind_terms(nb::module_& module) {
  module.def("expand_words", expand_words, nb::arg("text"), nb::arg("known"));
  module.def("tally", tally, nb::arg("texts"), nb::arg("known"), nb::arg("limit"));
}

}  // namespace segseek::python
