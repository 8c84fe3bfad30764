#include "problems/diffusion/mesh_levels.hpp"

#include "common/fingerprint.hpp"
#include "problems/diffusion/cost_model.hpp"

namespace mlqmc {
namespace {

/// To be raised by any change that gives other outputs for the same inputs.
constexpr int kRevision = 1;

/// The measure that each node of the fine and then of the coarse domain stands for.
std::vector<double> field_weights(const MeshLevel& fine, const MeshLevel* coarse) {
  std::vector<double> weights;
  for (const MeshLevel* level : {&fine, coarse}) {
    if (level == nullptr) continue;
    const FunctionSpace& space = level->space.domain;
    for (Index dof = 0; dof < space.size(); ++dof) {
      weights.push_back(0);
      for (const Index cell : space.cells(dof))
        weights.back() += space.mesh().cell_measure(cell) / static_cast<double>(space.element().size());
    }
  }
  return weights;
}

}  // namespace

std::bitset<kLanes> FieldLevel::sample(FieldSampler::Worker& worker, const Batch& batch,
                                       std::span<Pack> fields) const {
  const auto draw = [&](std::uint64_t first, std::span<Pack> out) {
    batch.draw(Distribution::kNormal, first, out.size(), reinterpret_cast<double*>(out.data()));
  };
  return worker.sample({reinterpret_cast<const Pack*>(batch.input(0).data()), sampler->inputs()}, draw,
                       fields);
}

MeshLevel& MeshLevels::with_mesh(int level) {
  if (!levels_.contains(level))
    levels_.try_emplace(level, parameters_->meshes->mesh(parameters_->mesh_of(level)),
                        parameters_->degree_of(level));
  return levels_.at(level);
}

void MeshLevels::add_solvers(MeshLevel& own, int level) const {
  if (own.spde && own.model) return;
  const DiffusionParameters& parameters = *parameters_;
  run_together(
      [&] {
        own.spde =
            std::make_unique<Spde>(own.space, parameters.field.matern,
                                   solver_options(parameters, level, true), parameters.observations.get());
      },
      [&] {
        own.model = std::make_unique<DomainModel>(own.space.domain, parameters,
                                                  solver_options(parameters, level, false));
      });
}

const MeshLevel& MeshLevels::at(int level) {
  add_solvers(with_mesh(level), level);
  return levels_.at(level);
}

FieldLevel MeshLevels::prepare(LevelKey key) {
  MeshLevel& fine = with_mesh(key.level);
  MeshLevel* coarse = key.coupled ? &with_mesh(key.level - 1) : nullptr;
  const NoiseChoice choice = noise_choice(*parameters_, key);
  std::unique_ptr<WhiteNoise> noise;
  Fingerprint fingerprint;
  run_together([&] { add_solvers(fine, key.level); },
               [&] {
                 if (coarse != nullptr) add_solvers(*coarse, key.level - 1);
                 fingerprint << kRevision << choice.kind << choice.haar_level << fine.space.box.degree()
                             << std::span(fine.mesh.box.vertices) << std::span(fine.mesh.box.cell_vertices)
                             << (coarse == nullptr ? 0 : coarse->mesh.box.cell_count());
                 for (const auto* groups : {&fine.mesh.domain.regions, &fine.mesh.domain.boundaries}) {
                   for (const Group& group : *groups)
                     fingerprint << group.tag << std::span(group.name) << std::span(group.members);
                 }
                 noise = make_noise(choice, fine.space, coarse == nullptr ? nullptr : &coarse->space,
                                    parameters_->field.matern);
               });
  auto exact = std::make_unique<SpdeSampler>(std::move(noise), *fine.spde,
                                             coarse == nullptr ? nullptr : coarse->spde.get());
  if (choice.kind != NoiseChoice::Kind::kModal) return {std::move(exact), &fine, coarse, fingerprint.value()};
  return {std::make_unique<KarhunenLoeveSampler>(*exact, field_weights(fine, coarse)), &fine, coarse,
          fingerprint.value()};
}

}  // namespace mlqmc
