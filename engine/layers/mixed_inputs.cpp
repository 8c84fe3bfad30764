#include "engine/layers/mixed_inputs.hpp"

#include <fmt/core.h>

#include "common/fingerprint.hpp"
#include "engine/layers/inner_batch.hpp"
#include "engine/layers/layer.hpp"

namespace mlqmc::engine {
namespace {

/// Where B's draws begin. A stream has 2⁴⁹ numbers.
constexpr std::uint64_t kDrawsOfB = std::uint64_t{1} << 46;

/// One further evaluation on one level.
struct MixedEvaluation {
  std::vector<bool> from_b;  ///< By inner input.
  std::vector<std::array<std::uint64_t, 2>>
      draws_from_b;  ///< Each begins at the first, and ends before the second.
  Mixing::Places places;
  std::string failure_prefix;

  void take_from_b(const FieldInputs& field) {
    for (std::size_t k = 0, at = field.first; k < field.count && at < from_b.size(); ++k, at += field.step)
      from_b[at] = true;
    const std::uint64_t first = std::min(field.first_draw, kDrawsOfB);
    draws_from_b.push_back({first, first + std::min(field.draws, kDrawsOfB)});
  }

  /// As Batch::draw.
  void draw(const Batch& batch, Distribution distribution, std::uint64_t first, std::size_t count,
            double* out) const {
    for (const std::uint64_t last = first + count; first < last;) {
      bool is_of_b = false;
      std::uint64_t end = last;
      for (const auto [from, to] : draws_from_b) {
        is_of_b = is_of_b || (from <= first && first < to);
        if (to > first) end = std::min(end, from > first ? from : to);
      }
      batch.draw(distribution, first + (is_of_b ? kDrawsOfB : 0), end - first, out);
      out += (end - first) * batch.stride();
      first = end;
    }
  }
};

struct MixedDesign {
  std::size_t inputs = 0;  ///< Of the inner level, as are the next three.
  std::size_t named = 0;
  std::size_t outputs = 0;
  std::size_t sums = 0;
  std::vector<MixedEvaluation> evaluations;

  [[nodiscard]] std::size_t outer_input(std::size_t input, bool of_b) const {
    if (input < named) return input + (of_b ? named : 0);
    return 2 * input + (of_b ? 1 : 0);
  }
};

class MixedWorkspace final : public LayerWorkspace {
 public:
  MixedWorkspace(const Level& inner, const MixedDesign& design)
      : LayerWorkspace(inner.workspace()), design_(&design), sums_(design.sums) {}

  void evaluate(const Batch& batch) override {
    request_ = {
        .size = sizeof(mlqmc_request), .half = batch.request().half, .weights = batch.request().weights};
    for (const MixedEvaluation& evaluation : design_->evaluations) evaluate_further(batch, evaluation);
    // A comes last, so that the files are its own.
    set_inputs(batch, {});
    evaluate_inner(inner(), batch, {.inputs = inputs_.data(), .request = &request_});
  }

 private:
  void set_inputs(const Batch& batch, const std::vector<bool>& from_b) {
    inputs_.resize(design_->inputs, batch);
    for (std::size_t k = 0; k < design_->inputs; ++k) {
      const std::size_t outer = design_->outer_input(k, !from_b.empty() && from_b[k]);
      std::ranges::copy(padded_input(batch, outer), inputs_[k].begin());
    }
  }

  void evaluate_further(const Batch& batch, const MixedEvaluation& evaluation) {
    set_inputs(batch, evaluation.from_b);
    fine_.reset(design_->outputs, batch);
    if (batch.coupled()) coarse_.reset(design_->outputs, batch);
    std::ranges::fill(sums_, 0);
    const auto draw = [&](Distribution distribution, std::uint64_t first, std::size_t count, double* out) {
      evaluation.draw(batch, distribution, first, count, out);
    };
    evaluate_inner(inner(), batch,
                   {inputs_.data(), fine_.data(), coarse_.data(), sums_, draw, evaluation.failure_prefix,
                    nullptr, &request_, kNoMaps});
    for (const auto& [output, place] : evaluation.places) {
      const auto hand_over = [&, own = output](std::span<const double> values, std::span<double> out) {
        for (std::size_t k = 0; k < out.size(); ++k) {
          out[k] = values[k];
          if (!std::isfinite(out[k]))
            batch.fail(k,
                       fmt::format("{}output number {} is {}", evaluation.failure_prefix, own + 1, out[k]));
        }
      };
      if (batch.needs_fine()) hand_over(fine_[output], batch.fine(place));
      if (batch.needs_coarse()) hand_over(coarse_[output], batch.coarse(place));
    }
  }

  const MixedDesign* design_;
  mlqmc_request request_{};  ///< Of all outputs, and without derivatives.
  BatchRows inputs_;
  BatchRows fine_;
  BatchRows coarse_;
  std::vector<double> sums_;  ///< Of the further evaluations, which count for nothing.
};

class MixedInputs final : public Layer {
 public:
  MixedInputs(const std::shared_ptr<Problem>& inner, Mixing mixing)
      : Layer(inner), mixing_(std::move(mixing)), declared_(declarations_of(*inner)) {
    if (declared_.field_names.size() > 1 && !declared_.field_inputs)
      throw std::invalid_argument(
          "plugin: it declares several field_names, so it must declare field_inputs too");
  }

  [[nodiscard]] const Mixing& mixing() const { return mixing_; }

  [[nodiscard]] Description describe() const override {
    Description description = Layer::describe();
    description.outputs = mixing_.outputs();
    return description;
  }

  void declare(Declarations& declared) const override {
    Layer::declare(declared);
    declared.differentiable.clear();
  }

  [[nodiscard]] Cost cost(LevelKey key) const override {
    Cost cost = Layer::cost(key);
    cost.sample_work *= static_cast<double>(1 + mixing_.evaluations().size());
    return cost;
  }

  std::unique_ptr<Level> prepare(LevelKey key) override {
    std::unique_ptr<Level> inner = Layer::prepare(key);
    LevelInfo info = inner->info();
    MixedDesign design{info.inputs, declared_.input_names.size(), mixing_.own_outputs().size(), info.sums};
    // The engine refuses such a level, in its own words.
    if (info.inputs < design.named) return inner;
    Fingerprint fingerprint;
    for (const auto& [group, places] : mixing_.evaluations()) {
      MixedEvaluation& own = design.evaluations.emplace_back(
          MixedEvaluation{std::vector<bool>(info.inputs),
                          {},
                          places,
                          mixing_.describe(group) + ", for the Sobol' indices: "});
      if (group.empty()) own.take_from_b({.draws = kDrawsOfB});
      for (const std::size_t input : group) own.take_from_b(numbers_of_input(key, input));
      fingerprint << group.size() << std::span(group);
      for (const auto& [output, place] : places) fingerprint << output << place;
    }
    const std::size_t quasi = std::min(info.quasi_inputs, info.inputs);
    info.quasi_inputs = quasi < design.named ? quasi : 2 * quasi;
    info.inputs *= 2;
    info.fingerprint = (fingerprint << info.fingerprint).value();
    return std::make_unique<LayerLevel>(std::move(inner), info,
                                        [own = std::move(design)](const Level& level) {
                                          return std::make_unique<MixedWorkspace>(level, own);
                                        });
  }

 private:
  [[nodiscard]] FieldInputs numbers_of_input(LevelKey key, std::size_t input) const {
    const std::size_t named = declared_.input_names.size();
    if (input < named) return {.first = input, .count = 1};
    if (!declared_.field_inputs) return {.first = named, .draws = kDrawsOfB};
    const FieldInputs field = declared_.field_inputs(key, input - named);
    if (field.step == 0)
      throw std::invalid_argument("plugin: the step of a field's inputs must be at least 1");
    return field;
  }

  Mixing mixing_;
  Declarations declared_;
};

}  // namespace

std::unique_ptr<Problem> mix_inputs(const std::shared_ptr<Problem>& inner, Mixing mixing) {
  return std::make_unique<MixedInputs>(inner, std::move(mixing));
}

Mixing mixing_of(const Problem& problem) {
  const auto* mixed = dynamic_cast<const MixedInputs*>(&problem);
  if (mixed != nullptr) return mixed->mixing();
  if (weighting_of(problem).importance) return mixing_of(dynamic_cast<const Layer&>(problem).inner_problem());
  std::vector<std::string> shown = problem.describe().outputs;
  shown.resize(shown.size() - weighting_of(problem).hidden_outputs);
  return Mixing(std::move(shown), declarations_of(problem));
}

}  // namespace mlqmc::engine
