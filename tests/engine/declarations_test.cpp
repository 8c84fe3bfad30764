#include <gmock/gmock.h>

#include "engine/plugin/plugin_problem.hpp"
#include "mlqmc/model.hpp"
#include "support/errors.hpp"

namespace mlqmc {

using namespace engine;

namespace {

using testing::ElementsAre;
using testing::HasSubstr;

double first_input(int /*level*/, std::span<const double> x) { return x[0]; }

/// Its parameters are its details.
Instance with_released_flags(const Setup& setup) {
  return {.problem = make_problem(first_input, {}), .details = setup.parameters, .records_samples = true};
}

Instance with_declarations(const Setup& /*setup*/) {
  return {make_problem(first_input, {.levels = 2,
                                     .resolution = {3, 1},
                                     .declarations = {.unresolved = {{1, "", 0.5, 0.25, "the wall"}},
                                                      .mean_only = {"value"},
                                                      .deterministic = true,
                                                      .records_samples = true,
                                                      .sampled_by = SampledBy::kOneRankPerMachine,
                                                      .series = {{"value", {0.5, 2}, "time"}}}})};
}

constexpr mlqmc_plugin kFlagsPlugin = detail::plugin_table<with_released_flags>("flags");
constexpr mlqmc_plugin kDeclaringPlugin = detail::plugin_table<with_declarations>("declaring");

TEST(Declarations, CrossThePluginInterfaceUnchanged) {
  const Declarations declared = declarations_of(*instantiate(kDeclaringPlugin, {}).problem);
  EXPECT_THAT(declared.resolution, ElementsAre(3, 1));
  EXPECT_THAT(declared.unresolved, ElementsAre(testing::FieldsAre(1, "", 0.5, 0.25, "the wall")));
  EXPECT_THAT(declared.mean_only, ElementsAre("value"));
  EXPECT_TRUE(declared.deterministic);
  EXPECT_TRUE(declared.records_samples);
  EXPECT_EQ(declared.sampled_by, SampledBy::kOneRankPerMachine);
  EXPECT_THAT(declared.series, ElementsAre(testing::FieldsAre("value", ElementsAre(0.5, 2), "time")));
  EXPECT_FALSE(declared.input_value);
}

TEST(Declarations, HaveTheFlagsOfAReleasedPlugin) {
  const auto declared_by = [](const std::string& flags) {
    return declarations_of(*instantiate(kFlagsPlugin, {R"({"mlqmc": )" + flags + "}"}).problem);
  };
  const Declarations declared =
      declared_by(R"({"deterministic": true, "mean_only": ["value"], "sampled_by": "one_rank"})");
  EXPECT_TRUE(declared.deterministic);
  EXPECT_TRUE(declared.records_samples);
  EXPECT_THAT(declared.mean_only, ElementsAre("value"));
  EXPECT_EQ(declared.sampled_by, SampledBy::kOneRank);
  EXPECT_FALSE(declared_by("{}").deterministic);
  EXPECT_THAT(refusal([&] { declared_by(R"({"sampled_by": "me"})"); }), HasSubstr(R"(must be "one_rank")"));
}

TEST(Declarations, APluginRefusesAProgramThatWouldIgnoreThem) {
  const mlqmc_setup released{
      .size = offsetof(mlqmc_setup, reads_declarations), .parameters = "{}", .folder = ""};
  mlqmc_description description{sizeof(mlqmc_description)};
  mlqmc_error error{};
  void* problem = nullptr;
  EXPECT_EQ(kDeclaringPlugin.create(&released, &problem, &description, &error), MLQMC_BAD_INPUT);
  EXPECT_THAT(error.text, HasSubstr("update mlqmc"));
  ASSERT_EQ(kFlagsPlugin.create(&released, &problem, &description, &error), MLQMC_OK);
  kFlagsPlugin.destroy(problem);
}

}  // namespace
}  // namespace mlqmc
