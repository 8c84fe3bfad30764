#pragma once

#include <gmock/gmock.h>
#include <sys/wait.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>

#include "common/json/parse.hpp"
#include "geometry/files/vtk_data.hpp"
#include "support/scratch_folder.hpp"

namespace mlqmc {

/// Runs the program as a user would, in a folder of its own.
class Program : public testing::Test {
 protected:
  struct Reply {
    int status;
    std::string out;
    std::string errors;

    [[nodiscard]] Json json() const { return parse_json(out); }
  };

  /// An example's path, quoted for the shell.
  static std::string example(const std::string& name) { return "'" MLQMC_EXAMPLES "/" + name + ".json' "; }

  [[nodiscard]] std::string read(const std::string& name) const {
    std::ostringstream contents;
    contents << std::ifstream(folder_.path() / name).rdbuf();
    return contents.str();
  }

  [[nodiscard]] std::vector<double> vtu_array(const std::string& file, const std::string& name) const {
    const std::string text = read(file);
    return vtk_numbers(decode_vtk_array(text.substr(text.find('>', text.find("Name=\"" + name + '"')) + 1),
                                        {.header_bytes = 8}),
                       "Float64", false);
  }

  void expect_duality(const std::string& changes, double variance) const {
    const Json outputs =
        result(fmt::format("run flow.json --set problem.field.variance={} {}", variance, changes))["outputs"];
    EXPECT_NEAR(outputs["lnQ"]["estimate"].get<double>(), 1, 0.06) << changes;
    EXPECT_NEAR(outputs["u"]["estimate"].get<double>() / (1 + variance), 1, 0.06) << changes;
  }

  void write(const std::string& name, const std::string& contents) const { folder_.write(name, contents); }

  static std::string one_line(std::string text) {
    std::ranges::replace(text, '\n', ' ');
    return text;
  }

  [[nodiscard]] Reply shell(const std::string& command) const {
    const int status =
        std::system(("cd '" + folder_.path().string() + "' && { " + command + "; } >out 2>errors").c_str());
    return {WEXITSTATUS(status), read("out"), read("errors")};
  }

  /// `launcher` goes before the program's name.
  [[nodiscard]] Reply mlqmc(const std::string& arguments, const std::string& launcher = "") const {
    return shell(launcher + " '" MLQMC_PROGRAM "' " + arguments);
  }

  /// The document of a command that must succeed.
  [[nodiscard]] Json result(const std::string& arguments) const {
    const Reply reply = mlqmc(arguments + " --json");
    EXPECT_EQ(reply.status, 0) << reply.errors;
    return reply.json();
  }

  void expect_bad_input(const std::string& arguments, const std::string& cause) const {
    const Reply reply = mlqmc(arguments);
    EXPECT_EQ(reply.status, 2) << arguments;
    EXPECT_THAT(reply.errors, testing::HasSubstr(cause));
    EXPECT_EQ(reply.out, "");
  }

 private:
  ScratchFolder folder_;
};

}  // namespace mlqmc
