#include "outputs.hpp"

namespace mlqmc::plugins {
namespace {

OutputReader read_array(const Setting& output) {
  for (const char* other : {"pattern", "key", "column"}) output.exclude("array", other);
  const auto reduce = output.find("reduce");
  return array_reader(output.at("file").text(), output.at("array").text(),
                      reduce ? reduce->choice<Reduction>() : Reduction::kOnlyValue);
}

OutputReader read_output_reader(const Setting& output) {
  const bool is_series = output.find("along") || output.find("times");
  if (is_series && !(output.find("along") && output.find("times") && output.find("column")))
    output.fail(
        R"(a series needs "column", "along" and "times", as in {"column": "head", "along": "time", "times": [1, 2]})");
  if (is_series && output.at("along").text().empty()) output.at("along").fail("must not be empty");
  if (output.find("array") || output.find("reduce")) return read_array(output);
  output.exclude("key", "pattern");
  for (const char* other : {"pattern", "key"}) output.exclude("column", other);
  for (const auto& [key, make_reader] : {std::pair{"pattern", &pattern_reader},
                                         {"key", &key_reader},
                                         {"column", is_series ? &series_reader : &column_reader}}) {
    const auto place = output.find(key);
    if (!place) continue;
    if (place->text().empty()) place->fail("must not be empty");
    return place->with_path([&, make = make_reader] { return make(place->text()); });
  }
  return whole_text_reader();
}

std::filesystem::path read_written_file(const Setting& holder) {
  const auto file = holder.find("file");
  if (file && !stays_inside(file->text()))
    file->fail("must be a relative path within the model's folder, since evaluations run side by side");
  return file ? file->text() : kStandardOutputFile;
}

}  // namespace

schema::Type output_keys() {
  using namespace schema;
  using enum Reduction;
  return object(with_external_output_keys(
      {{"file", text(),
        "In the model's folder; by default the standard output. With no other key, it holds just the "
        "number."},
       {"pattern", text(), "A regular expression. The number is the group of its last match."},
       {"key", text(), "Instead, a JSON key. Dots lead into objects and lists."},
       {"column", text(),
        "Instead, a table's heading. The number is in the last row, unless there are times."},
       {"array", text(), "Instead, the name of a scalar array in a VTU file."},
       {"reduce", choice({{"sum", kSum}, {"mean", kMean}, {"min", kMin}, {"max", kMax}}),
        "How the array's values give one number, with no weights."},
       {"along", text(),
        "The heading of the column in which the times are sought. Between rows, it interpolates."}}));
}

Output read_output(const Setting& output, const std::string& name) {
  // nlohmann::json sorts the keys, so their order in the study does not change the definition.
  return {read_external_output(output, name), read_written_file(output), read_output_reader(output),
          nlohmann::json(output.json()).dump()};
}

schema::Type success_keys() {
  using namespace schema;
  return object(
      {{"pattern", text(), "A regular expression.", kRequired},
       {"file", text(), "Where it must match, in the model's folder; by default the standard output."}});
}

std::optional<Success> read_success(const Setting& problem) {
  const auto success = problem.find("success");
  if (!success) return std::nullopt;
  const Setting pattern = success->at("pattern");
  const std::string expression = pattern.text();
  if (expression.empty()) pattern.fail("must not be empty");
  return Success{expression, pattern.with_path([&] { return Pattern(expression); }),
                 read_written_file(*success)};
}

}  // namespace mlqmc::plugins
