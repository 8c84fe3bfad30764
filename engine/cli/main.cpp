#include <fmt/core.h>

#include <CLI/CLI.hpp>

#include "engine/cli/commands.hpp"
#include "engine/execution/machine.hpp"
#include "engine/results/summary.hpp"

namespace mlqmc {
namespace {

constexpr int kFailed = 1;
constexpr int kBadInput = 2;

using Command = int (*)(const Arguments&);

class CommandLine {
 public:
  CommandLine() {
    arguments_.threads = available_threads();
    app_.set_version_flag("--version", "mlqmc " MLQMC_VERSION);
    app_.require_subcommand(0, 1);
    app_.footer(
        "Examples:\n"
        "  mlqmc run examples/matern_2d.json --set estimator.tolerance=5e-7\n"
        "  mlqmc convergence examples/matern_2d.json --max-level 3 --points 64\n\n"
        "Exit status: 0 done, 1 failed, 2 bad input, 3 stopped at a limit, 130 interrupted.");
    add("run", "Estimate the expected outputs to the study's tolerance", run_command);
    CLI::App& convergence =
        add("convergence", "Sample every level alike, and report rates and costs", convergence_command);
    convergence.add_option("--max-level", arguments_.max_level, "The finest level")
        ->check(CLI::Range(0, 255))
        ->capture_default_str();
    convergence.add_option("--points", arguments_.points, "Points per randomization")
        ->check(CLI::Range(1, 1 << 30))
        ->capture_default_str();
    CLI::App& sample = add("sample", "Write independent realizations of one level", sample_command);
    sample.add_option("--level", arguments_.level)->check(CLI::Range(0, 255))->capture_default_str();
    sample.add_option("--count", arguments_.count)->check(CLI::Range(1, 1000000))->capture_default_str();
    add("check", "Validate the study, describe it and try a few samples", check_command);
    add_plain("plugins", "List the plugins, or one plugin's parameters", plugins_command)
        .add_option("name", arguments_.name, "A name or a path");
    add_plain("new-plugin", "Write a working plugin project", new_plugin_command)
        .add_option("folder", arguments_.name)
        ->required()
        ->type_name("DIR");
  }

  int run(int argc, const char* const* argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      return app_.exit(error) == 0 ? 0 : kBadInput;
    }
    if (command_ == nullptr) {
      fmt::print(stderr, "{}", app_.help());
      return kBadInput;
    }
    int status = 0;
    try {
      with_threads(arguments_.threads, [&] { status = command_(arguments_); });
    } catch (const std::invalid_argument& error) {
      return report(error.what(), kBadInput);
    } catch (const std::bad_alloc&) {
      return report("out of memory; use a coarser level 0", kFailed);
    } catch (const std::exception& error) {
      return report(error.what(), kFailed);
    }
    return status;
  }

 private:
  CLI::App& add_plain(const char* name, const char* purpose, Command command) {
    CLI::App& sub = *app_.add_subcommand(name, purpose)->callback([this, command] { command_ = command; });
    if (command != new_plugin_command) sub.add_flag("--json", arguments_.json, "Print the result as JSON");
    return sub;
  }

  /// A command on a study.
  CLI::App& add(const char* name, const char* purpose, Command command) {
    CLI::App& sub = add_plain(name, purpose, command);
    sub.add_option("study", arguments_.study, "A JSON file")->required()->type_name("FILE");
    sub.add_option("--set", arguments_.changes, "Change the study, as in estimator.seed=3; repeatable")
        ->allow_extra_args(false)
        ->type_name("PATH=VALUE");
    sub.add_option("--output", arguments_.output, "Where results go; by default results/<study's name>")
        ->type_name("DIR");
    sub.add_option("--threads", arguments_.threads, "By default all cores; the result is the same")
        ->check(CLI::Range(1, 4096));
    sub.add_flag("--quiet", arguments_.quiet, "Show no progress");
    return sub;
  }

  [[nodiscard]] int report(const std::string& problem, int status) const {
    fmt::print(stderr, "{}\n",
               for_terminal(arguments_.study.empty() ? problem : arguments_.study + ": " + problem));
    return status;
  }

  CLI::App app_{"Expected outputs of simulations with random inputs, by multilevel quasi Monte Carlo.",
                "mlqmc"};
  Arguments arguments_;
  Command command_ = nullptr;
};

}  // namespace
}  // namespace mlqmc

int main(int argc, char** argv) { return mlqmc::CommandLine().run(argc, argv); }
