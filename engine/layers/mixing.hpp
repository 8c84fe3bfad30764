// The further evaluations of each sample that Sobol' indices need, and the outputs that they give.
#pragma once

#include <map>

#include "mlqmc/declarations.hpp"

namespace mlqmc::engine {

class Mixing {
 public:
  /// The places of some of inputs(), in rising order.
  using Group = std::vector<std::size_t>;
  /// For each output that an evaluation is needed for, its place among outputs().
  using Places = std::map<std::size_t, std::size_t>;

  explicit Mixing(std::vector<std::string> outputs, const Declarations& declared = {});

  /// The problem's named inputs, and then its fields.
  [[nodiscard]] const std::vector<std::string>& inputs() const { return inputs_; }
  /// The problem's own outputs, and then those of the further evaluations.
  [[nodiscard]] const std::vector<std::string>& outputs() const { return outputs_; }
  [[nodiscard]] std::span<const std::string> own_outputs() const { return std::span(outputs_).first(own_); }
  /// By the inputs that are drawn anew. The empty group stands for all, also those without a name.
  [[nodiscard]] const std::map<Group, Places>& evaluations() const { return evaluations_; }

  /// The place of an output with these inputs anew. It is added on first use.
  std::size_t place_of(std::size_t output, const Group& anew);
  /// Such as "with k anew".
  [[nodiscard]] std::string describe(const Group& anew) const;

 private:
  std::vector<std::string> inputs_;
  std::vector<std::string> outputs_;
  std::size_t own_;
  std::map<Group, Places> evaluations_;
};

}  // namespace mlqmc::engine
