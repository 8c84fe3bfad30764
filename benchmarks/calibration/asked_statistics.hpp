// What the families for statistics of several outputs share.
#pragma once

#include "families.hpp"

namespace mlqmc {

using TwoOutputs = std::function<std::array<double, 2>(int level, Inputs)>;

/// The statistic of this type, of both outputs.
KnownProblem of_two_outputs(Model model, const TwoOutputs& outputs, const std::string& type, double answer);

/// Sobol' indices of one `kind`, "first" or "total". All get a tolerance from 0.005 to 0.05. One is judged,
/// with odds in proportion to its size, since small ones are easy.
Draw draw_index(SeededUniform& random, const Model& model, const Output& output, const std::string& kind,
                std::span<const double> indices);

/// The same for a constant plus a product of independent factors, one for each input or field. `variations`
/// are their variances over their squared means.
Draw indices_of_product(SeededUniform& random, const Model& model, const Output& output,
                        const std::string& kind, std::span<const double> variations);

}  // namespace mlqmc
