#include "engine/layers/copula.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "common/fingerprint.hpp"
#include "common/json/suggestion.hpp"
#include "sampling/inverse_normal.hpp"

namespace mlqmc::engine {
namespace {

/// An input whose variance given the earlier ones is smaller than this is fixed by them, up to round-off.
constexpr double kLeastPivot = 1e-12;

/// The entries of R by their row and column, below the diagonal.
using CorrelationEntries = std::map<std::pair<std::size_t, std::size_t>, double>;

/// The rows of the Cholesky factor of R for these inputs. They end before the first pivot that is not
/// positive.
std::vector<std::vector<double>> cholesky_rows(const CorrelationEntries& entries,
                                               std::span<const std::size_t> inputs) {
  std::vector<std::vector<double>> rows;
  for (const std::size_t input : inputs) {
    std::vector<double> row;
    for (const std::vector<double>& earlier : rows) {
      const auto entry = entries.find({input, inputs[row.size()]});
      const double explained = std::inner_product(row.begin(), row.end(), earlier.begin(), 0.0);
      row.push_back(((entry == entries.end() ? 0 : entry->second) - explained) / earlier.back());
    }
    const double pivot = 1 - std::inner_product(row.begin(), row.end(), row.begin(), 0.0);
    if (pivot < kLeastPivot) break;
    row.push_back(std::sqrt(pivot));
    rows.push_back(std::move(row));
  }
  return rows;
}

/// Leaves out inputs for as long as the matrix of the rest is still not positive definite.
std::vector<std::size_t> contradicting_inputs(const CorrelationEntries& entries,
                                              std::vector<std::size_t> inputs) {
  inputs.resize(cholesky_rows(entries, inputs).size() + 1);
  for (std::size_t k = inputs.size(); k-- > 0;) {
    std::vector<std::size_t> others = inputs;
    others.erase(others.begin() + static_cast<std::ptrdiff_t>(k));
    if (cholesky_rows(entries, others).size() < others.size()) inputs = std::move(others);
  }
  return inputs;
}

/// Φ(z), which like any uniform input is never 0 or 1.
double uniform_of_score(double z) {
  return std::clamp(standard_normal_cdf(z), std::numeric_limits<double>::min(), std::nextafter(1.0, 0.0));
}

}  // namespace

GaussianCopula::GaussianCopula(std::span<const Correlation> correlations,
                               std::span<const std::string> names) {
  CorrelationEntries entries;
  std::set<std::size_t> inputs;
  for (const auto& [first, second, value] : correlations) {
    entries[{std::max(first, second), std::min(first, second)}] = value;
    inputs.insert({first, second});
  }
  inputs_.assign(inputs.begin(), inputs.end());
  factor_ = cholesky_rows(entries, inputs_);
  if (factor_.size() == inputs_.size()) return;
  std::vector<std::string> at_fault;
  for (const std::size_t input : contradicting_inputs(entries, inputs_))
    at_fault.push_back(fmt::format("\"{}\"", names[input]));
  throw std::invalid_argument(
      fmt::format("those between {} cannot all hold, as their matrix is not positive definite. Weaken them, "
                  "or add any that is missing: a pair that is not listed has the correlation 0",
                  join_words(at_fault, " and ")));
}

void GaussianCopula::correlate(std::span<InputPack> inputs, std::size_t packs,
                               Distribution distribution) const {
  const auto row = [&](std::size_t k) { return inputs.subspan(inputs_[k] * packs, packs); };
  const bool is_uniform = distribution == Distribution::kUniform;
  for (std::size_t k = 0; k < inputs_.size() && is_uniform; ++k) inverse_normal(row(k));
  // From the last row up, since each needs the earlier ones as they were.
  for (std::size_t k = inputs_.size(); k-- > 0;) {
    for (std::size_t pack = 0; pack < packs; ++pack) {
      InputPack score = InputPack::filled(0);
      for (std::size_t j = 0; j <= k; ++j) score += factor_[k][j] * row(j)[pack];
      row(k)[pack] = is_uniform ? by_lane(uniform_of_score, score) : score;
    }
  }
}

std::uint64_t GaussianCopula::fingerprint() const {
  Fingerprint fingerprint;
  fingerprint << std::span(inputs_);
  for (const std::vector<double>& row : factor_) fingerprint << std::span(row);
  return fingerprint.value();
}

}  // namespace mlqmc::engine
