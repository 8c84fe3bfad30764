#include <gmock/gmock.h>

#include <atomic>
#include <thread>

#include "engine/diagnostics/plugin_check.hpp"
#include "mlqmc/model.hpp"
#include "problems/sde/problem.hpp"
#include "support/known_problems.hpp"

namespace mlqmc {
namespace {

std::string faults_of(const std::unique_ptr<Problem>& problem) {
  return testing::PrintToString(check_plugin(*problem, Plan(*problem, {}, 1e9)).faults);
}

/// `value(level, batch, sample, coarse)` gives each output.
template <class Value>
std::string faults_of_model(const Value& value) {
  const auto evaluate = [&](int level, const Batch& batch) {
    for (std::size_t k = 0; k < batch.size(); ++k) {
      batch.fine(0)[k] = value(level, batch, k, false);
      if (batch.coupled()) batch.coarse(0)[k] = value(level - 1, batch, k, true);
    }
  };
  return faults_of(make_problem(evaluate, {.inputs = {2}, .levels = 5, .seconds = {5e-5}}));
}

double correct(int level, const Batch& batch, std::size_t k) {
  return batch.input(0)[k] + std::ldexp(std::exp(batch.input(1)[k]), -level - 2);
}

TEST(Check, FindsNoFaultInCorrectProblems) {
  for (const KnownProblem& option : known_options()) EXPECT_EQ(faults_of(option.make()), "{}") << option.name;
  EXPECT_EQ(faults_of_model(
                [](int level, const Batch& batch, std::size_t k, bool) { return correct(level, batch, k); }),
            "{}");
  EXPECT_EQ(faults_of_model([](int, const Batch&, std::size_t, bool) { return 1.0; }), "{}");
}

TEST(Check, NamesEachUsualMistake) {
  using testing::HasSubstr;
  EXPECT_THAT(faults_of_model([](int, const Batch& batch, std::size_t k, bool) {
                return batch.input(0)[k] + static_cast<double>(batch.size());
              }),
              HasSubstr("with its batch"));
  std::atomic<int> calls = 0;
  EXPECT_THAT(faults_of_model([&](int, const Batch&, std::size_t, bool) { return std::sin(++calls); }),
              HasSubstr("evaluated again"));
  EXPECT_THAT(faults_of_model([](int, const Batch& batch, std::size_t k, bool coarse) {
                return batch.input(coarse ? 1 : 0)[k];
              }),
              HasSubstr("not coupled"));
  EXPECT_THAT(faults_of_model([](int level, const Batch& batch, std::size_t k, bool coarse) {
                return correct(coarse ? level + 1 : level, batch, k);
              }),
              HasSubstr("the coarse half of level 1"));
  const auto owner = std::this_thread::get_id();
  EXPECT_THAT(faults_of_model([&](int, const Batch&, std::size_t, bool) {
                return std::this_thread::get_id() == owner ? 1.0 : 0.0;
              }),
              HasSubstr("with the threads"));
  EXPECT_THROW(faults_of_model(
                   [](int, const Batch& batch, std::size_t k, bool) { return std::log(batch.input(0)[k]); }),
               std::runtime_error);
}

}  // namespace
}  // namespace mlqmc
