#include "problems/field/transform/normal_average.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/field/transform/normal_average.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

namespace {

/// The normal law is cut off here, where its tail is 1e-17.
constexpr double kLastNormalScore = 8.5;
/// Φ(-z) exp(z²/2) / w as a polynomial in w = 1 / (1 + z/4), fitted to a relative error of 3e-10 up to there.
constexpr std::array kNormalTail{-0.016357116986185423, 0.11627845216297797, -0.33057966072448597,
                                 0.4686168544139955,    -0.3879702351598543, 0.2911789657823646,
                                 -0.039561394655021086, 0.11027897386865292, 0.08808018178251764,
                                 0.10032841959410772,   0.09970656004408004};
/// The moments of a less likely piece are lost in round-off.
constexpr double kLeastPieceWeight = 1e-13;
/// A step's value is taken this far from a jump b, as a share of 1 + |b|.
constexpr double kBesideJump = 1e-6;

constexpr std::array<double, kHermitePoints> kHermiteScores{-2.8569700138728056, -1.355626179974266, 0.0,
                                                            1.355626179974266, 2.8569700138728056};
constexpr std::array kHermiteWeights{0.01125741132772069, 0.22207592200561265, 8 / 15.0, 0.22207592200561265,
                                     0.01125741132772069};

/// Newton's method doubles the digits, so the error after so small a step is round-off.
constexpr double kLastMixtureStep = 1e-7;
constexpr int kMostMixtureSteps = 100;

/// With infinity for an overflow.
HWY_INLINE Reals checked_exp(const Reals& power) {
  return if_positive(power - kLargestExponent, std::numeric_limits<double>::infinity(), exp(power));
}

void apply_by_lane(const ExpressionNode& node, const Pack* values, Pack& out) {
  thread_local std::vector<double> numbers;
  numbers.resize(node.arguments.size());
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    for (std::size_t j = 0; j < numbers.size(); ++j) numbers[j] = values[node.arguments[j]][lane];
    out[lane] = node.apply(numbers);
  }
}

/// The common operations take all lanes at once.
HWY_INLINE void apply_operation(const ExpressionNode& node, const Pack* values, Pack& out) {
  using enum ExpressionNode::Kind;
  const Reals a = load(values[node.arguments.front()]);
  const Reals b = load(values[node.arguments.back()]);
  const std::string_view name = node.name;
  if (node.kind == kAdd) {
    store(a + b, out);
  } else if (node.kind == kSubtract) {
    store(a - b, out);
  } else if (node.kind == kMultiply) {
    store(a * b, out);
  } else if (node.kind == kDivide) {
    store(a / b, out);
  } else if (node.kind == kLess || node.kind == kGreater) {
    store(if_positive(node.kind == kLess ? b - a : a - b, 1.0, 0.0), out);
  } else if (node.kind == kChoice) {
    store(if_positive(abs(a), load(values[node.arguments[1]]), b), out);
  } else if (name == "abs") {
    store(abs(a), out);
  } else if (name == "exp") {
    store(checked_exp(a), out);
  } else if (name == "tanh") {
    store(1.0 - 2.0 / (1.0 + checked_exp(2.0 * a)), out);
  } else {
    apply_by_lane(node, values, out);
  }
}

/// Sets the value `k` of the discrete law to that at u.
void set_law_value(LocalTransform& local, std::size_t k, const Pack& u) {
  const std::span<const ExpressionNode> nodes = local.formula->nodes();
  Pack* values = local.node_values.data();
  for (std::size_t j = 0; j < nodes.size(); ++j) {
    const ExpressionNode& node = nodes[j];
    if (node.kind == ExpressionNode::Kind::kNumber) {
      store(Reals(node.number), values[j]);
    } else if (node.kind == ExpressionNode::Kind::kVariable) {
      store(load(node.variable == 0 ? u : local.terms[node.variable - 1]), values[j]);
    } else {
      apply_operation(node, values, values[j]);
    }
  }
  const Reals logarithm = load(values[nodes.size() - 1]);
  store(logarithm, local.logarithms[k]);
  store(checked_exp(logarithm), local.coefficients[k]);
}

HWY_INLINE void set_law_value(LocalTransform& local, std::size_t k, const Reals& u) {
  Pack stored;
  store(u, stored);
  set_law_value(local, k, stored);
}

/// A normal score z with Φ(z) and the density there.
struct NormalCut {
  Reals score;
  Reals below;
  Reals density;
};

HWY_INLINE NormalCut normal_cut(const Reals& score) {
  const Reals z = min(max(score, -kLastNormalScore), kLastNormalScore);
  const Reals bell = if_positive(kLastNormalScore - abs(z), exp(-0.5 * z * z), 0.0);
  const Reals w = 4.0 / (4.0 + abs(z));
  const Reals tail = bell * w * polynomial(kNormalTail, w);
  return {z, if_positive(z, 1.0 - tail, tail), std::numbers::inv_sqrtpi / std::numbers::sqrt2 * bell};
}

/// The values 2j and 2j + 1 of the law, at the mean of piece j less and plus its deviation.
HWY_INLINE void set_piece(LocalTransform& local, std::size_t j, const NormalCut& low, const NormalCut& high,
                          const Reals& t, const Reals& s) {
  const Reals weight = high.below - low.below;
  const Reals counts = weight - kLeastPieceWeight;
  const Reals mean = (low.density - high.density) / weight;
  const Reals square = 1.0 + (low.score * low.density - high.score * high.density) / weight;
  const Reals margin = 0.01 * (high.score - low.score);
  const Reals deviation = sqrt(max(square - mean * mean, 0.0));
  for (std::size_t k = 2 * j; k < 2 * j + 2; ++k) {
    const Reals z = k == 2 * j ? mean - deviation : mean + deviation;
    const Reals inside = min(max(z, low.score + margin * margin), high.score - margin * margin);
    set_law_value(local, k, add_product(t, s, if_positive(counts, inside, 0.0)));
    store(if_positive(counts, 0.5 * weight, 0.0), local.weights[k]);
  }
}

HWY_INLINE void set_law(LocalTransform& local, const Reals& t, const Reals& s) {
  const std::size_t jumps = local.jumps.size();
  const bool is_stepwise = local.formula->is_stepwise();
  if (jumps == 0 && !is_stepwise) {
    for (std::size_t k = 0; k < kHermiteScores.size(); ++k)
      set_law_value(local, k, add_product(t, s, kHermiteScores[k]));
    return;
  }
  NormalCut low{-kLastNormalScore, 0.0, 0.0};
  for (std::size_t j = 0; j <= jumps; ++j) {
    const NormalCut high =
        j < jumps ? normal_cut((load(local.jumps[j]) - t) / s) : NormalCut{kLastNormalScore, 1.0, 0.0};
    if (is_stepwise) {
      store(max(high.below - low.below, 0.0), local.weights[j]);
    } else {
      set_piece(local, j, low, high, t, s);
    }
    low = high;
  }
}

HWY_INLINE Reals plain_average(const LocalTransform& local, Average kind) {
  using enum Average;
  Reals sum = 0.0;
  for (std::size_t j = 0; j < local.weights.size(); ++j) {
    Reals value = load(kind == kGeometric ? local.logarithms[j] : local.coefficients[j]);
    if (kind == kOfSquare || kind == kOfInverseSquare) value = value * value;
    const Reals weight = load(local.weights[j]);
    sum = sum + (kind == kHarmonic || kind == kOfInverseSquare ? weight / value : weight * value);
  }
  return kind == kGeometric ? checked_exp(sum) : kind == kHarmonic ? 1.0 / sum : sum;
}

/// The positive root of (1 - G) a² - b a - G k₀ k₁, with b = Σ (w_j - G) k_j.
HWY_INLINE Reals mixture_of_two(const LocalTransform& local, double g) {
  const Reals first = load(local.coefficients[0]);
  const Reals second = load(local.coefficients[1]);
  const Reals b = (load(local.weights[0]) - g) * first + (load(local.weights[1]) - g) * second;
  const Reals product = 2 * g * first * second;
  const Reals sum = abs(b) + sqrt(b * b + 2 * (1 - g) * product);
  return if_positive(b, sum, product) / if_positive(b, 2 * (1 - g), sum);
}

/// 1 / E[k / (a + G (k - a))] is concave in a and 1 at the root, so Newton's method rises to it from the
/// harmonic mean. Each lane stops on its own.
HWY_INLINE Reals self_consistent_average(const LocalTransform& local, double g) {
  if (g < 1 && local.weights.size() == 2) return mixture_of_two(local, g);
  Reals a = plain_average(local, Average::kHarmonic);
  Reals is_open = g < 1 ? 1.0 : 0.0;
  for (int step = 0; step < kMostMixtureSteps; ++step) {
    Pack open_lanes;
    store(is_open, open_lanes);
    if (open_lanes == Pack{}) break;
    Reals residual = 0.0;
    Reals slope = 0.0;
    for (std::size_t j = 0; j < local.weights.size(); ++j) {
      const Reals k = load(local.coefficients[j]);
      const Reals inverse = 1.0 / add_product(g * k, 1 - g, a);
      const Reals share = load(local.weights[j]) * inverse;
      residual = add_product(residual, share, k - a);
      slope = add_product(slope, share, k * inverse);
    }
    const Reals change = if_positive(is_open, add_product(1.0, 1 - g, residual) * residual / slope, 0.0);
    a = a + change;
    is_open = if_positive(abs(change) - kLastMixtureStep * a, 1.0, 0.0);
  }
  return a;
}

/// It leaves the law as it was.
HWY_INLINE Reals point_average(LocalTransform& local, Average kind, const Pack& t) {
  const Reals logarithm = load(local.logarithms[0]);
  const Reals coefficient = load(local.coefficients[0]);
  set_law_value(local, 0, t);
  const Reals k = load(local.coefficients[0]);
  store(logarithm, local.logarithms[0]);
  store(coefficient, local.coefficients[0]);
  return kind == Average::kOfSquare ? k * k : kind == Average::kOfInverseSquare ? 1.0 / (k * k) : k;
}

}  // namespace

/// Sets what does not depend on t and s.
void prepare_law(LocalTransform& local) {
  const std::vector<Pack>& jumps = local.jumps;
  const bool is_stepwise = local.formula->is_stepwise();
  const std::size_t size = local.formula->law_size();
  for (std::vector<Pack>* each : {&local.weights, &local.logarithms, &local.coefficients}) each->resize(size);
  for (std::size_t j = 0; j < size && jumps.empty(); ++j) store(Reals(kHermiteWeights[j]), local.weights[j]);
  for (std::size_t j = 0; j < size && is_stepwise; ++j) {
    const Reals jump = jumps.empty() ? 0.0 : load(jumps[j == 0 ? 0 : j - 1]);
    Reals offset = kBesideJump * (1.0 + abs(jump));
    if (j > 0 && j < jumps.size()) offset = min(offset, 0.5 * (load(jumps[j]) - jump));
    set_law_value(local, j, j == 0 ? jump - offset : jump + offset);
  }
}

void average_run(LocalTransform& local, Average kind, const NormalSpreads& spreads, Pack* values,
                 std::size_t count) {
  for (std::size_t k = 0; k < count; ++k) {
    if (spreads.deviations[k] == 0) {
      store(point_average(local, kind, values[k]), values[k]);
      continue;
    }
    const Reals s = spreads.deviations[k] * (spreads.factors != nullptr ? load(spreads.factors[k]) : 1.0);
    set_law(local, load(values[k]), max(s, std::numeric_limits<Real>::min()));
    store(kind == Average::kSelfConsistent ? self_consistent_average(local, spreads.depolarizations[k])
                                           : plain_average(local, kind),
          values[k]);
  }
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(prepare_law);
HWY_EXPORT(average_run);

void LocalTransform::set(const TransformFormula& own) {
  formula = &own;
  own.find_jumps(terms, jumps);
  node_values.resize(own.nodes().size());
  HWY_DYNAMIC_DISPATCH(prepare_law)(*this);
}

void average_over_normals(LocalTransform& transform, Average kind, const NormalSpreads& spreads,
                          std::span<Pack> values) {
  HWY_DYNAMIC_DISPATCH(average_run)(transform, kind, spreads, values.data(), values.size());
}

}  // namespace mlqmc::inline problems
#endif
