// A smooth function of the means μ of several outputs y, and of some of their second central moments:
//
//   g = Π x_i^(p_i),   x = (μ, Q),   Q_k = E[q_k(y − μ)] = E[q_k(y − t)] − q_k(μ − t).
//
// Each q_k is a quadratic form, and t is a point near μ, so that large means cancel before any product. By
// the delta method (van der Vaart, Asymptotic Statistics, chapter 3), with the derivatives w of g near the
// answer,
//
//   ψ₁ = Σ w_j (y_j − t_j) + Σ w_k q_k(y − t).
//
// Each q_k has sums of its own. So the estimate never depends on t or w, and the remainder is of second
// order: samples hardly ever have to be evaluated again.
//
// A denominator with the relative error c widens the error by 1 / (1 − z² c²), as in the interval of Fieller
// (J. Roy. Statist. Soc. B 16, 1954). From z c = 1 on, that interval is unbounded, and g counts as undefined.
#pragma once

#include "engine/distribution/statistic.hpp"

namespace mlqmc::engine {

/// A coefficient for each output.
using LinearForm = std::array<double, kMostOutputsOfStatistic>;
/// A sum of products of two linear forms. Outputs that are nearly equal then cancel before the product.
using QuadraticForm = std::vector<std::array<LinearForm, 2>>;

struct SmoothFunction {
  std::vector<QuadraticForm> moments;
  std::vector<double> powers;  ///< Of each output's mean, and then of each moment.
  std::array<double, 2> range{-std::numeric_limits<double>::infinity(),
                              std::numeric_limits<double>::infinity()};
  std::string meaning;  ///< The words before the names of the outputs.
};

StatisticPointer make_smooth_function(SmoothFunction function);

}  // namespace mlqmc::engine
