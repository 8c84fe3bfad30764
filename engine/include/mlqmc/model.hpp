// Makes a Problem from a function, for a program or a plugin.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "mlqmc/declarations.hpp"

namespace mlqmc {

/// What the engine must know about a function.
struct Model {
  /// The random inputs of one sample, by level; the last number serves all finer levels.
  std::vector<std::size_t> inputs{1};
  int levels = 1;
  /// The name of one of `declarations.series` stands for all its outputs.
  std::vector<std::string> outputs{"value"};
  /// Roughly one evaluation's time, by level; beyond the last number it doubles with each level.
  std::vector<double> seconds{1e-5};
  Distribution distribution = Distribution::kNormal;
  /// Whether the last level has no bias. By default only a single level has none.
  std::optional<bool>
      last_level_is_exact{};  // NOLINT(readability-redundant-member-init): it may be left out.
  std::size_t batch_size = 64;
  /// The cell size or the step, by level and in any unit; beyond the last number it halves with each level.
  std::vector<double> resolution{};  // NOLINT(readability-redundant-member-init): it may be left out.
  /// Anything further, such as what a level has not resolved. A function has no levels below 0.
  Declarations declarations{};  // NOLINT(readability-redundant-member-init): it may be left out.
};

namespace detail {

using BatchFunction = std::function<void(int level, const Batch& batch)>;

class FunctionLevel final : public Level, public Workspace {
 public:
  FunctionLevel(const BatchFunction& function, int level, const LevelInfo& info)
      : function_(&function), level_(level), info_(info) {}

  [[nodiscard]] LevelInfo info() const override { return info_; }
  [[nodiscard]] std::unique_ptr<Workspace> workspace() const override {
    return std::make_unique<FunctionLevel>(*this);
  }
  void evaluate(const Batch& batch) override { (*function_)(level_, batch); }

 private:
  const BatchFunction* function_;
  int level_;
  LevelInfo info_;
};

inline std::size_t inputs_on(const Model& model, int level) {
  return model.inputs[std::min<std::size_t>(level, model.inputs.size() - 1)];
}

class FunctionProblem final : public DeclaringProblem {
 public:
  FunctionProblem(BatchFunction function, Model model)
      : function_(std::move(function)), model_(std::move(model)) {
    if (model_.inputs.empty() || model_.seconds.empty())
      throw std::invalid_argument("a model needs its inputs and seconds for level 0");
    if (!std::ranges::all_of(model_.resolution, [](double size) { return size > 0; }))
      throw std::invalid_argument("resolution: must be positive on each level");
    if (model_.declarations.first_level != 0)
      throw std::invalid_argument("declarations.first_level: a function's first level is 0");
    if (!model_.resolution.empty()) model_.declarations.resolution = model_.resolution;
    model_.outputs = with_points(model_.outputs, model_.declarations.series);
    name_inputs();
  }

  [[nodiscard]] Description describe() const override {
    return {model_.outputs, model_.levels, model_.last_level_is_exact.value_or(model_.levels == 1), {}};
  }
  [[nodiscard]] Cost cost(LevelKey key) const override {
    return {seconds_on(key.level) + (key.coupled ? seconds_on(key.level - 1) : 0)};
  }
  void declare(Declarations& declared) const override { declared = model_.declarations; }
  std::unique_ptr<Level> prepare(LevelKey key) override {
    return std::make_unique<FunctionLevel>(
        function_, key.level,
        LevelInfo{inputs_on(model_, key.level), SIZE_MAX, model_.batch_size, 0, model_.distribution});
  }

 private:
  /// For Sobol' indices, a few inputs without names are x0, x1, …, if all levels have the same.
  void name_inputs() {
    constexpr std::size_t kMostNamed = 100;
    Declarations& declared = model_.declarations;
    const std::size_t count = model_.inputs[0];
    if (!declared.input_names.empty() || !declared.field_names.empty() || count > kMostNamed ||
        count != std::ranges::max(model_.inputs) || count != std::ranges::min(model_.inputs))
      return;
    for (std::size_t k = 0; k < count; ++k) declared.field_names.emplace_back("x") += std::to_string(k);
    declared.field_inputs = [](LevelKey /*key*/, std::size_t k) { return FieldInputs{k, 1, 1}; };
  }

  [[nodiscard]] double seconds_on(int level) const {
    const int given = std::min(level, static_cast<int>(model_.seconds.size()) - 1);
    return std::ldexp(model_.seconds[given], level - given);
  }

  BatchFunction function_;
  Model model_;
};

/// Stores a number, or a range of `outputs` numbers, as one sample's fine or coarse outputs.
template <class Values>
void store(const Values& values, std::size_t outputs, const Batch& batch, std::size_t sample, bool coarse) {
  if constexpr (std::is_arithmetic_v<Values>) {
    const auto value = static_cast<double>(values);
    store(std::span(&value, 1), outputs, batch, sample, coarse);
  } else {
    if (std::size(values) != outputs)
      throw std::invalid_argument(
          "the function must return one number for each named output, and for each point of a series");
    for (std::size_t k = 0; k < outputs; ++k) (coarse ? batch.coarse(k) : batch.fine(k))[sample] = values[k];
  }
}

}  // namespace detail

/// Several threads call the function at once. It has one of two forms:
///
/// - `function(int level, std::span<const double> inputs)` returns the output, or an array of them. For a
///   coupled sample it is called again for the level below, with the same inputs.
/// - `function(int level, const Batch& batch)` fills the batch's fine outputs, and any coarse ones.
template <class Function>
std::unique_ptr<Problem> make_problem(Function function, const Model& model) {
  if constexpr (std::is_invocable_v<const Function&, int, std::span<const double>>) {
    const std::size_t outputs = with_points(model.outputs, model.declarations.series).size();
    const auto one_by_one = [function = std::move(function), model, outputs](int level, const Batch& batch) {
      std::vector<double> inputs(detail::inputs_on(model, level));
      for (std::size_t sample = 0; sample < batch.size(); ++sample) {
        for (std::size_t k = 0; k < inputs.size(); ++k) inputs[k] = batch.input(k)[sample];
        for (int down = batch.needs_fine() ? 0 : 1; down <= (batch.needs_coarse() ? 1 : 0); ++down) {
          detail::store(function(level - down, std::span<const double>(inputs)), outputs, batch, sample,
                        down == 1);
        }
      }
    };
    return std::make_unique<detail::FunctionProblem>(one_by_one, model);
  } else {
    return std::make_unique<detail::FunctionProblem>(std::move(function), model);
  }
}

}  // namespace mlqmc
