#include "problems/linalg/tape.hpp"

#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {

Active Active::chain(const Pack& value, const Pack& by_a, const Active& a, const Pack& by_b,
                     const Active& b) {
  Tape* tape = a.tape != nullptr ? a.tape : b.tape;
  if (tape == nullptr) return {value};
  const Active result = tape->intermediate(value);
  tape->add_term(by_a, a);
  tape->add_term(by_b, b);
  return result;
}

Active linear_form(std::span<const Entry> weights, const ActiveVector& x) {
  if (weights.empty()) return {};
  const Active sum = x.tape->intermediate(linear_form(weights, x.values));
  for (const auto [column, value] : weights) x.tape->add_term(Pack::filled(value), x[column]);
  return sum;
}

void Tape::clear() {
  variables_ = 0;
  terms_.clear();
  slopes_.clear();
  results_.clear();
}

void Tape::add_term(const Pack& slope, const Active& by) {
  if (by.tape == nullptr) return;
  terms_.emplace_back(variables_ - 1, by.operand);
  slopes_.push_back(slope);
}

void Tape::add_result(const Active& result) {
  if (result.tape != nullptr && result.operand.vector == kIntermediate) {
    results_.push_back(result.operand.index);
    return;
  }
  results_.push_back(variables_++);
  add_term(Pack::filled(1), result);
}

bool Tape::reads(Index vector) const {
  return std::ranges::any_of(terms_, [&](const auto& term) { return term.second.vector == vector; });
}

}  // namespace mlqmc::inline problems
