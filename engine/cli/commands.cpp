#include "engine/cli/commands.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "engine/cli/signals.hpp"
#include "engine/results/summary.hpp"
#include "engine/study/label_options.hpp"

namespace mlqmc::engine::cli {

Study Arguments::open(const std::string& resumed_study) const {
  const RunContext context{resumed_study, is_resumable ? output_path() / kWorkFolder : "", resume,
                           [] { return is_interrupted() ? 1 : 0; }};
  Study opened = open_study(read_study(study, changes), study.parent_path(), resources, context);
  check_labels(opened.document, opened.plan);
  return opened;
}

std::filesystem::path Arguments::output_path() const {
  return output.empty() ? "results" / study.stem() : std::filesystem::path(output);
}

OutputFolder Arguments::output_folder() const { return OutputFolder(output_path()); }

void Arguments::print(const Json& document, const std::string& summary) const {
  fmt::print("{}", json ? format_json(document) + "\n" : summary);
  if (std::fflush(stdout) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot print the result");
  for (const Json& warning : document["warnings"])
    print_to_stderr("warning: " + for_terminal(warning) + "\n");
}

void Arguments::note(const std::string& text) const {
  if (!quiet) print_to_stderr(for_terminal(text) + "\n");
}

}  // namespace mlqmc::engine::cli
