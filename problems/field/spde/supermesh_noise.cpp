#include "problems/field/spde/supermesh_noise.hpp"

#include <bit>
#include <cmath>
#include <memory>
#include <utility>

#include "problems/field/spde/patch_factor.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc {
namespace {

/// Larger patches share fewer vertices and so need fewer normals, but their dense factors cost more.
constexpr std::array<double, 3> kPatchCells{12, 40, 56};
constexpr std::size_t kChunkPatches = 128;
/// Normals are drawn this many at a time, so that they are used while still in the nearest cache.
constexpr std::size_t kDrawAhead = 128;

}  // namespace

SupermeshNoise::SupermeshNoise(const FunctionSpace& fine, const FunctionSpace* coarse, HaarLayout haar)
    : haar_(std::move(haar)), size_(fine.size() + (coarse == nullptr ? 0 : coarse->size())) {
  factor_patches(fine, coarse);
  number_patches();
  colour_chunks();
}

void SupermeshNoise::factor_patches(const FunctionSpace& fine, const FunctionSpace* coarse) {
  const int dimension = fine.mesh().dimension;
  const auto patch_cells =
      static_cast<std::size_t>(std::ceil(kPatchCells[dimension - 1] / std::pow(fine.degree(), dimension)));
  const Supermesh supermesh(fine.mesh(), coarse == nullptr ? nullptr : &coarse->mesh(), haar_.grid,
                            patch_cells);
  chunks_.resize(ceil_div(supermesh.patch_count(), kChunkPatches));
  for_each_range(supermesh.patch_count(), kChunkPatches, [&](std::size_t first, std::size_t last) {
    Chunk chunk;
    SupermeshPatch patch;
    PatchFactorizer factorizer(fine, coarse);
    for (std::size_t k = first; k < last; ++k) {
      supermesh.compute(k, patch);
      if (std::ranges::none_of(patch.simplices,
                               [](const SupermeshCell& simplex) { return simplex.measure > 0; }))
        continue;
      const auto [shape, measure] = factorizer.append(patch, chunk.dofs, chunk.panels);
      chunk.shapes.push_back(shape);
      chunk.measures.push_back(measure);
      chunk.grid_cells.push_back(supermesh.grid_cell(k));
    }
    chunks_[first / kChunkPatches] = chunk;  // A copy has no spare capacity.
  });
}

void SupermeshNoise::number_patches() {
  patch_weights_ = bucket_rows<double>(haar_.basis.size(), [&](const auto& emit) {
    for (const Chunk& chunk : chunks_) {
      for (std::size_t k = 0; k < chunk.measures.size(); ++k) emit(chunk.grid_cells[k], chunk.measures[k]);
    }
  });
  for (std::size_t cell = 0; cell < patch_weights_.size(); ++cell) {
    const double total = std::accumulate(patch_weights_[cell].begin(), patch_weights_[cell].end(), 0.0);
    for (Index k = patch_weights_.offsets[cell]; k < patch_weights_.offsets[cell + 1]; ++k)
      patch_weights_.items[k] = std::sqrt(patch_weights_.items[k] / total);
  }
  std::size_t patches = 0;
  draws_ = haar_.pseudo_count() + patch_weights_.items.size();
  for (Chunk& chunk : chunks_) {
    chunk.first_patch = std::exchange(patches, patches + chunk.shapes.size());
    chunk.first_draw = draws_;
    for (const Trapezoid& shape : chunk.shapes) draws_ += shape.columns - 1;
  }
}

/// Greedy colouring. A chunk that finds all 64 colours taken gets a stage to itself.
void SupermeshNoise::colour_chunks() {
  std::vector<std::uint64_t> colours_at(size_);
  std::vector<std::size_t> stage_of(chunks_.size());
  std::size_t stages = 0;
  for (std::size_t k = 0; k < chunks_.size(); ++k) {
    std::uint64_t taken = 0;
    for (const Index dof : chunks_[k].dofs) taken |= colours_at[dof];
    const std::size_t colour = std::countr_one(taken);
    stage_of[k] = colour < 64 ? colour : stages;
    stages = std::max(stages, stage_of[k] + 1);
    for (const Index dof : chunks_[k].dofs) colours_at[dof] |= ~taken & (taken + 1);
  }
  colours_ = bucket_rows<Index>(stages, [&](const auto& emit) {
    for (Index k = 0; k < chunks_.size(); ++k) emit(stage_of[k], k);
  });
}

void SupermeshNoise::add_chunk(const Chunk& chunk, const Pack* patch_means, const DrawNormals& draw,
                               Pack* load) {
  std::size_t capacity = kDrawAhead;
  for (const Trapezoid& shape : chunk.shapes) capacity = std::max(capacity, shape.columns);
  const auto normals =
      std::make_unique_for_overwrite<Pack[]>(capacity + 1);  // NOLINT(modernize-avoid-c-arrays)
  const double* panels = chunk.panels.data();
  const Index* dofs = chunk.dofs.data();
  std::uint64_t position = chunk.first_draw;
  for (std::size_t patch = 0; patch < chunk.shapes.size();) {
    std::size_t end = patch;
    std::size_t count = 0;
    while (end < chunk.shapes.size() && count + chunk.shapes[end].columns <= capacity)
      count += chunk.shapes[end++].columns - 1;
    draw(std::exchange(position, position + count), {&normals[1], count});
    // A patch's mean goes just before its other normals, over the last one of the patch before.
    for (Pack* own = normals.get(); patch < end; ++patch) {
      const Trapezoid& shape = chunk.shapes[patch];
      *own = patch_means[chunk.first_patch + patch];
      panels = add_panel_product(shape, panels, own, dofs, load);
      dofs += shape.rows;
      own += shape.columns - 1;
    }
  }
}

class SupermeshNoise::PatchWorker final : public Worker {
 public:
  explicit PatchWorker(const SupermeshNoise& noise)
      : noise_(&noise),
        drawn_(noise.chunks_.front().first_draw),
        cell_means_(noise.haar_.basis.size()),
        load_(noise.size_) {}

  std::span<const Pack> sample(std::span<const Pack> inputs, const DrawNormals& draw) override;

 private:
  void sample_patch_means();

  const SupermeshNoise* noise_;
  std::vector<Pack> drawn_;  ///< The pseudo-random Haar coefficients, then one normal for each patch.
  std::vector<Pack> cell_means_;
  std::vector<Pack> load_;
};

std::unique_ptr<WhiteNoise::Worker> SupermeshNoise::worker() const {
  return std::make_unique<PatchWorker>(*this);
}

/// Independent patch means z_p give their grid cell the mean Σ s_p z_p. The correction swaps that for the
/// Haar part's w, which leaves them independent: z_p += s_p (w - Σ s_q z_q).
void SupermeshNoise::PatchWorker::sample_patch_means() {
  const AdjacencyList<double>& weights = noise_->patch_weights_;
  Pack* means = drawn_.data() + (drawn_.size() - weights.items.size());
  for_each_index(weights.size(), [&](std::size_t cell) {
    Pack missing = cell_means_[cell];
    for (Index p = weights.offsets[cell]; p < weights.offsets[cell + 1]; ++p) {
      for (std::size_t lane = 0; lane < kLanes; ++lane) missing[lane] -= weights.items[p] * means[p][lane];
    }
    for (Index p = weights.offsets[cell]; p < weights.offsets[cell + 1]; ++p) {
      for (std::size_t lane = 0; lane < kLanes; ++lane) means[p][lane] += weights.items[p] * missing[lane];
    }
  });
}

std::span<const Pack> SupermeshNoise::PatchWorker::sample(std::span<const Pack> inputs,
                                                          const DrawNormals& draw) {
  for_each_range(drawn_.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
    draw(first, std::span(drawn_).subspan(first, last - first));
  });
  noise_->haar_.cell_values(inputs, drawn_, cell_means_);
  sample_patch_means();
  for_each_range(load_.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
    std::fill(load_.data() + first, load_.data() + last, Pack{});
  });
  const Pack* patch_means = drawn_.data() + (drawn_.size() - noise_->patch_weights_.items.size());
  for (std::size_t stage = 0; stage < noise_->colours_.size(); ++stage) {
    const auto chunks = noise_->colours_[stage];
    for_each_range(chunks.size(), 2, [&](std::size_t first, std::size_t last) {
      for (std::size_t k = first; k < last; ++k)
        add_chunk(noise_->chunks_[chunks[k]], patch_means, draw, load_.data());
    });
  }
  return load_;
}

}  // namespace mlqmc
