#include "load_reader.hpp"

#include <fmt/core.h>

#include <map>
#include <nlohmann/json.hpp>

#include "plugins/readers/data.hpp"

namespace mlqmc::plugins {
namespace {

/// The different expressions of a schedule are joined into one, whose length the parser limits.
constexpr std::size_t kLongestJoinedText = 10000;
constexpr const char* kNeedsTime =
    "but the study is steady; give problem.diffusion a \"storage\", or its water table a \"specific_yield\"";

schema::Type schedule_rows_type(const schema::Type& value) {
  using namespace schema;
  return list(list(value, 2, 2).called("a time and a value, as in [0.5, 100]"), 1)
      .called("a list of times and values, as in [[0, 500], [2, 0]]");
}

/// A region may be named "schedule", but its value is no list.
bool is_schedule(const Setting& load) {
  return load.is_object() && load.json().contains("schedule") && load.json().at("schedule").is_array();
}

std::vector<double> read_row_times(const std::vector<Setting>& rows) {
  std::vector<double> times;
  for (const Setting& row : rows) {
    times.push_back(row.items()[0].number());
    if (times.size() > 1 && times.back() <= times[times.size() - 2])
      row.fail(
          fmt::format("its time must be later than {}, which the row before has", times[times.size() - 2]));
  }
  return times;
}

}  // namespace

schema::Type load_type(schema::Type number) {
  using namespace schema;
  const Type schedule =
      object({{"schedule", schedule_rows_type(formula_type()),
               "Each value holds from its time on, and the first also before.", kRequired},
              {"factor", formula_type(), "It multiplies every value, and may be uncertain."}})
          .shared_as("schedule");
  return either({schedule, std::move(number), text()})
      .called(R"(a number, an expression in quotes, or {"schedule": [[time, value], …]})");
}

schema::Type regional_load_type() {
  using namespace schema;
  const Type member = either({load_type(), schedule_rows_type(formula_type())}).called(load_type().phrase);
  return either({formula_type(), by_name(member, "region")})
      .called("a number, an expression in quotes, a schedule, or an object of those by region");
}

LoadReader::LoadReader(const Variables& parameters, TimeParameters* time)
    : parameters_(&parameters), with_time_(parameters), time_(time) {
  if (time == nullptr) return;
  if (std::ranges::count(parameters.names, "t") > 0)
    throw std::invalid_argument(
        "problem.parameters.t: in a study in time, t is the time; choose another name");
  with_time_.names.emplace_back("t");
  with_time_.values.push_back(0);
  time->variables = with_time_;
}

SpatialFunction LoadReader::read(const Setting& load, SpatialFunction::Range range) {
  Formula formula = read_piece(load, range);
  return {load.path(), {{"", std::move(formula)}}, range, variables()};
}

SpatialFunction LoadReader::read(const Setting& load, const Mesh& mesh) {
  if (!load.is_object() || is_schedule(load)) return read(load);
  std::vector<SpatialFunction::Piece> pieces;
  for (const std::string& name : load.keys()) {
    if (name != kRemainder) check_region(load, mesh, name);
    pieces.push_back({name, read_piece(load.at(name), SpatialFunction::Range::kAny)});
  }
  pieces.push_back({kRemainder, 0.0});
  return {load.path(), std::move(pieces), SpatialFunction::Range::kAny, variables()};
}

Formula LoadReader::read_piece(const Setting& load, SpatialFunction::Range range) {
  if (load.is_list()) load.fail(R"(a list must be written as {"schedule": [[time, value], …]})");
  if (!load.is_object()) return read_value(load, range);
  if (time_ == nullptr) load.fail(fmt::format("it has a schedule, {}", kNeedsTime));
  for (const std::string& key : load.keys()) {
    if (key != "schedule" && key != "factor")
      load.fail(
          fmt::format(R"(it has "{}" beside its schedule; give each region a schedule of its own)", key));
  }
  return read_schedule(load, range);
}

Formula LoadReader::read_value(const Setting& formula, SpatialFunction::Range range, double start,
                               double end) {
  const bool names_t = formula.is_text() && std::ranges::count(names_in(formula.text()), "t") > 0;
  if (names_t && std::ranges::count(with_time_.names, "t") == 0)
    formula.fail(fmt::format("it names the time t, {}", kNeedsTime));
  const Formula result = read_formula(formula, &with_time_, range);
  if (names_t && time_ != nullptr) time_->expressions.push_back({formula.path(), formula.text(), start, end});
  return result;
}

// The result is factor × (numbers + (used₁ ? expression₁ : 0) + …), with a variable for `numbers` and for
// each `used`.
std::string LoadReader::read_schedule(const Setting& load, SpatialFunction::Range range) {
  const std::vector<Setting> rows = load.at("schedule").items();
  const std::vector<double> times = read_row_times(rows);
  const LoadSchedule zero{times, std::vector<double>(times.size())};
  LoadSchedule numbers = zero;
  std::map<std::string, LoadSchedule> uses;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const Formula value = read_value(rows[k].items()[1], range, k == 0 ? -kInfinity : times[k],
                                     k + 1 < rows.size() ? times[k + 1] : kInfinity);
    if (const auto* text = std::get_if<std::string>(&value)) {
      uses.try_emplace(*text, zero).first->second.values[k] = 1;
    } else {
      numbers.values[k] = std::get<double>(value);
    }
  }
  // A typical value of 0 would hide the load from the checks of the study.
  const double largest = std::ranges::max(numbers.values, {}, [](double value) { return std::abs(value); });
  std::string joined = add_variable(numbers, largest);
  for (const auto& [text, use] : uses)
    joined += fmt::format(" + ({} ? ({}) : 0)", add_variable(use, use.just_before(0)), text);
  if (joined.size() > kLongestJoinedText) {
    load.fail(fmt::format(
        R"(its {} different expressions are too many; give numbers, and what they share as its "factor")",
        uses.size()));
  }
  const auto factor = load.find("factor");
  if (!factor) return joined;
  return std::visit([&](const auto& own) { return fmt::format("({}) * ({})", own, joined); },
                    read_value(*factor, range));
}

std::string LoadReader::add_variable(LoadSchedule schedule, double typical) {
  Variables& all = time_->variables;
  std::string name = fmt::format("schedule_{}", time_->schedules.size() + 1);
  while (std::ranges::count(all.names, name) > 0) name += '_';
  all.names.push_back(name);
  all.values.push_back(typical);
  time_->schedules.push_back(std::move(schedule));
  return name;
}

}  // namespace mlqmc::plugins
