#include "engine/library/public_results.hpp"

#include <nlohmann/json.hpp>

namespace mlqmc {

std::vector<OutputResult> output_results(const Plan& plan, std::span<const LevelSummary> levels) {
  std::vector<OutputResult> outputs;
  if (levels.empty()) return outputs;
  for (const std::string& name : plan.shown_outputs()) {
    const Estimate each = plan.estimate(levels, outputs.size());
    const auto known = [](double value) { return std::isfinite(value) ? value : kUnknown; };
    const auto [low, high] = each.interval();
    outputs.push_back({name,
                       each.mean,
                       each.std_error(),
                       each.bias ? each.bias_size() : kUnknown,
                       known(each.rmse()),
                       {known(low), known(high)},
                       each.output_variance});
  }
  return outputs;
}

double number_or_unknown(const Json& value) { return value.is_number() ? value.get<double>() : kUnknown; }

std::vector<OutputResult> statistic_results(const Json& document) {
  std::vector<OutputResult> results;
  for (const auto& [name, entry] : document["statistics"].items()) {
    results.push_back({name,
                       number_or_unknown(entry["estimate"]),
                       number_or_unknown(entry["std_error"]),
                       number_or_unknown(entry["bias"]),
                       number_or_unknown(entry["rmse"]),
                       {number_or_unknown(entry["interval"][0]), number_or_unknown(entry["interval"][1])},
                       kUnknown});
  }
  return results;
}

void save_samples(const SampleRange& range, const RangeResult& result, std::size_t outputs,
                  std::size_t before, LevelSamples& level) {
  level.key = range.key;
  level.randomization.resize(before);
  level.index.resize(before);
  for (std::size_t k = 0; k < result.count; ++k) {
    level.randomization.push_back(range.block[range.first + k].randomization);
    level.index.push_back(range.block[range.first + k].index);
  }
  for (const auto& [values, lists] : {std::pair{&result.fine, &level.fine},
                                      {&result.coarse, &level.coarse},
                                      {&result.inputs, &level.inputs}}) {
    const std::size_t rows = values->size() / result.count;
    lists->resize(lists == &level.inputs ? rows : std::min(rows, outputs + (range.weighted ? 1 : 0)));
    for (std::size_t k = 0; k < lists->size(); ++k) {
      const std::size_t row = lists != &level.inputs && k == outputs ? rows - 1 : k;
      (*lists)[k].resize(before);
      std::ranges::copy(std::span(*values).subspan(row * result.count, result.count),
                        std::back_inserter((*lists)[k]));
    }
  }
}

}  // namespace mlqmc
