#include "problems/diffusion/level.hpp"

#include <fmt/format.h>

#include <cmath>

#include "geometry/files/vtu_writer.hpp"
#include "problems/diffusion/pictures.hpp"
#include "problems/diffusion/solution_statistics.hpp"
#include "problems/diffusion/solver_tolerance.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc {

class DiffusionLevel::LevelWorkspace final : public Workspace {
 public:
  explicit LevelWorkspace(const DiffusionLevel& level)
      : level_(&level), fields_(level.fields_->sampler->size()) {
    run_together_if(
        is_large(), [&] { sampler_ = level.fields_->sampler->worker(); },
        [&] { fine_.emplace(*level.fine_.model); },
        [&] {
          if (level.coarse_.model != nullptr) coarse_.emplace(*level.coarse_.model);
        });
  }

  void evaluate(const Batch& batch) override {
    const std::bitset<kLanes> no_field = level_->fields_->sample(*sampler_, batch, fields_);
    SolveReport fine;
    SolveReport coarse;
    run_together_if(
        is_large(), [&] { fine = fine_->evaluate(fine_field()); },
        [&] {
          if (coarse_) coarse = coarse_->evaluate(std::span(fields_).subspan(fine_field().size()));
        });
    for (std::size_t lane = 0; lane < batch.size(); ++lane) {
      if (no_field[lane] || fine.failed[lane] || coarse.failed[lane]) {
        batch.fail(lane, solver_failure_message(fine.unbalanced[lane] || coarse.unbalanced[lane]));
      } else {
        report(batch, lane);
      }
    }
    if (batch.sums().empty()) return;
    sum_solutions(*fine_, batch.size(), batch.sums().first(statistics_size(level_->fine_)));
    if (coarse_) sum_solutions(*coarse_, batch.size(), batch.sums().last(statistics_size(level_->coarse_)));
  }

  [[nodiscard]] std::vector<File> files(std::size_t sample) const override {
    return {{".vtu", to_vtu(level_->fine_.space->mesh(), arrays_of(sample))}};
  }

  std::vector<Picture> pictures() {
    const SampleId first{};
    if (level_->fields_->sample(*sampler_, 0, {&first, 1}, fields_)[0] ||
        fine_->evaluate(fine_field()).failed[0])
      return {};
    return draw_arrays(level_->fine_.space->mesh(), arrays_of(0));
  }

 private:
  [[nodiscard]] bool is_large() const { return fields_.size() > kRowsPerTask; }

  [[nodiscard]] std::span<const Pack> fine_field() const {
    return std::span(fields_).first(level_->fields_->fine_size);
  }

  /// The field and the solution of one sample, at the vertices of the fine mesh.
  [[nodiscard]] std::vector<VertexArray> arrays_of(std::size_t sample) const {
    const FunctionSpace& space = *level_->fine_.space;
    const std::size_t count = space.mesh().vertices.size();
    const FieldMoments moments =
        level_->parameters_->field.at(space.mesh(), count, [&](Index vertex) { return space.node(vertex); });
    const ForwardModel* model = level_->fine_.model->forward_model();
    std::vector<VertexArray> arrays{{"field"}};
    if (model != nullptr) arrays.push_back({"solution"});
    for (Index vertex = 0; vertex < count; ++vertex) {
      arrays[0].values.push_back(moments.means[vertex] +
                                 moments.deviations[vertex] * fields_[vertex][sample]);
      if (model != nullptr) arrays[1].values.push_back(model->offset() + fine_->solution(vertex)[sample]);
    }
    return arrays;
  }

  void report(const Batch& batch, std::size_t lane) const {
    const std::vector<OutputParameters>& outputs = level_->parameters_->outputs;
    for (std::size_t k = 0; k < outputs.size(); ++k) {
      double sum = batch.fine(k)[lane] = fine_->outputs()[k][lane];
      if (coarse_) sum += batch.coarse(k)[lane] = coarse_->outputs()[k][lane];
      if (std::isfinite(sum) || !outputs[k].logarithm) continue;
      batch.fail(
          lane,
          fmt::format(
              "the output \"{}\" is not positive, so it has no logarithm; check its sign, or remove \"log\"",
              outputs[k].name));
    }
  }

  const DiffusionLevel* level_;
  std::vector<Pack> fields_;
  std::unique_ptr<FieldSampler::Worker> sampler_;
  std::optional<LevelModel::Worker> fine_;
  std::optional<LevelModel::Worker> coarse_;
};

LevelInfo DiffusionLevel::info() const {
  return {.inputs = fields_->sampler->inputs(),
          .batch_size = kLanes,
          .fingerprint = fields_->fingerprint,
          .sums = parameters_->solution_statistics ? statistics_size(fine_) + statistics_size(coarse_) : 0};
}

std::vector<Picture> DiffusionLevel::pictures() const { return LevelWorkspace(*this).pictures(); }

std::unique_ptr<Workspace> DiffusionLevel::workspace() const {
  return std::make_unique<LevelWorkspace>(*this);
}

}  // namespace mlqmc
