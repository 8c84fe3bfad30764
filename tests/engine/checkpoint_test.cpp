#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "engine/checkpoint/writer.hpp"
#include "engine/estimator/estimator.hpp"
#include "engine/plugin/plugin_problem.hpp"
#include "support/errors.hpp"
#include "support/known_problems.hpp"
#include "support/scratch_folder.hpp"

namespace mlqmc {
namespace {

class Checkpoints : public testing::Test {
 protected:
  /// The checkpoint of a run that is stopped at that call to its observer.
  Checkpoint stopped_at(int calls, Records start = {}) {
    Estimator estimator(*problem, plan, [&](const Progress&) { return --calls >= 0; });
    estimator.restore(std::move(start));
    last = estimator.run();
    return {identity, 1, estimator.state().records()};
  }

  std::unique_ptr<Problem> problem = sign_changing_means().make();
  Plan plan{*problem, to_tolerance(1e-4), 1e9};
  Identity identity{R"({"plugin": "p"})", R"({"plugin": "p"})", {"0"}};
  Outcome last;
};

TEST_F(Checkpoints, StoppingAndReadingBackAgainAndAgainChangesNoBit) {
  const Estimate whole = solve(*problem, plan.options()).estimates[0];
  Records records;
  int stops = 0;
  do {
    const int to_verify = static_cast<int>(records.size());
    records = decode_checkpoint(encode_checkpoint(stopped_at(to_verify + 2, records))).records;
    ++stops;
  } while (last.ending == Ending::kInterrupted);
  EXPECT_GT(stops, 20);
  EXPECT_EQ(plan.estimates(last.levels)[0].interval(), whole.interval());
}

TEST_F(Checkpoints, EveryCutAndEveryChangedByteIsNoticed) {
  const std::string text = encode_checkpoint(stopped_at(4));
  for (std::size_t k = 0; k < text.size(); ++k) {
    std::string changed = text;
    changed[k] ^= 4;
    EXPECT_NE(refusal([&] { decode_checkpoint(changed); }), "(accepted)") << k;
    EXPECT_NE(refusal([&] { decode_checkpoint(text.substr(0, k)); }), "(accepted)") << k;
  }
}

TEST_F(Checkpoints, WindowsLineEndsAreNoDamageAndANewerFormatIsNamed) {
  const std::string text = encode_checkpoint(stopped_at(4));
  std::string windows;
  for (const char c : text) windows += c == '\n' ? "\r\n" : std::string(1, c);
  EXPECT_EQ(encode_checkpoint(decode_checkpoint(windows)), text);
  const std::string newer = "\n\"format\": 2}";
  EXPECT_THAT(refusal([&] { decode_checkpoint(checksum_line(newer) + newer); }),
              testing::HasSubstr("update mlqmc"));
}

TEST_F(Checkpoints, AreSavedWhileTheSamplingThreadIsBusy) {
  const ScratchFolder scratch;
  const OutputFolder folder(scratch.path());
  const std::atomic<bool> urgent = true;
  int calls = 0;
  Estimator estimator(*problem, plan, [&](const Progress& progress) {
    for (std::size_t saved = ++calls % 8 == 0 ? 0 : SIZE_MAX; saved < progress.levels.size();) {
      const auto checkpoint = load_checkpoint(folder, identity, {});
      saved = checkpoint ? checkpoint->records.size() : 0;
    }
    return true;
  });
  CheckpointWriter writer(folder, {identity}, estimator.state(), urgent);
  with_threads(3, [&] { last = estimator.run(); });
  writer.finish();
  EXPECT_EQ(load_checkpoint(folder, identity, {})->records.at({0, false}).size.samples(),
            last.levels[0].size.samples());
}

TEST(ResumedParameters, GoOnlyToThePluginThatWroteThem) {
  const Identity before{"{}", R"({"plugin": "p", "problem": {"a": 1}})"};
  EXPECT_EQ(parse_json(resumed_parameters(before.filled, {{"plugin", "p"}})), (Json{{"a", 1}}));
  EXPECT_EQ(resumed_parameters(before.filled, {{"plugin", "q"}}), "");
}

Instance echo_resumed_parameters(const mlqmc::Setup& setup) {
  return {sign_changing_means().make(), "[" + setup.resumed_parameters + "]"};
}

TEST(ResumedParameters, ReachThePluginUnlessTheProgramIsOlder) {
  static constexpr mlqmc_plugin kPlugin = detail::plugin_table<echo_resumed_parameters>("echo");
  EXPECT_EQ(instantiate(kPlugin, {.parameters = "{}", .resumed_parameters = "1"}).parameters, "[1]");
  EXPECT_EQ(instantiate(kPlugin, {.parameters = "{}"}).parameters, "[]");

  const mlqmc_setup older{offsetof(mlqmc_setup, resumed_parameters), "{}", "", 1, 0, "beyond its end"};
  mlqmc_description description{sizeof(mlqmc_description)};
  mlqmc_error error{};
  void* problem = nullptr;
  ASSERT_EQ(kPlugin.create(&older, &problem, &description, &error), MLQMC_OK);
  EXPECT_STREQ(description.parameters, "[]");
  kPlugin.destroy(problem);
}

TEST(Identity, ANewOrChangedDefaultIsNoChangeButAnotherOutputIs) {
  const std::string written = R"({"plugin": "p", "problem": {"a": 1}})";
  const Identity before{written, R"({"plugin": "p", "problem": {"a": 1, "b": 2}})", {"x", "y"}};
  Identity now{written, R"({"plugin": "p", "problem": {"c": 4, "b": 3, "a": 1.0}})", {"x", "y"}};
  EXPECT_THAT(differences(before, now, {}), testing::IsEmpty());
  now.outputs = {"y", "z"};
  EXPECT_THAT(differences(before, now, {}), testing::ElementsAre("the outputs were x, y, and are now y, z"));
}

}  // namespace
}  // namespace mlqmc
