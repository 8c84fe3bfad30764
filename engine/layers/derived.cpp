#include "engine/layers/derived.hpp"

#include <fmt/core.h>

#include "engine/layers/derived_outputs.hpp"
#include "engine/layers/inner_batch.hpp"
#include "engine/layers/layer.hpp"

namespace mlqmc::engine {
namespace {

/// In seconds, for one value of a derived output.
constexpr double kWorkPerDerivedValue = 1e-8;

/// The inner problem's outputs come first, so it writes straight into the batch.
class DerivedWorkspace final : public LayerWorkspace {
 public:
  DerivedWorkspace(std::unique_ptr<Workspace> inner, const DerivedOutputs& outputs)
      : LayerWorkspace(std::move(inner)), outputs_(&outputs) {}

  void evaluate(const Batch& batch) override {
    mlqmc_request request = batch.request();
    find_needed({request.outputs, request.output_count});
    // Derivatives are asked only of inner outputs, and their rows follow the list as it is.
    if (std::ranges::any_of(std::span(request.outputs, request.output_count),
                            [&](std::size_t k) { return k >= outputs_->first_derived(); })) {
      inner_outputs_.clear();
      for (std::size_t k = 0; k < outputs_->first_derived(); ++k) {
        if (is_needed_[k]) inner_outputs_.push_back(k);
      }
      request.output_count = inner_outputs_.size();
      request.outputs = inner_outputs_.data();
      evaluate_inner(inner(), batch, {.request = &request});
    } else {
      inner().evaluate(batch);
    }
    if (!outputs_->inputs.empty()) find_input_values(batch);
    for (std::size_t k = 0; k < outputs_->derived.size(); ++k) {
      if (!is_needed_[outputs_->first_derived() + k]) continue;
      if (batch.needs_fine()) derive(batch, &Batch::fine, k);
      if (batch.needs_coarse()) derive(batch, &Batch::coarse, k);
    }
  }

 private:
  using Half = std::span<double> (Batch::*)(std::size_t) const;

  /// The outputs that are read, and their operands. Those come before the outputs that use them.
  void find_needed(std::span<const std::size_t> read) {
    is_needed_.assign(outputs_->description.outputs.size(), read.empty());
    if (read.empty()) return;
    for (const std::size_t k : read) is_needed_[k] = true;
    for (std::size_t k = outputs_->derived.size(); k-- > 0;) {
      if (!is_needed_[outputs_->first_derived() + k]) continue;
      for (const auto& [is_input, place] : outputs_->derived[k].operands) {
        if (!is_input) is_needed_[place] = true;
      }
    }
  }

  void find_input_values(const Batch& batch) {
    inputs_.resize(outputs_->inputs.size(), batch);
    const std::scoped_lock lock(input_value_mutex());
    for (std::size_t k = 0; k < outputs_->inputs.size(); ++k) {
      const InputName& named = outputs_->inputs[k];
      std::ranges::transform(batch.input(named.input), inputs_[k].begin(), std::cref(named.value));
    }
  }

  void derive(const Batch& batch, Half half, std::size_t derived) {
    const DerivedOutput& output = outputs_->derived[derived];
    const std::size_t own = outputs_->first_derived() + derived;
    for (std::size_t sample = 0; sample < batch.size(); ++sample) {
      operands_.clear();
      for (const auto& [is_input, place] : output.operands)
        operands_.push_back(is_input ? inputs_[place][sample] : (batch.*half)(place)[sample]);
      const double value = (batch.*half)(own)[sample] = (*output.formula)(operands_, scratch_);
      // An operand that is not finite is the failure to report.
      if (std::isfinite(value) || !std::ranges::all_of(operands_, [](double x) { return std::isfinite(x); }))
        continue;
      batch.fail(sample,
                 fmt::format("the derived output \"{}\" is {}{}; make its expression hold for every sample",
                             outputs_->description.outputs[own], value, operand_values(output)));
    }
  }

  [[nodiscard]] std::string operand_values(const DerivedOutput& output) const {
    std::string text;
    for (std::size_t k = 0; k < operands_.size(); ++k) {
      const auto [is_input, place] = output.operands[k];
      text += fmt::format("{} {} = {:.6g}", k == 0 ? " for" : ",",
                          is_input ? outputs_->inputs[place].name : outputs_->description.outputs[place],
                          operands_[k]);
    }
    return text;
  }

  const DerivedOutputs* outputs_;
  std::vector<bool> is_needed_;
  std::vector<std::size_t> inner_outputs_;
  BatchRows inputs_;
  std::vector<double> operands_;
  std::vector<double> scratch_;
};

class DerivedLayer final : public Layer {
 public:
  DerivedLayer(std::shared_ptr<Problem> inner, DerivedOutputs outputs)
      : Layer(std::move(inner)), outputs_(std::move(outputs)) {}

  [[nodiscard]] Description describe() const override { return outputs_.description; }
  void declare(Declarations& declared) const override { declared = outputs_.declared; }
  [[nodiscard]] OutputOrigins origins() const override { return outputs_.origins; }

  [[nodiscard]] Cost cost(LevelKey key) const override {
    Cost cost = Layer::cost(key);
    cost.sample_work +=
        (key.coupled ? 2 : 1) * kWorkPerDerivedValue * static_cast<double>(outputs_.derived.size());
    return cost;
  }

  std::unique_ptr<Level> prepare(LevelKey key) override {
    std::unique_ptr<Level> inner = Layer::prepare(key);
    const LevelInfo info = inner->info();
    for (const InputName& named : outputs_.inputs) {
      if (named.input >= info.inputs)
        throw std::invalid_argument(
            fmt::format("plugin: level {} lacks the input \"{}\"", key.level, named.name));
    }
    return std::make_unique<LayerLevel>(std::move(inner), info, [this](const Level& level) {
      return std::make_unique<DerivedWorkspace>(level.workspace(), outputs_);
    });
  }

 private:
  DerivedOutputs outputs_;
};

}  // namespace

std::unique_ptr<Problem> with_derived_outputs(std::shared_ptr<Problem> inner, const Setting& derived,
                                              std::span<const InputName> inputs) {
  DerivedOutputs outputs(*inner, derived, inputs);
  return std::make_unique<DerivedLayer>(std::move(inner), std::move(outputs));
}

}  // namespace mlqmc::engine
