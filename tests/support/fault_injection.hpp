#pragma once

#include "support/program.hpp"

namespace mlqmc {

/// Runs of fault_injection_plugin.cpp. Environment variables that start with INJECT_ choose its faults.
class FaultInjection : public Program {
 protected:
  FaultInjection() {
    write(
        "study.json",
        R"({"plugin": "fault_injection", "problem": {"address": "a", "data": "data.txt"}, "estimator": {"tolerance": 0.01}})");
    write("data.txt", "1 2 3");
  }

  [[nodiscard]] Reply run(const std::string& options,
                          const std::string& environment_and_launcher = "") const {
    return mlqmc("run study.json --json " + options,
                 "MLQMC_PLUGIN_PATH='" MLQMC_TEST_PLUGINS "' " + environment_and_launcher);
  }

  /// All that a run found, but for the times.
  [[nodiscard]] Json findings(const Reply& reply, const std::string& folder = "results/study") const {
    EXPECT_EQ(reply.status, 0) << reply.errors;
    Json document = reply.json();
    for (Json& level : document["levels"]) level["seconds"] = level["setup_seconds"] = nullptr;
    return {document["outputs"], document["levels"], read(folder + "/means.txt")};
  }

  [[nodiscard]] Json uninterrupted(const std::string& options = "") const {
    return findings(run("--output plain " + options), "plain");
  }

  static void expect_refusal(const Reply& reply, int status, const std::string& cause) {
    EXPECT_EQ(reply.status, status);
    EXPECT_THAT(reply.errors, testing::HasSubstr(cause));
  }
};

}  // namespace mlqmc
