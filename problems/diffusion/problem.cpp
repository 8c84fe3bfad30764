#include "problems/diffusion/problem.hpp"

#include <map>

#include "problems/diffusion/cost_model.hpp"
#include "problems/diffusion/domain_model.hpp"
#include "problems/fem/assembly.hpp"
#include "problems/fingerprint.hpp"
#include "problems/linalg/kernels.hpp"
#include "problems/matern/field_sampler.hpp"

namespace mlqmc {
namespace {

/// To be raised by any change that gives other outputs for the same inputs.
constexpr int kRevision = 1;

/// What a mesh needs as the fine half of one level and as the coarse half of the next.
struct MeshLevel {
  EmbeddedMesh mesh;
  std::unique_ptr<Spde> spde;
  std::unique_ptr<DomainModel> model;
};

class DiffusionWorkspace final : public Workspace {
 public:
  DiffusionWorkspace(const FieldSampler& sampler, const MeshLevel& fine, const MeshLevel* coarse)
      : inputs_(sampler.inputs()), fine_size_(fine.spde->field_size()) {
    fields_.resize(fine_size_ + (coarse == nullptr ? 0 : coarse->spde->field_size()));
    run_together_if(
        is_large(), [&] { sampler_ = sampler.worker(); },
        [&] { fine_ = std::make_unique<DomainModel::Worker>(*fine.model); },
        [&] {
          if (coarse != nullptr) coarse_ = std::make_unique<DomainModel::Worker>(*coarse->model);
        });
  }

  void evaluate(const Batch& batch) override {
    const auto draw = [&](std::uint64_t first, std::span<Pack> out) {
      batch.draw(Distribution::kNormal, first, out.size(), reinterpret_cast<double*>(out.data()));
    };
    const std::span inputs(reinterpret_cast<const Pack*>(batch.input(0).data()), inputs_);
    std::bitset<kLanes> failed = sampler_->sample(inputs, draw, fields_);
    std::bitset<kLanes> coarse_failed;
    run_together_if(
        is_large(), [&] { failed |= fine_->evaluate(std::span(fields_).first(fine_size_)); },
        [&] {
          if (coarse_) coarse_failed = coarse_->evaluate(std::span(fields_).subspan(fine_size_));
        });
    for (std::size_t output = 0; output < fine_->outputs().size(); ++output) {
      std::copy_n(fine_->outputs()[output].lanes.begin(), batch.size(), batch.fine(output).begin());
      if (coarse_)
        std::copy_n(coarse_->outputs()[output].lanes.begin(), batch.size(), batch.coarse(output).begin());
    }
    for (std::size_t lane = 0; lane < batch.size(); ++lane) {
      if (!failed[lane] && !coarse_failed[lane]) continue;
      batch.fail(lane,
                 "the linear solver did not converge. The coefficient may span too many orders of magnitude: "
                 "lower the field's variance, or try another solver.method or a larger solver.tolerance");
    }
  }

 private:
  [[nodiscard]] bool is_large() const { return fields_.size() > kRowsPerTask; }

  std::size_t inputs_;
  std::size_t fine_size_;
  std::vector<Pack> fields_;
  std::unique_ptr<FieldSampler::Worker> sampler_;
  std::unique_ptr<DomainModel::Worker> fine_;
  std::unique_ptr<DomainModel::Worker> coarse_;
};

class DiffusionLevel final : public Level {
 public:
  DiffusionLevel(std::unique_ptr<FieldSampler> sampler, const MeshLevel& fine, const MeshLevel* coarse,
                 std::uint64_t fingerprint)
      : sampler_(std::move(sampler)), fine_(&fine), coarse_(coarse), fingerprint_(fingerprint) {}

  [[nodiscard]] LevelInfo info() const override {
    return {.inputs = sampler_->inputs(), .batch_size = kLanes, .fingerprint = fingerprint_};
  }
  [[nodiscard]] std::unique_ptr<Workspace> workspace() const override {
    return std::make_unique<DiffusionWorkspace>(*sampler_, *fine_, coarse_);
  }

 private:
  std::unique_ptr<FieldSampler> sampler_;
  const MeshLevel* fine_;
  const MeshLevel* coarse_;
  std::uint64_t fingerprint_;
};

/// ∫ φ_i for the fine and then the coarse basis functions of the domain.
std::vector<double> field_weights(const MeshLevel& fine, const MeshLevel* coarse) {
  std::vector<double> weights;
  for (const MeshLevel* level : {&fine, coarse}) {
    if (level == nullptr) continue;
    const std::vector<double> own = basis_integrals(Space(level->mesh.domain));
    weights.insert(weights.end(), own.begin(), own.end());
  }
  return weights;
}

class DiffusionProblem final : public Problem {
 public:
  explicit DiffusionProblem(DiffusionParameters parameters) : parameters_(std::move(parameters)) {}

  [[nodiscard]] Description describe() const override {
    Description description{.levels = parameters_.meshes->levels(), .warnings = parameters_.warnings};
    for (const OutputParameters& output : parameters_.outputs) description.outputs.push_back(output.name);
    return description;
  }

  [[nodiscard]] Cost cost(LevelKey key) const override { return level_cost(parameters_, key); }

  std::unique_ptr<Level> prepare(LevelKey key) override {
    MeshLevel& fine = with_mesh(key.level);
    MeshLevel* coarse = key.coupled ? &with_mesh(key.level - 1) : nullptr;
    const NoiseChoice choice = noise_choice(parameters_, key);
    std::unique_ptr<WhiteNoise> noise;
    Fingerprint fingerprint;
    run_together([&] { add_solvers(fine, key.level); },
                 [&] {
                   if (coarse != nullptr) add_solvers(*coarse, key.level - 1);
                   fingerprint << kRevision << choice.kind << choice.haar_level
                               << std::span(fine.mesh.box.vertices) << std::span(fine.mesh.box.cell_vertices)
                               << (coarse == nullptr ? 0 : coarse->mesh.box.cell_count());
                   noise = make_noise(choice, fine.mesh, coarse == nullptr ? nullptr : &coarse->mesh,
                                      parameters_.field.matern);
                 });
    auto exact = std::make_unique<SpdeSampler>(std::move(noise), *fine.spde,
                                               coarse == nullptr ? nullptr : coarse->spde.get());
    std::unique_ptr<FieldSampler> sampler;
    if (choice.kind == NoiseChoice::Kind::kModal) {
      sampler = std::make_unique<ModalSampler>(*exact, field_weights(fine, coarse));
    } else {
      sampler = std::move(exact);
    }
    return std::make_unique<DiffusionLevel>(std::move(sampler), fine, coarse, fingerprint.value());
  }

 private:
  MeshLevel& with_mesh(int level) {
    if (!levels_.contains(level)) levels_[level] = {parameters_.meshes->mesh(level)};
    return levels_.at(level);
  }

  void add_solvers(MeshLevel& own, int level) const {
    if (own.spde && own.model) return;
    const SolverOptions options = solver_options(parameters_, level);
    run_together([&] { own.spde = std::make_unique<Spde>(own.mesh, parameters_.field.matern, options); },
                 [&] { own.model = std::make_unique<DomainModel>(own.mesh.domain, parameters_, options); });
  }

  DiffusionParameters parameters_;
  std::map<int, MeshLevel> levels_;
};

}  // namespace

std::unique_ptr<Problem> make_diffusion_problem(DiffusionParameters parameters) {
  return std::make_unique<DiffusionProblem>(std::move(parameters));
}

}  // namespace mlqmc
