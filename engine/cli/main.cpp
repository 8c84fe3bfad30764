#include <fmt/core.h>

#include <CLI/CLI.hpp>

#include "engine/cli/commands.hpp"
#include "engine/cli/initial_cores.hpp"
#include "engine/cli/signals.hpp"
#include "engine/execution/threads.hpp"
#include "engine/results/summary.hpp"

namespace mlqmc::engine::cli {
namespace {

constexpr int kFailed = 1;
constexpr int kBadInput = 2;
constexpr int kAtLimit = 3;

using Command = int (*)(const Arguments&);

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "mlqmc " MLQMC_VERSION);
    app_.require_subcommand(0, 1);
    app_.footer(
        "Examples:\n"
        "  mlqmc run study.json\n"
        "  mlqmc run study.json --resume --set estimator.tolerance=5e-7\n"
        "  mpirun -n 8 mlqmc run study.json\n"
        "  mlqmc convergence study.json --max-level 3 --points 64\n"
        "  mlqmc plugins matern\n\n"
        "Exit status: 0 done, 1 failed, 2 bad input, 3 stopped at a limit, 130 interrupted.");
    CLI::App& estimate = add("run", "Estimate the expected outputs to the study's tolerance", run_command);
    estimate.footer(
        "Examples:\n"
        "  mlqmc run study.json --set estimator.seed=3 --output third\n"
        "  mlqmc run study.json --resume --set estimator.tolerance=5e-7\n"
        "  mlqmc run study.json --replay 2:0:17");
    estimate.add_flag("--resume", arguments_.resume, "Go on from the checkpoint, if there is one");
    estimate.add_option("--replay", arguments_.replay, "Evaluate only this sample")
        ->type_name("LEVEL:RANDOMIZATION:INDEX");
    CLI::App& convergence =
        add("convergence", "Take the same number of samples on every level, and report rates and costs",
            convergence_command);
    convergence.footer("Example:\n  mlqmc convergence study.json --max-level 4 --points 128");
    convergence.add_option("--max-level", arguments_.max_level, "The finest level")
        ->check(CLI::Range(-255, 255))
        ->capture_default_str();
    convergence.add_option("--points", arguments_.points, "Points per randomization")
        ->check(CLI::Range(1, 1 << 30))
        ->capture_default_str();
    CLI::App& sample = add("sample", "Write independent realizations of one level", sample_command);
    sample.footer("Example:\n  mlqmc sample study.json --level 2 --count 10");
    sample.add_option("--level", arguments_.level, "The level")
        ->check(CLI::Range(-255, 255))
        ->capture_default_str();
    sample.add_option("--count", arguments_.count, "The number of samples")
        ->check(CLI::Range(1, 1000000))
        ->capture_default_str();
    add("check", "Validate the study, describe it and try a few samples", check_command)
        .footer("Example:\n  mlqmc check study.json");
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
    arguments_.is_resumable = command_ == run_command && arguments_.replay.empty();
    ignore_write_signals();
    std::unique_ptr<cluster::Ranks> ranks;
    return reporting_errors([&] {
      ranks = cluster::join_ranks();
      arguments_.resources = ranks ? cluster::resources_of_rank(*ranks) : available_resources();
      if (threads_ > 0) arguments_.resources.threads = threads_;
      int status = 0;
      with_threads(arguments_.resources.threads,
                   [&] { status = ranks ? run_as_rank(*ranks) : command_(arguments_); });
      return status;
    });
  }

 private:
  int run_as_rank(cluster::Ranks& ranks) {
    if (ranks.own() > 0) {
      return cluster::run_worker(
          ranks, [&](const std::string& resumed) { return arguments_.open(resumed); },
          arguments_.study.parent_path(), catch_interruptions());
    }
    cluster::WorkerRanks workers(ranks);
    arguments_.worker_ranks = &workers;
    const int status = reporting_errors([&] { return command_(arguments_); });
    workers.shut_down(status);
    return status;
  }

  int reporting_errors(const std::function<int()>& action) const {
    try {
      return action();
    } catch (const std::invalid_argument& error) {
      return fail(error.what(), kBadInput);
    } catch (const std::bad_alloc&) {
      return fail("out of memory; use a coarser level 0, or give the run more memory", kAtLimit);
    } catch (const std::exception& error) {
      return fail(error.what(), kFailed);
    }
  }
  CLI::App& add_plain(const char* name, const char* purpose, Command command) {
    CLI::App& sub = *app_.add_subcommand(name, purpose)->callback([this, command] { command_ = command; });
    if (command != new_plugin_command) sub.add_flag("--json", arguments_.json, "Print the result as JSON");
    return sub;
  }

  /// A command on a study.
  CLI::App& add(const char* name, const char* purpose, Command command) {
    CLI::App& sub = add_plain(name, purpose, command);
    sub.add_option_function<std::string>(
           "study", [this](const std::string& file) { arguments_.study = file; }, "A JSON file")
        ->required()
        ->type_name("FILE");
    sub.add_option("--set", arguments_.changes, "Change the study, as in estimator.seed=3; repeatable")
        ->allow_extra_args(false)
        ->type_name("PATH=VALUE");
    sub.add_option("--output", arguments_.output, "Where results go; by default results/<study's name>")
        ->type_name("DIR");
    sub.add_option("--threads", threads_,
                   "Threads per process, by default all its cores; the result does not depend on it")
        ->check(CLI::Range(1, 4096));
    sub.add_flag("--quiet", arguments_.quiet, "Show no progress");
    return sub;
  }

  [[nodiscard]] int fail(const std::string& problem, int status) const {
    print_to_stderr(
        for_terminal(arguments_.study.empty() ? problem : arguments_.study.string() + ": " + problem) + "\n");
    return status;
  }

  CLI::App app_{"Expected outputs of simulations with random inputs, by multilevel quasi Monte Carlo.",
                "mlqmc"};
  Arguments arguments_;
  std::size_t threads_ = 0;
  Command command_ = nullptr;
};

}  // namespace
}  // namespace mlqmc::engine::cli

int main(int argc, char** argv) {
  mlqmc::engine::cli::restore_initial_cores();
  return mlqmc::engine::cli::CommandLine().run(argc, argv);
}
