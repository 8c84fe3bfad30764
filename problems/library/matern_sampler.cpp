#include <fmt/format.h>

#include <mutex>

#include "mlqmc/matern.hpp"
#include "problems/diffusion/cost_model.hpp"
#include "problems/diffusion/mesh_levels.hpp"
#include "sampler_parameters.hpp"
#include "sampling/random.hpp"

namespace mlqmc {
namespace {

/// A level's scratch space.
class FieldMaker {
 public:
  FieldMaker(const FieldLevel& level, const FieldParameters& field)
      : level_(&level),
        worker_(level.sampler->worker()),
        packs_(level.size()),
        mean_(*field.mean.constant()),
        deviation_(std::sqrt(*field.variance.constant())) {}

  std::vector<CoupledFields> operator()(const Batch& batch) {
    return unpack(level_->sample(*worker_, batch, packs_), batch.size());
  }

  std::vector<CoupledFields> operator()(std::uint64_t seed, std::span<const SampleId> samples) {
    std::vector<Pack> inputs(level_->sampler->inputs());
    RandomStreams(seed, Purpose::kInputs, samples).normals(0, inputs.size(), inputs.data());
    const RandomStreams streams(seed, Purpose::kExtraNormals, samples);
    const auto draw = [&](std::uint64_t first, std::span<Pack> out) {
      streams.normals(first, out.size(), out.data());
    };
    return unpack(worker_->sample(inputs, draw, packs_), samples.size());
  }

 private:
  [[nodiscard]] std::vector<CoupledFields> unpack(std::bitset<kLanes> failed, std::size_t count) const {
    if (failed.any()) throw std::runtime_error("the solver for the field did not converge");
    std::vector<CoupledFields> fields(count);
    for (std::size_t k = 0; k < packs_.size(); ++k) {
      for (std::size_t lane = 0; lane < count; ++lane) {
        (k < level_->fine_size() ? fields[lane].fine : fields[lane].coarse)
            .push_back(mean_ + deviation_ * packs_[k][lane]);
      }
    }
    return fields;
  }

  const FieldLevel* level_;
  std::unique_ptr<FieldSampler::Worker> worker_;
  std::vector<Pack> packs_;
  double mean_;
  double deviation_;
};

class SolverWorkspace final : public Workspace {
 public:
  SolverWorkspace(FieldMaker maker, const MaternSampler::BatchSolve& solve, int level)
      : maker_(std::move(maker)), solve_(&solve), level_(level) {}

  void evaluate(const Batch& batch) override { (*solve_)(level_, maker_(batch), batch); }

 private:
  FieldMaker maker_;
  const MaternSampler::BatchSolve* solve_;
  int level_;
};

class SolverLevel final : public Level {
 public:
  SolverLevel(const FieldLevel& fields, const FieldParameters& field, const MaternSampler::BatchSolve& solve,
              int level)
      : fields_(&fields), field_(&field), solve_(&solve), level_(level) {}

  [[nodiscard]] LevelInfo info() const override {
    return {.inputs = fields_->sampler->inputs(), .batch_size = kLanes, .fingerprint = fields_->fingerprint};
  }
  [[nodiscard]] std::unique_ptr<Workspace> workspace() const override {
    return std::make_unique<SolverWorkspace>(FieldMaker(*fields_, *field_), *solve_, level_);
  }

 private:
  const FieldLevel* fields_;
  const FieldParameters* field_;
  const MaternSampler::BatchSolve* solve_;
  int level_;
};

}  // namespace

class MaternSampler::State {
 public:
  explicit State(DiffusionParameters parameters) : parameters_(std::move(parameters)) {}

  [[nodiscard]] const DiffusionParameters& parameters() const { return parameters_; }

  const FieldLevel& level(LevelKey key) {
    if (key.level < (key.coupled ? 1 : 0) || key.level >= parameters_.levels()) {
      throw std::invalid_argument(fmt::format("the levels run from 0 to {}, and level 0 cannot be coupled",
                                              parameters_.levels() - 1));
    }
    const std::scoped_lock lock(mutex_);
    if (!prepared_.contains(key)) prepared_.emplace(key, meshes_.prepare(key));
    return prepared_.at(key);
  }

 private:
  DiffusionParameters parameters_;
  std::mutex mutex_;
  MeshLevels meshes_{parameters_};
  std::map<LevelKey, FieldLevel> prepared_;
};

class MaternSampler::SolverProblem final : public Problem {
 public:
  SolverProblem(std::shared_ptr<State> state, BatchSolve solve, std::vector<std::string> outputs,
                double seconds_per_vertex)
      : state_(std::move(state)),
        solve_(std::move(solve)),
        outputs_(std::move(outputs)),
        seconds_per_vertex_(seconds_per_vertex) {}

  [[nodiscard]] Description describe() const override {
    return {outputs_, state_->parameters().levels(), false, state_->parameters().warnings};
  }

  [[nodiscard]] Cost cost(LevelKey key) const override {
    Cost cost = level_cost(state_->parameters(), key);
    for (int level = key.level - (key.coupled ? 1 : 0); level <= key.level; ++level) {
      cost.sample_work += seconds_per_vertex_ * state_->parameters().meshes->size(level).domain_vertices;
    }
    return cost;
  }

  std::unique_ptr<Level> prepare(LevelKey key) override {
    return std::make_unique<SolverLevel>(state_->level(key), state_->parameters().field, solve_, key.level);
  }

 private:
  std::shared_ptr<State> state_;
  BatchSolve solve_;
  std::vector<std::string> outputs_;
  double seconds_per_vertex_;
};

MaternSampler::MaternSampler(const std::vector<MeshArrays>& meshes, const MaternField& field)
    : state_(std::make_shared<State>(sampler_parameters(meshes, field))) {}

int MaternSampler::levels() const { return state_->parameters().levels(); }

std::vector<CoupledFields> MaternSampler::sample(LevelKey key, std::size_t count, std::uint64_t seed) const {
  FieldMaker maker(state_->level(key), state_->parameters().field);
  std::vector<CoupledFields> fields;
  while (fields.size() < count) {
    std::vector<SampleId> samples(std::min(kLanes, count - fields.size()));
    for (std::size_t k = 0; k < samples.size(); ++k)
      samples[k] = {static_cast<std::uint32_t>(key.level), 0, fields.size() + k};
    std::ranges::move(maker(seed, samples), std::back_inserter(fields));
  }
  return fields;
}

std::unique_ptr<Problem> MaternSampler::batched_problem(BatchSolve solve, std::vector<std::string> outputs,
                                                        double seconds_per_vertex) const {
  return std::make_unique<SolverProblem>(state_, std::move(solve), std::move(outputs), seconds_per_vertex);
}

}  // namespace mlqmc
