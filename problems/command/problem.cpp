#include "problems/command/problem.hpp"

#include <map>

#include "common/bookkeeping.hpp"
#include "problems/command/recorded_model.hpp"
#include "problems/cost_table.hpp"

namespace mlqmc::inline problems::command {
namespace {

/// Starting a program takes about this many seconds, whatever cost the study gives.
constexpr double kLeastCost = 1e-3;

class CommandWorkspace final : public Workspace {
 public:
  CommandWorkspace(RecordedModel& model, int level, const FieldLevels& fields)
      : model_(&model),
        level_(level),
        uniforms_(model.parameters().inputs.size() + fields.inputs()),
        fields_(fields) {}

  void evaluate(const Batch& batch) override {
    for (std::size_t k = 0; k < uniforms_.size(); ++k) uniforms_[k] = batch.input(k)[0];
    std::vector<double> inputs;
    for (const Input& input : model_->parameters().inputs)
      inputs.push_back(input.distribution.from_uniform(uniforms_[inputs.size()]));
    fields_.sample(batch, inputs);

    if (batch.needs_fine()) {
      const std::vector<double> fine = model_->outputs({level_, inputs, &fields_.fine()}, uniforms_);
      for (std::size_t k = 0; k < fine.size(); ++k) batch.fine(k)[0] = fine[k];
    }
    if (!batch.needs_coarse()) return;
    const std::vector<double> coarse = model_->outputs({level_ - 1, inputs, &fields_.coarse()}, uniforms_);
    for (std::size_t k = 0; k < coarse.size(); ++k) batch.coarse(k)[0] = coarse[k];
  }

  [[nodiscard]] std::vector<File> files(std::size_t /*sample*/) const override {
    std::vector<File> written;
    for (const FieldFile& file : model_->parameters().field_files) {
      std::string ending = "_" + file.place.string();
      std::ranges::replace(ending, '/', '_');
      written.push_back({ending, file.contents(level_, fields_.fine())});
    }
    return written;
  }

 private:
  RecordedModel* model_;
  int level_;
  std::vector<double> uniforms_;
  FieldLevels::Worker fields_;
};

class CommandLevel final : public Level {
 public:
  CommandLevel(RecordedModel& model, LevelKey key)
      : model_(&model), level_(key.level), fields_(model.parameters().fields, key) {}

  /// With one sample in a batch, the engine shares them out one by one.
  [[nodiscard]] LevelInfo info() const override {
    return {.inputs = model_->parameters().inputs.size() + fields_.inputs(),
            .batch_size = 1,
            .fingerprint = (model_->fingerprint(level_) << fields_.fingerprint()).value(),
            .distribution = Distribution::kUniform};
  }

  [[nodiscard]] std::unique_ptr<Workspace> workspace() const override {
    return std::make_unique<CommandWorkspace>(*model_, level_, fields_);
  }

  [[nodiscard]] const FieldLevels& fields() const { return fields_; }

 private:
  RecordedModel* model_;
  int level_;
  FieldLevels fields_;
};

class CommandProblem final : public DeclaringProblem, public Bookkeeping {
 public:
  explicit CommandProblem(Parameters parameters) : model_(std::move(parameters)) {}

  [[nodiscard]] Description describe() const override {
    Description description{{},
                            static_cast<int>(parameters().levels.size()),
                            parameters().finest_is_exact,
                            parameters().warnings};
    for (const Output& output : parameters().outputs) {
      for (std::size_t point = 0; point < output.size(); ++point)
        description.outputs.push_back(output.name_of(point));
    }
    return description;
  }

  [[nodiscard]] Cost cost(LevelKey key) const override {
    Cost cost{seconds_on(key.level) + (key.coupled ? seconds_on(key.level - 1) : 0)};
    for (const Field& field : parameters().fields) cost += field_cost(field, key);
    return cost;
  }

  void declare(Declarations& declared) const override {
    declare_levels(parameters().levels, declared);
    for (const Output& output : parameters().outputs) output.declare(declared);
    for (const Input& input : parameters().inputs) declared.input_names.push_back(input.name);
    declared.input_value = [this](std::size_t input, double raw) {
      return parameters().inputs[input].distribution.from_uniform(raw);
    };
    for (const Field& field : parameters().fields) declared.field_names.push_back(field.name);
    // The fields' inputs are interleaved, so together they are one part.
    if (!parameters().fields.empty()) declared.event_parts = {describe_fields(parameters().fields)};
    declared.field_inputs = [this](LevelKey key, std::size_t field) { return field_inputs_.at(key)[field]; };
    declared.records_samples = true;
  }

  std::unique_ptr<Level> prepare(LevelKey key) override {
    auto level = std::make_unique<CommandLevel>(model_, key);
    field_inputs_[key] = level->fields().field_inputs(parameters().inputs.size());
    return level;
  }

  [[nodiscard]] std::string tally() const override { return model_.tally(); }
  [[nodiscard]] double replayed_seconds() const override { return model_.replayed_seconds(); }
  void forget_records() override { model_.forget_records(); }

 private:
  [[nodiscard]] const Parameters& parameters() const { return model_.parameters(); }
  [[nodiscard]] double seconds_on(int level) const {
    return std::max(parameters().levels[level].cost, kLeastCost);
  }

  RecordedModel model_;
  std::map<LevelKey, std::vector<FieldInputs>> field_inputs_;  ///< Of the levels that have been prepared.
};

}  // namespace

std::unique_ptr<Problem> make_command_problem(Parameters parameters) {
  return std::make_unique<CommandProblem>(std::move(parameters));
}

}  // namespace mlqmc::inline problems::command
