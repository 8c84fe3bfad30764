#include "engine/statistics/weighted_moments.hpp"

#include <algorithm>

namespace mlqmc::engine {
namespace {

constexpr std::size_t kVariables = WeightedMoments::kVariables;
constexpr std::size_t kPairs = WeightedMoments::kPairs;

/// The coefficients of the variables u, and of their pairs.
using FormOfVariables = std::array<double, kVariables>;
using FormOfPairs = std::array<double, kPairs>;

constexpr FormOfVariables kOne{1};
/// Of the fine and the coarse half.
constexpr std::array<FormOfVariables, 2> kWeightedValue{{{0, 1, 0, 1, 0}, {0, 0, 0, 1, 0}}};
constexpr std::array<FormOfVariables, 2> kWeight{{{0, 0, 1, 0, 1}, {0, 0, 0, 0, 1}}};

/// Calls `visit(place, i, j)` for all i ≤ j < size.
template <class Visit>
void for_each_pair(std::size_t size, const Visit& visit) {
  for (std::size_t i = 0, place = 0; i < size; ++i) {
    for (std::size_t j = i; j < size; ++j) visit(place++, i, j);
  }
}

/// a + factor b
FormOfVariables added(FormOfVariables a, double factor, const FormOfVariables& b) {
  for (std::size_t i = 0; i < kVariables; ++i) a[i] += factor * b[i];
  return a;
}

FormOfPairs product_of(const FormOfVariables& a, const FormOfVariables& b) {
  FormOfPairs product{};
  for_each_pair(kVariables, [&](std::size_t place, std::size_t i, std::size_t j) {
    product[place] = a[i] * b[j] + (i == j ? 0 : a[j] * b[i]);
  });
  return product;
}

/// The sum over the samples of the product of two forms.
double sum_of(std::span<const double> products, const FormOfPairs& a, const FormOfPairs& b) {
  double sum = 0;
  for_each_pair(kPairs, [&](std::size_t place, std::size_t i, std::size_t j) {
    sum += products[place] * (a[i] * b[j] + (i == j ? 0 : a[j] * b[i]));
  });
  return sum;
}

double sum_of(std::span<const double> products, const FormOfVariables& form) {
  return sum_of(products, product_of(form, kOne), product_of(kOne, kOne));
}

/// The sums that Moments::add would have made of a form's values.
Moments moments_of(const WeightedMoments& sums, FormOfVariables form) {
  Moments result = sums.linear[0];
  const auto combine = [&](const auto& number_in) {
    double sum = 0;
    for (std::size_t i = 1; i < kVariables; ++i) sum += form[i] * number_in(sums.linear[i - 1]);
    return sum;
  };
  result.first = combine([](const Moments& own) { return own.first; });
  for (std::size_t r = 0; r < result.by_randomization.size(); ++r)
    result.by_randomization[r] = combine([&](const Moments& own) { return own.by_randomization[r]; });
  for (std::size_t r = 0; r < result.blocks.size(); ++r) {
    for (std::size_t k = 0; k < BlockSums::kBlocks; ++k)
      result.blocks[r].sums[k] = combine([&](const Moments& own) { return own.blocks[r].sums[k]; });
  }
  form[0] = -result.first;
  const FormOfPairs once = product_of(form, kOne);
  const FormOfPairs twice = product_of(form, form);
  result.powers = {sum_of(sums.products, form), sum_of(sums.products, once, once),
                   sum_of(sums.products, once, twice), sum_of(sums.products, twice, twice)};
  return result;
}

/// With c + Δ in place of c, each a becomes a − Δ w.
void move_centres(WeightedMoments& sums, std::array<double, 2> centres) {
  const double fine = centres[0] - sums.centres[0];
  const double coarse = centres[1] - sums.centres[1];
  sums.centres = centres;
  if (sums.empty() || (fine == 0 && coarse == 0)) return;
  for (const auto& [half, move] : {std::pair{0, fine}, {1, coarse}}) {
    sums.squares[half] += move * (move * sum_of(sums.products, kWeight[half]) -
                                  2 * sum_of(sums.products, kWeightedValue[half]));
  }
  const std::array<FormOfVariables, kVariables> moved{
      {kOne, {0, 1, -fine, 0, coarse - fine}, {0, 0, 1, 0, 0}, {0, 0, 0, 1, -coarse}, kWeight[1]}};
  for (const std::size_t i : {1, 3}) sums.linear[i - 1] = moments_of(sums, moved[i]);
  std::array<FormOfPairs, kPairs> pairs{};
  for_each_pair(kVariables, [&](std::size_t place, std::size_t i, std::size_t j) {
    pairs[place] = product_of(moved[i], moved[j]);
  });
  const std::vector<double> before = sums.products;
  for_each_pair(kPairs, [&](std::size_t place, std::size_t i, std::size_t j) {
    sums.products[place] = sum_of(before, pairs[i], pairs[j]);
  });
}

}  // namespace

void WeightedMoments::add(const SampleRun& run) {
  const bool coupled = !run.coarse.empty();
  for (std::size_t k = 0; k < run.fine.size(); ++k) {
    const std::array y{run.fine[k], coupled ? run.coarse[k] : 0};
    const std::array w{run.fine_weights[k], coupled ? run.coarse_weights[k] : 0};
    if (w[0] > largest_weight) {
      largest_weight = w[0];
      move_centres(*this, y);
    }
    const std::array a{w[0] * (y[0] - centres[0]), w[1] * (y[1] - centres[1])};
    for (const std::size_t half : {0, 1}) squares[half] += a[half] * (y[half] - centres[half]);
    const FormOfVariables u{1, a[0] - a[1], w[0] - w[1], a[1], w[1]};
    for (std::size_t i = 1; i < kVariables; ++i) linear[i - 1].add(run.randomization, {&u[i], 1});
    FormOfPairs pairs;
    for_each_pair(kVariables,
                  [&](std::size_t place, std::size_t i, std::size_t j) { pairs[place] = u[i] * u[j]; });
    products.resize(kProducts);
    for_each_pair(kPairs, [&](std::size_t place, std::size_t i, std::size_t j) {
      products[place] += pairs[i] * pairs[j];
    });
  }
}

std::array<double, 2> WeightedMoments::total_weights() const {
  return {sum_of(products, kWeight[0]), sum_of(products, kWeight[1])};
}

OutputSummary WeightedMoments::summary(SampleSize size, bool coupled) const {
  const double n = size.count();
  std::array<FormOfVariables, 2> deviations{};  // z − μ
  std::array<double, 2> offsets{};              // μ − c
  std::array<SampleSummary, 2> halves;
  for (std::size_t half = 0; half < (coupled ? 2U : 1U); ++half) {
    const double total = total_weights()[half];
    if (!(total > 0)) continue;
    offsets[half] = sum_of(products, kWeightedValue[half]) / total;
    deviations[half] = added({}, n / total, added(kWeightedValue[half], -offsets[half], kWeight[half]));
    halves[half] = moments_of(*this, deviations[half]).statistic(size);
    halves[half].mean = centres[half] + offsets[half];
    // Like the factor n / (n − 1), this makes up for the error of μ.
    halves[half].weighted_variance =
        std::max(squares[half] / total - square(offsets[half]), 0.0) + halves[half].sample_variance / n;
  }
  if (!coupled) return {halves[0], halves[0]};
  SampleSummary term = moments_of(*this, added(deviations[0], -1, deviations[1])).statistic(size);
  term.mean = (centres[0] - centres[1]) + (offsets[0] - offsets[1]);
  return {term, halves[0], halves[1]};
}

}  // namespace mlqmc::engine
