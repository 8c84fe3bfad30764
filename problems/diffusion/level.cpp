#include "problems/diffusion/level.hpp"

#include <fmt/format.h>

#include <cmath>

#include "geometry/files/vtu_writer.hpp"
#include "problems/diffusion/pictures.hpp"
#include "problems/diffusion/solution_statistics.hpp"
#include "problems/linalg/kernels.hpp"
#include "sampling/random.hpp"

namespace mlqmc {

class DiffusionLevel::LevelWorkspace final : public Workspace {
 public:
  explicit LevelWorkspace(const DiffusionLevel& level)
      : parameters_(level.parameters_),
        level_(level.fields_.get()),
        fine_size_(level_->fine_size()),
        fields_(level_->size()) {
    run_together_if(
        is_large(), [&] { sampler_ = level_->sampler->worker(); },
        [&] { fine_.emplace(*level_->fine->model); },
        [&] {
          if (level_->coarse != nullptr) coarse_.emplace(*level_->coarse->model);
        });
  }

  void evaluate(const Batch& batch) override {
    std::bitset<kLanes> failed = level_->sample(*sampler_, batch, fields_);
    std::bitset<kLanes> coarse_failed;
    run_together_if(
        is_large(), [&] { failed |= solve(*level_->fine, *fine_, std::span(fields_).first(fine_size_)); },
        [&] {
          if (coarse_)
            coarse_failed = solve(*level_->coarse, *coarse_, std::span(fields_).subspan(fine_size_));
        });
    for (std::size_t lane = 0; lane < batch.size(); ++lane) {
      if (failed[lane] || coarse_failed[lane]) {
        batch.fail(
            lane,
            "the linear solver did not converge. The coefficient may span too many orders of magnitude: "
            "lower the field's variance, or try another solver.method or a larger solver.tolerance");
      } else {
        report(batch, lane);
      }
    }
    if (batch.sums().empty()) return;
    sum_solutions(*fine_, batch.size(), batch.sums().first(statistics_size(*level_->fine)));
    if (coarse_) sum_solutions(*coarse_, batch.size(), batch.sums().last(statistics_size(*level_->coarse)));
  }

  [[nodiscard]] std::vector<File> files(std::size_t sample) const override {
    return {{".vtu", to_vtu(level_->fine->mesh.domain, arrays_of(sample))}};
  }

  std::vector<Picture> pictures() {
    const SampleId first{};
    std::vector<Pack> inputs(level_->sampler->inputs());
    RandomStreams(0, Purpose::kInputs, {&first, 1}).normals(0, inputs.size(), inputs.data());
    const auto draw = [&](std::uint64_t from, std::span<Pack> out) {
      RandomStreams(0, Purpose::kExtraNormals, {&first, 1}).normals(from, out.size(), out.data());
    };
    if (sampler_->sample(inputs, draw, fields_)[0] ||
        solve(*level_->fine, *fine_, std::span(fields_).first(fine_size_))[0])
      return {};
    return draw_arrays(level_->fine->mesh.domain, arrays_of(0));
  }

 private:
  [[nodiscard]] std::vector<VertexArray> arrays_of(std::size_t sample) const {
    const FunctionSpace& space = level_->fine->space.domain;
    const std::size_t count = space.mesh().vertices.size();
    const FieldMoments moments =
        parameters_->field.at(space.mesh(), count, [&](Index vertex) { return space.node(vertex); });
    std::vector<VertexArray> arrays{{"field"}};
    if (parameters_->equation) arrays.push_back({"solution"});
    for (Index vertex = 0; vertex < count; ++vertex) {
      arrays[0].values.push_back(moments.means[vertex] +
                                 moments.deviations[vertex] * fields_[vertex][sample]);
      if (arrays.size() > 1)
        arrays[1].values.push_back(level_->fine->model->offset() + fine_->solution(vertex)[sample]);
    }
    return arrays;
  }
  [[nodiscard]] bool is_large() const { return fields_.size() > kRowsPerTask; }

  static std::bitset<kLanes> solve(const MeshLevel& level, DomainModel::Worker& model,
                                   std::span<Pack> field) {
    const auto mean = level.spde->kriged_mean();
    for (std::size_t dof = 0; dof < mean.size(); ++dof) field[dof] += Pack::filled(mean[dof]);
    return model.evaluate(field);
  }

  void report(const Batch& batch, std::size_t lane) const {
    const std::vector<OutputParameters>& outputs = parameters_->outputs;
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

  const DiffusionParameters* parameters_;
  const FieldLevel* level_;
  std::size_t fine_size_;
  std::vector<Pack> fields_;
  std::unique_ptr<FieldSampler::Worker> sampler_;
  std::optional<DomainModel::Worker> fine_;
  std::optional<DomainModel::Worker> coarse_;
};

LevelInfo DiffusionLevel::info() const {
  const std::size_t sums =
      statistics_size(*fields_->fine) + (fields_->coarse == nullptr ? 0 : statistics_size(*fields_->coarse));
  return {.inputs = fields_->sampler->inputs(),
          .batch_size = kLanes,
          .fingerprint = fields_->fingerprint,
          .sums = parameters_->solution_statistics ? sums : 0};
}

std::vector<Picture> DiffusionLevel::pictures() const { return LevelWorkspace(*this).pictures(); }

std::unique_ptr<Workspace> DiffusionLevel::workspace() const {
  return std::make_unique<LevelWorkspace>(*this);
}

}  // namespace mlqmc
