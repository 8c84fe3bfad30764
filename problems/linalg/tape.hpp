// Automatic differentiation of short computations, in each lane (Griewank and Walther, Evaluating
// Derivatives, SIAM 2008, chapter 3). Arithmetic on Active numbers records its partial derivatives on a Tape,
// which then gives tangents by a forward sweep and adjoints by a reverse one.
#pragma once

#include "problems/linalg/csr_matrix.hpp"
#include "sampling/pack.hpp"

namespace mlqmc::inline problems {

class Tape;

/// An entry of one of the vectors that a computation reads. The caller numbers those.
struct Operand {
  Index vector = 0;
  Index index = 0;
};

/// A number whose derivatives are recorded. Without a tape it is a constant.
struct Active {
  Pack value{};
  Tape* tape = nullptr;
  Operand operand;

  /// f(a), given its value and its derivative.
  static Active chain(const Pack& value, const Pack& by_a, const Active& a) {
    return chain(value, by_a, a, {}, {});
  }
  /// Likewise f(a, b).
  static Active chain(const Pack& value, const Pack& by_a, const Active& a, const Pack& by_b,
                      const Active& b);

  friend Active operator+(const Active& a, const Active& b) {
    return chain(a.value + b.value, Pack::filled(1), a, Pack::filled(1), b);
  }
  friend Active operator-(const Active& a, const Active& b) {
    return chain(a.value - b.value, Pack::filled(1), a, Pack::filled(-1), b);
  }
  friend Active operator*(const Active& a, const Active& b) {
    return chain(a.value * b.value, b.value, a, a.value, b);
  }
  friend Active operator/(const Active& a, const Active& b) {
    const Pack quotient = a.value / b.value;
    return chain(quotient, Pack::filled(1) / b.value, a, -1.0 * quotient / b.value, b);
  }
  friend Active operator*(double factor, const Active& a) {
    return chain(factor * a.value, Pack::filled(factor), a);
  }
  friend Active exp(const Active& a) {
    const Pack power = by_lane([](Real x) { return std::exp(x); }, a.value);
    return chain(power, power, a);
  }
  friend Active log(const Active& a) {
    return chain(by_lane([](Real x) { return std::log(x); }, a.value), Pack::filled(1) / a.value, a);
  }
};

/// A vector that a computation reads.
struct ActiveVector {
  std::span<const Pack> values;
  Tape* tape;
  Index number;

  Active operator[](Index k) const { return {values[k], tape, {number, k}}; }
};

/// Σ value · x_column
Active linear_form(std::span<const Entry> weights, const ActiveVector& x);

class Tape {
 public:
  void clear();
  /// Appends a result of the computation.
  void add_result(const Active& result);
  [[nodiscard]] std::size_t results() const { return results_.size(); }
  [[nodiscard]] bool reads(Index vector) const;

  /// Writes the tangent of each result, given `tangent_of(Operand)`.
  template <class TangentOf>
  void forward(const TangentOf& tangent_of, std::span<Pack> results) {
    sweep_.assign(variables_, Pack{});
    for (std::size_t k = 0; k < terms_.size(); ++k) {
      const auto& [to, from] = terms_[k];
      sweep_[to] += slopes_[k] * (from.vector == kIntermediate ? sweep_[from.index] : tangent_of(from));
    }
    for (std::size_t m = 0; m < results_.size(); ++m) results[m] = sweep_[results_[m]];
  }

  /// Calls `add(Operand, Pack)` with the terms of the gradient of Σ seeds_m result_m.
  template <class Add>
  void reverse(std::span<const Pack> seeds, const Add& add) {
    sweep_.assign(variables_, Pack{});
    for (std::size_t m = 0; m < results_.size(); ++m) sweep_[results_[m]] += seeds[m];
    for (std::size_t k = terms_.size(); k-- > 0;) {
      const auto& [to, from] = terms_[k];
      if (from.vector == kIntermediate) {
        sweep_[from.index] += slopes_[k] * sweep_[to];
      } else {
        add(from, slopes_[k] * sweep_[to]);
      }
    }
  }

  /// A new intermediate result. Its terms must be added before any other is made.
  Active intermediate(const Pack& value) { return {value, this, {kIntermediate, variables_++}}; }
  /// Adds a partial derivative of the last intermediate result.
  void add_term(const Pack& slope, const Active& by);

 private:
  static constexpr Index kIntermediate = kNoIndex;

  Index variables_ = 0;
  std::vector<std::pair<Index, Operand>> terms_;
  std::vector<Pack> slopes_;
  std::vector<Index> results_;
  std::vector<Pack> sweep_;
};

}  // namespace mlqmc::inline problems
