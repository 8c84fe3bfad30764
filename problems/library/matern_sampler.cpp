#include <fmt/format.h>

#include <mutex>

#include "mlqmc/matern.hpp"
#include "problems/field/random_field.hpp"
#include "sampler_parameters.hpp"

namespace mlqmc {
namespace {

/// A level's scratch space.
class FieldWorkspace {
 public:
  FieldWorkspace(const FieldLevel& level, const SamplerParameters& field, int number)
      : level_(&level),
        worker_(level.sampler->worker()),
        packs_(level.sampler->size()),
        mean_(field.mean),
        deviation_(field.deviation),
        transforms_(std::span(field.transforms).first(field.transform ? number + 1 : 0)) {}

  std::vector<CoupledFields> operator()(const Batch& batch, std::size_t first_input) {
    return unpack(level_->sample(*worker_, batch, packs_, first_input), batch.size());
  }

  std::vector<CoupledFields> operator()(std::uint64_t seed, std::span<const SampleId> samples) {
    return unpack(level_->sample(*worker_, seed, samples, packs_), samples.size());
  }

 private:
  [[nodiscard]] std::vector<CoupledFields> unpack(LaneMask failed, std::size_t count) const {
    if (failed.any()) throw std::runtime_error("the solver for the field did not converge");
    std::vector<CoupledFields> fields(count);
    const auto values = [&](std::span<const Pack> packs, std::size_t lane) {
      std::vector<double> result(packs.size());
      std::ranges::transform(packs, result.begin(),
                             [&](const Pack& pack) { return mean_ + deviation_ * pack[lane]; });
      return result;
    };
    for (std::size_t lane = 0; lane < count; ++lane) {
      fields[lane] = {values(std::span(packs_).first(level_->fine_size), lane),
                      values(std::span(packs_).subspan(level_->fine_size), lane)};
      if (transforms_.empty()) continue;
      transforms_.back().apply(fields[lane].fine);
      if (!fields[lane].coarse.empty()) transforms_.end()[-2].apply(fields[lane].coarse);
    }
    return fields;
  }

  const FieldLevel* level_;
  std::unique_ptr<FieldSampler::Worker> worker_;
  std::vector<Pack> packs_;
  double mean_;
  double deviation_;
  std::span<const PointwiseTransform> transforms_;  ///< Up to this level; empty for none.
};

class SolverWorkspace final : public Workspace {
 public:
  SolverWorkspace(FieldWorkspace workspace, const MaternSampler::BatchSolve& solve, int level,
                  std::size_t own_inputs)
      : fields_of_(std::move(workspace)), solve_(&solve), level_(level), own_inputs_(own_inputs) {}

  void evaluate(const Batch& batch) override { (*solve_)(level_, fields_of_(batch, own_inputs_), batch); }

 private:
  FieldWorkspace fields_of_;
  const MaternSampler::BatchSolve* solve_;
  int level_;
  std::size_t own_inputs_;
};

class SolverLevel final : public Level {
 public:
  SolverLevel(const FieldLevel& fields, const SamplerParameters& field,
              const MaternSampler::BatchSolve& solve, int level, std::size_t own_inputs)
      : fields_(&fields), field_(&field), solve_(&solve), level_(level), own_inputs_(own_inputs) {}

  [[nodiscard]] LevelInfo info() const override {
    return {.inputs = own_inputs_ + fields_->sampler->inputs(),
            .batch_size = kLanes,
            .fingerprint = fields_->fingerprint};
  }
  [[nodiscard]] std::unique_ptr<Workspace> workspace() const override {
    return std::make_unique<SolverWorkspace>(FieldWorkspace(*fields_, *field_, level_), *solve_, level_,
                                             own_inputs_);
  }

 private:
  const FieldLevel* fields_;
  const SamplerParameters* field_;
  const MaternSampler::BatchSolve* solve_;
  int level_;
  std::size_t own_inputs_;  ///< The solver's, which come before the field's.
};

}  // namespace

class MaternSampler::State {
 public:
  explicit State(SamplerParameters parameters) : parameters_(std::move(parameters)) {}

  [[nodiscard]] const SamplerParameters& parameters() const { return parameters_; }

  [[nodiscard]] Cost cost(LevelKey key) const { return field_.cost(key); }

  const FieldLevel& level(LevelKey key) {
    if (key.level < (key.coupled ? 1 : 0) || key.level >= parameters_.levels.levels()) {
      throw std::invalid_argument(fmt::format("the levels run from 0 to {}, and level 0 cannot be coupled",
                                              parameters_.levels.levels() - 1));
    }
    const std::scoped_lock lock(mutex_);
    if (!prepared_.contains(key)) prepared_.emplace(key, field_.prepare(key));
    return prepared_.at(key);
  }

 private:
  SamplerParameters parameters_;
  std::mutex mutex_;
  SpaceHierarchy spaces_{parameters_.levels};
  RandomField field_{spaces_, parameters_.field};
  std::map<LevelKey, FieldLevel> prepared_;
};

/// A plugin that was compiled for release 0.2 may export it, and finds the resolution only in its second base
/// class.
class MaternSampler::SolverProblem final : public DeclaringProblem, public LevelResolution {
 public:
  SolverProblem(std::shared_ptr<State> state, BatchSolve solve, Model model, std::string field_name)
      : state_(std::move(state)),
        solve_(std::move(solve)),
        model_(std::move(model)),
        field_name_(std::move(field_name)) {
    if (model_.inputs.empty() || model_.seconds.empty())
      throw std::invalid_argument("a model needs its inputs and seconds for level 0");
    if (model_.distribution != Distribution::kNormal || model_.declarations.first_level != 0)
      throw std::invalid_argument("with a sampler, the inputs are normal and the first level is 0");
    if (!model_.declarations.field_names.empty() && !model_.declarations.field_inputs)
      throw std::invalid_argument("declarations.field_names: beside a sampler, they need field_inputs");
  }

  [[nodiscard]] Description describe() const override {
    return {with_points(model_.outputs, model_.declarations.series), state_->parameters().levels.levels(),
            false, state_->parameters().warnings};
  }

  [[nodiscard]] Cost cost(LevelKey key) const override {
    Cost cost = state_->cost(key);
    for (int level = key.level - (key.coupled ? 1 : 0); level <= key.level; ++level) {
      cost.sample_work += model_.seconds[0] * state_->parameters().levels.size(level).domain_vertices;
    }
    return cost;
  }

  [[nodiscard]] double resolution(int level) const override {
    return state_->parameters().levels.resolution(level);
  }

  void declare(Declarations& declared) const override {
    std::vector<double> sizes = std::move(declared.resolution);
    declared = model_.declarations;
    declared.resolution = std::move(sizes);
    declared.field_names.push_back(field_name_);
    declared.field_inputs = [this](LevelKey key, std::size_t field) -> FieldInputs {
      if (field < model_.declarations.field_names.size()) return model_.declarations.field_inputs(key, field);
      return {.first = detail::inputs_on(model_, key.level), .draws = state_->level(key).sampler->draws()};
    };
  }

  std::unique_ptr<Level> prepare(LevelKey key) override {
    return std::make_unique<SolverLevel>(state_->level(key), state_->parameters(), solve_, key.level,
                                         detail::inputs_on(model_, key.level));
  }

 private:
  std::shared_ptr<State> state_;
  BatchSolve solve_;
  Model model_;
  std::string field_name_;
};

MaternSampler::MaternSampler(const std::vector<MeshArrays>& meshes, const MaternField& field)
    : MaternSampler(meshes, field, {}) {}

MaternSampler::MaternSampler(const std::vector<MeshArrays>& meshes, const MaternField& field,
                             const std::vector<FieldObservation>& observations)
    : state_(std::make_shared<State>(sampler_parameters(meshes, field, observations))) {}

MaternSampler::MaternSampler(const std::vector<MeshArrays>& meshes, const MaternField& field,
                             const std::vector<FieldObservation>& observations, const std::string& transform)
    : state_(std::make_shared<State>(sampler_parameters(meshes, field, observations, transform))) {}

int MaternSampler::levels() const { return state_->parameters().levels.levels(); }

std::vector<CoupledFields> MaternSampler::sample(LevelKey key, std::size_t count, std::uint64_t seed) const {
  FieldWorkspace workspace(state_->level(key), state_->parameters(), key.level);
  std::vector<CoupledFields> fields;
  while (fields.size() < count) {
    std::vector<SampleId> samples(std::min(kLanes, count - fields.size()));
    for (std::size_t k = 0; k < samples.size(); ++k) samples[k] = {key.level, 0, fields.size() + k};
    std::ranges::move(workspace(seed, samples), std::back_inserter(fields));
  }
  return fields;
}

std::unique_ptr<Problem> MaternSampler::batched_problem(BatchSolve solve, std::vector<std::string> outputs,
                                                        double seconds_per_vertex) const {
  return problem_with_inputs(std::move(solve),
                             {.inputs = {0}, .outputs = std::move(outputs), .seconds = {seconds_per_vertex}});
}

std::unique_ptr<Problem> MaternSampler::problem_with_inputs(BatchSolve solve, Model model,
                                                            std::string field_name) const {
  return std::make_unique<SolverProblem>(state_, std::move(solve), std::move(model), std::move(field_name));
}

}  // namespace mlqmc
