// The readers of what another program writes, and of what is written for it.
#include <cmath>
#include <nlohmann/json.hpp>

#include "geometry/files/vtu_arrays.hpp"
#include "problems/command/fixed_width.hpp"
#include "problems/command/output_reader.hpp"
#include "problems/command/text_template.hpp"
#include "problems/external/evaluation_log.hpp"
#include "target.hpp"

namespace {

using namespace mlqmc;
using namespace mlqmc::command;

void try_outputs(std::string_view text) {
  static const ExternalOutput output{.name = "h", .times = {1, 2.5}, .axis = "time", .no_data = {-999}};
  static const std::array readers{whole_text_reader(),
                                  pattern_reader("h = ([-+0-9.]+)"),
                                  pattern_reader("[0-9.e]+$"),
                                  key_reader("a.0.h"),
                                  column_reader("h"),
                                  series_reader("h"),
                                  array_reader("a.vtu", "MaterialIDs", Reduction::kMean)};
  for (const OutputReader& read : readers) {
    may_refuse([&] {
      for (const double value : read(text, output).values) {
        if (!std::isfinite(value)) throw std::logic_error("an output is not finite");
        if (std::stod(in_width(std::abs(value) < 1e-300 ? 0.0 : value / 2, 12).value()) * value < 0)
          throw std::logic_error("its sign is lost");
      }
    });
  }
}

void try_template(std::string_view text) {
  const TextTemplate deck(text, std::array<std::string, 2>{"k", "n"});
  if (deck.placeholders().empty() && deck.filled({}) != text) throw std::logic_error("it has changed");
  static_cast<void>(deck.filled({{"k", 7}, {"n", "a"}}));
}

void try_mesh_template(std::string_view text) {
  const VtuTemplate::Array array{"MaterialIDs", ArrayPlace::kCells};
  const VtuTemplate copy(std::string(text), "a.vtu", {&array, 1});
  if (copy.size(0) > text.size()) return;
  const std::vector<double> values(copy.size(0));
  static_cast<void>(copy.filled(std::array{std::span(values)}));
}

void try_log(std::string_view text) {
  EvaluationCounts counts;
  for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    end = std::min(text.find('\n', start), text.size());
    read_log_line(std::string(text.substr(start, end - start)), 1, counts);
  }
  static_cast<void>(counts.tally({{"k", InputDistribution::uniform(1, 3)}}));
}

}  // namespace

void try_input(std::string_view bytes) {
  for (auto* reader : {try_outputs, try_template, try_mesh_template, try_log})
    may_refuse([&] { reader(bytes); });
}
