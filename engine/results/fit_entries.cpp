#include "engine/results/fit_entries.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "engine/posterior/diagnosis.hpp"
#include "engine/results/numbers.hpp"

namespace mlqmc::engine {
namespace {

Json finite_or_null(double value) { return std::isfinite(value) ? Json(value) : Json(); }

Json posterior_entry(const Estimate& estimate, double deviation) {
  return {{"mean", finite_or_null(estimate.mean)},
          {"rmse", finite_or_null(estimate.rmse())},
          {"standard_deviation", finite_or_null(deviation)}};
}

Json prior_entry(double mean, double deviation) {
  return {{"mean", finite_or_null(mean)}, {"standard_deviation", finite_or_null(deviation)}};
}

Json input_entry(const Estimate& estimate, const OutputDistribution& distribution) {
  Json entry = posterior_entry(estimate, std::sqrt(estimate.output_variance));
  entry["quantiles"] = Json::array();
  for (const MainQuantile& quantile : distribution.quantiles)
    entry["quantiles"].push_back({{"probability", quantile.probability}, {"estimate", quantile.value}});
  entry["distribution"] = {{"points", distribution.points}, {"probabilities", distribution.shares}};
  return entry;
}

/// As in "0.52 ± 0.11", with the digits that the spread leaves.
std::string mean_and_spread(const Json& entry) {
  const Json& spread = entry["standard_deviation"];
  if (!entry["mean"].is_number() || !spread.is_number()) return "unknown";
  return fmt::format("{} ± {}", plainly_rounded(entry["mean"], spread), plainly_rounded(spread, spread));
}

std::string table_lines(const TextTable& rows) {
  // "±" takes two bytes.
  const auto width_of = [](const std::string& cell) {
    return static_cast<std::size_t>(std::ranges::count_if(cell, [](char c) { return (c & 0xC0) != 0x80; }));
  };
  std::vector<std::size_t> widths(rows.front().size());
  for (const auto& row : rows) {
    for (std::size_t k = 0; k < row.size(); ++k) widths[k] = std::max(widths[k], width_of(row[k]));
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t k = 0; k < row.size(); ++k)
      text += std::string(widths[k] + 3 - width_of(row[k]), ' ') + row[k];
    text += '\n';
  }
  return text;
}

}  // namespace

Json fit_entry(const Plan& plan, const Outcome& outcome, std::span<const Estimate> estimates) {
  const Conditioning& conditioning = *plan.weighting().conditioning;
  const auto fit_of = [&](LevelKey key) {
    const std::vector unknown(conditioning.measured.size() + plan.input_names().size(), kUnknown);
    const auto found = conditioning.fits.find(key);
    return found != conditioning.fits.end() ? found->second : LevelFit{kUnknown, unknown, unknown, unknown};
  };
  const LevelFit first = fit_of(outcome.levels[levels_in_use(outcome.levels).front()].key);
  const LevelFit finest = fit_of(outcome.levels.back().key);
  Json fit{{"chi_squared", finite_or_null(finest.chi_squared)},
           {"degrees_of_freedom", conditioning.measured.size()},
           {"p_value", std::isnan(finest.chi_squared) ? Json() : Json(p_value(finest))},
           {"measurements", Json::array()},
           {"inputs", Json::object()}};
  for (std::size_t k = 0; k < conditioning.measured.size(); ++k) {
    const auto& [name, value, error] = conditioning.measurements[k];
    const Estimate& estimate = estimates[conditioning.measured[k]];
    fit["measurements"].push_back(
        {{"name", name},
         {"value", value},
         {"error", error},
         {"prior", prior_entry(first.prior_means[k], first.prior_deviations[k])},
         {"posterior", posterior_entry(estimate, std::sqrt(estimate.output_variance))},
         {"residual", finite_or_null(-finest.residuals[k])}});
  }
  for (std::size_t k = 0; k < plan.input_names().size(); ++k) {
    const std::size_t output = plan.weighting().first_input + k;
    const std::size_t prior = conditioning.measured.size() + k;
    fit["inputs"][plan.input_names()[k]] = {
        {"prior", prior_entry(first.prior_means[prior], first.prior_deviations[prior])},
        {"posterior",
         input_entry(estimates[output], output < outcome.distributions.size() ? outcome.distributions[output]
                                                                              : OutputDistribution())}};
  }
  return fit;
}

TextTable measurement_rows(const Json& fit, std::size_t most) {
  std::vector<const Json*> shown;
  for (const Json& entry : fit["measurements"]) shown.push_back(&entry);
  if (shown.size() > most) {
    std::ranges::stable_sort(shown, std::greater(), [](const Json* entry) {
      return entry->at("residual").is_number() ? std::abs(entry->at("residual").get<double>()) : 0;
    });
  }
  TextTable rows{{shown.size() > most ? fmt::format("the worst {}", most) : "measurement", "measured",
                  "prior", "posterior", "residual"}};
  for (const Json* entry : std::span(shown).first(std::min(most, shown.size()))) {
    rows.push_back(
        {entry->at("name"),
         fmt::format("{:.10g} ± {:.3g}", entry->at("value").get<double>(), entry->at("error").get<double>()),
         mean_and_spread(entry->at("prior")), mean_and_spread(entry->at("posterior")),
         decimal(entry->at("residual"), 1)});
  }
  return rows;
}

TextTable input_rows(const Json& fit) {
  TextTable rows{{"input", "prior", "posterior"}};
  for (const auto& [name, entry] : fit["inputs"].items())
    rows.push_back({name, mean_and_spread(entry["prior"]), mean_and_spread(entry["posterior"])});
  return rows;
}

std::string fit_sentence(const Json& result) {
  const Json& fit = result["fit"];
  std::vector<std::string> shares;
  for (const Json& level : result["levels"])
    shares.push_back(fmt::format("{:.0f}%", 100 * level["effective_share"].get<double>()));
  return fmt::format(
      "Chi-squared is {}, where about {} is expected. Effective share of the samples, by level: {}.",
      decimal(fit["chi_squared"], 1), fit["degrees_of_freedom"].dump(), fmt::join(shares, ", "));
}

std::string fit_lines(const Json& result, std::size_t rows) {
  if (!result.contains("fit")) return "";
  if (rows == 0) return fit_sentence(result) + "\n";
  TextTable inputs = input_rows(result["fit"]);
  const std::size_t count = inputs.size() - 1;
  inputs.resize(1 + std::min(count, rows));
  return "\nThe fit, with each ± one standard deviation\n" +
         table_lines(measurement_rows(result["fit"], rows)) + (count > 0 ? "\n" + table_lines(inputs) : "") +
         (count > rows ? fmt::format("   and {} more\n", count - rows) : "") + "  " + fit_sentence(result) +
         "\n";
}

}  // namespace mlqmc::engine
