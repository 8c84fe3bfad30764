#include "engine/report/answers.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "engine/report/index_charts.hpp"
#include "engine/report/markup.hpp"
#include "engine/results/headlines.hpp"
#include "engine/results/numbers.hpp"
#include "engine/results/series_entries.hpp"
#include "engine/results/series_summary.hpp"

namespace mlqmc::engine::report {
namespace {

/// Further ones are folded away.
constexpr std::size_t kAnswersShown = 12;
/// A smaller probability reads better as "1 in …".
constexpr double kLeastPercentage = 1e-3;

/// All are plain text.
struct Answer {
  std::string name;
  std::string value = "unknown";
  std::string words;
  std::string error;
};

/// To the first digit of the error.
std::string roughly(const Json& value, const Json& error) {
  return error == 0 ? fmt::format("{:.6g}", value.get<double>())
                    : plainly_rounded(value, 10 * error.get<double>());
}

std::string error_sentence(const std::string& amount) { return "Numerical error ± " + amount + "."; }

std::string range_sentence(double share, std::array<double, 2> ends, const Json& error, const Label& label) {
  return fmt::format("{} of outcomes lie between {} and {}.", percent(share), roughly(ends[0], error),
                     label.amount(roughly(ends[1], error)));
}

/// Of a probability, or of a share of the variance.
Answer share_answer(const std::string& name, double share, double error) {
  if (share > 0 && share < kLeastPercentage) {
    return {name, fmt::format("1 in {}", roughly(1 / share, std::min(error / share, 1.0) / share)), "",
            error_sentence(fmt::format("{:.2g}% of this probability", 100 * error / share))};
  }
  return {name, roughly(100 * share, 100 * error) + "%", "",
          error_sentence(error_size(100 * error) + " percentage points")};
}

Answer number_answer(const std::string& name, const Json& entry, const Labels& labels) {
  const Json& error = entry["rmse"];
  if (!error.is_number()) return {.name = name, .words = "The warnings below say why."};
  if (labels.type_of(name) == "probability") return share_answer(name, entry["estimate"], error);
  const Label label = labels(name);
  return {name, label.amount(roughly(entry["estimate"], error)), "",
          error_sentence(label.amount(error_size(error)))};
}

Answer output_answer(const std::string& name, const Json& output, const Labels& labels) {
  Answer answer = number_answer(name, output, labels);
  if (!output["rmse"].is_number()) return answer;
  answer.words = "This is the expected value.";
  if (const auto range = outcome_range(output)) {
    const auto& [low, high, share] = *range;
    answer.words += ' ' + range_sentence(share, {low->at("estimate"), high->at("estimate")},
                                         std::max(low->at("rmse"), high->at("rmse")), labels(name));
  }
  return answer;
}

Answer statistic_answer(const std::string& name, const Json& statistic, const Labels& labels) {
  Answer answer = number_answer(name, statistic, labels);
  if (const std::string meaning = labels.meaning(name); answer.words.empty() && meaning != labels(name).text)
    answer.words = meaning + ".";
  return answer;
}

Answer index_answer(const std::string& name, const Json& largest, const Labels& labels) {
  Answer answer = share_answer(name, largest["estimate"], largest["rmse"]);
  answer.words = fmt::format("This input has the largest share, {}.", answer.value);
  answer.value = labels(largest["input"]).text;
  return answer;
}

Answer series_answer(const std::string& name, const Json& entry, const Labels& labels) {
  const std::optional<SeriesOutline> outline = outline_of(entry);
  if (!outline) return {.name = name, .words = "The warnings below say why."};
  const auto [first, peak, last] = *outline;
  const auto value = [&](std::size_t k) { return entry["estimate"][k].get<double>(); };
  const auto point = [&](std::size_t k) {
    return number_answer(name, {{"estimate", value(k)}, {"rmse", entry["rmse"][k]}}, labels);
  };
  const Label axis = labels(axis_label(entry));
  const auto place = [&](std::size_t k) {
    return axis.amount(fmt::format("{:.6g}", entry["coordinates"][k].get<double>()));
  };
  Answer answer = point(peak);
  answer.words =
      fmt::format("This is the {} {}value, at {} = {}.", value(peak) < value(first) ? "lowest" : "highest",
                  entry.contains("median") ? "expected " : "", axis.text, place(peak));
  const auto at_peak = [&](const char* key) { return entry.contains(key) ? entry[key][peak] : Json(); };
  if (at_peak("quantile_05").is_number() && at_peak("quantile_05") < at_peak("quantile_95")) {
    answer.words +=
        " There, " + range_sentence(0.9, {at_peak("quantile_05"), at_peak("quantile_95")},
                                    std::max(at_peak("quantile_05_rmse"), at_peak("quantile_95_rmse")),
                                    labels(name));
  }
  for (const std::size_t end : std::set{first, last}) {
    if (end != peak) answer.words += fmt::format(" At {} it is {}.", place(end), point(end).value);
  }
  return answer;
}

std::vector<Answer> all_answers(const Json& result, const Labels& labels) {
  std::vector<Answer> answers;
  const Json single = without_series(result);
  for (const auto& [name, output] : single["outputs"].items())
    answers.push_back(output_answer(name, output, labels));
  const Json series = result.value("series", Json::object());
  for (const auto& [name, entry] : series.items()) answers.push_back(series_answer(name, entry, labels));
  for (const auto& [name, statistic] : single["statistics"].items()) {
    if (!is_ranked(name, statistic)) answers.push_back(statistic_answer(name, statistic, labels));
  }
  for (const auto& [name, indices] : ranked_indices(single))
    answers.push_back(index_answer(name, *indices.front(), labels));
  std::ranges::stable_sort(answers, {}, [&](const Answer& answer) { return labels.rank(answer.name); });
  return answers;
}

std::string cards(std::span<const Answer> answers, const Labels& labels) {
  std::string html = "<div class=\"answers\">\n";
  for (const auto& [name, value, words, error] : answers) {
    html +=
        fmt::format("<div><h3>{}</h3><p class=\"answer\">{}</p><p>{}</p><p class=\"aside\">{}</p></div>\n",
                    escaped(labels(name).text), escaped(value), escaped(words), escaped(error));
  }
  return html + "</div>\n";
}

}  // namespace

std::string answer_cards(const Json& result, const Labels& labels) {
  const std::vector<Answer> answers = all_answers(result, labels);
  const std::size_t shown = std::min(answers.size(), kAnswersShown);
  std::string first = cards(std::span(answers).first(shown), labels);
  if (shown == answers.size()) return first;
  return first + folded(fmt::format("{} more", answers.size() - shown),
                        cards(std::span(answers).subspan(shown), labels));
}

std::string status_in_words(const Json& result) {
  const std::string status = result["status"];
  if (status != "converged" && status != "budget") {
    return fmt::format(
        "<p class=\"warning\">The run ended early ({}), so these answers may lack the accuracy that was "
        "asked "
        "for.</p>\n",
        status);
  }
  return paragraph(
      "aside",
      fmt::format("{}{} A range of outcomes shows what the uncertain inputs leave open. A numerical error is "
                  "that of the calculation alone.",
                  status == "converged" ? "The run has reached the accuracy that was asked for."
                                        : "The run has done the work that was asked for.",
                  result.contains("fit") ? " All answers are conditional on the measurements." : ""));
}

}  // namespace mlqmc::engine::report
