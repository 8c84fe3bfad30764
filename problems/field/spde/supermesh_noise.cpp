#include "problems/field/spde/supermesh_noise.hpp"

#include <bit>
#include <cmath>
#include <memory>
#include <utility>

#include "problems/field/spde/patch_factor.hpp"
#include "problems/linalg/kernels.hpp"
#include "problems/linalg/transposes.hpp"

namespace mlqmc::inline problems {
namespace {

/// The most fine cells of degree 1 in a patch, in 1D, 2D and 3D. Larger patches share fewer vertices and so
/// need fewer normals, but their dense factors cost more.
constexpr std::array<double, 3> kPatchCells{12, 40, 56};
/// These make a task long enough to outweigh the cost of starting it.
constexpr std::size_t kChunkPatches = 128;
constexpr std::size_t kChunksPerTask = 2;
/// Normals are drawn this many at a time, so that they are used while still in the nearest cache.
constexpr std::size_t kDrawAhead = 128;

}  // namespace

// Step 1.
SupermeshNoise::SupermeshNoise(const FunctionSpace& fine, const FunctionSpace* coarse, HaarLayout haar)
    : haar_(std::move(haar)), size_(fine.size() + (coarse == nullptr ? 0 : coarse->size())) {
  factor_patches(fine, coarse);
  compute_patch_weights();
  number_draws();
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

void SupermeshNoise::compute_patch_weights() {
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
}

/// The pseudo-random normals are z_MC, then ξ_p for every patch, then ζ_p for every patch.
void SupermeshNoise::number_draws() {
  std::size_t patches = 0;
  draws_ = haar_.pseudo_count() + patch_weights_.items.size();
  for (Chunk& chunk : chunks_) {
    chunk.first_patch = std::exchange(patches, patches + chunk.shapes.size());
    chunk.first_draw = draws_;
    for (const Trapezoid& shape : chunk.shapes) draws_ += shape.columns - 1;
  }
}

/// Greedy colouring, so that chunks of one colour can add to b in parallel. Each basis function keeps a bit
/// mask of its chunks' colours, and a chunk that finds all 64 taken gets a new colour to itself.
///
/// Boost.Graph's colouring needs the graph of conflicts. That takes 5 to 40 times as long, and under a fine
/// Haar mesh, where one basis function meets thousands of chunks, its size is quadratic in their number.
void SupermeshNoise::colour_chunks() {
  std::vector<std::uint64_t> colours_at(size_);
  std::vector<std::size_t> colour_of(chunks_.size());
  std::size_t colour_count = 0;
  for (std::size_t k = 0; k < chunks_.size(); ++k) {
    std::uint64_t taken = 0;
    for (const Index dof : chunks_[k].dofs) taken |= colours_at[dof];
    const std::size_t colour = std::countr_one(taken);
    colour_of[k] = colour < 64 ? colour : colour_count;
    colour_count = std::max(colour_count, colour_of[k] + 1);
    for (const Index dof : chunks_[k].dofs) colours_at[dof] |= ~taken & (taken + 1);
  }
  colours_ = bucket_rows<Index>(colour_count, [&](const auto& emit) {
    for (Index k = 0; k < chunks_.size(); ++k) emit(colour_of[k], k);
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
    // ξ_p must stand just before ζ_p, so it overwrites the last normal of the previous patch, which is done.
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
        haar_values_(noise.haar_.basis.size()),
        load_(noise.size_) {}

  std::span<const Pack> sample(std::span<const Pack> inputs, const DrawNormals& draw) override {
    draw_coefficients_and_patch_means(draw);                  // Step 2, and the ξ_p of step 4.
    noise_->haar_.cell_values(inputs, drawn_, haar_values_);  // Step 3: the Haar part.
    correct_patch_means();                                    // Step 5: the correction.
    assemble_load(draw);                                      // The rest of step 4.
    return load_;
  }

  void transpose(std::span<const Pack> load, std::span<Pack> inputs, std::span<Pack> draws) override {
    Pack* xi = draws.data() + noise_->haar_.pseudo_count();
    for (const Chunk& chunk : noise_->chunks_)
      transpose_chunk(chunk, load.data(), xi + chunk.first_patch, draws.data() + chunk.first_draw);
    const AdjacencyList<double>& s = noise_->patch_weights_;
    for (std::size_t k = 0; k < s.size(); ++k) {
      haar_values_[k] = {};
      for (Index p = s.offsets[k]; p < s.offsets[k + 1]; ++p) haar_values_[k] += s.items[p] * xi[p];
      for (Index p = s.offsets[k]; p < s.offsets[k + 1]; ++p) xi[p] -= s.items[p] * haar_values_[k];
    }
    noise_->haar_.coefficients(haar_values_, inputs, draws);
  }

 private:
  /// [ξ_p, ζ_p] = F_pᵀ b for the patches of a chunk.
  static void transpose_chunk(const Chunk& chunk, const Pack* load, Pack* xi, Pack* zeta) {
    const double* panels = chunk.panels.data();
    const Index* dofs = chunk.dofs.data();
    std::vector<Pack> own;
    for (const Trapezoid& shape : chunk.shapes) {
      own.assign(shape.columns, Pack{});
      panels = add_transposed_panel_product(shape, panels, load, dofs, own.data());
      dofs += shape.rows;
      *xi++ = own[0];
      zeta = std::copy(own.begin() + 1, own.end(), zeta);
    }
  }

  /// ξ_p: the mean of the noise over each patch, scaled to variance 1.
  Pack* patch_means() { return drawn_.data() + noise_->haar_.pseudo_count(); }

  void draw_coefficients_and_patch_means(const DrawNormals& draw) {
    for_each_range(drawn_.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
      draw(first, std::span(drawn_).subspan(first, last - first));
    });
  }

  /// ξ_p += s_p (√|□_k| w̄_k - Σ_q s_q ξ_q)
  void correct_patch_means() {
    const AdjacencyList<double>& s = noise_->patch_weights_;
    Pack* xi = patch_means();
    for_each_index(s.size(), [&](std::size_t k) {
      Pack difference = haar_values_[k];
      for (Index q = s.offsets[k]; q < s.offsets[k + 1]; ++q) difference += -s.items[q] * xi[q];
      for (Index p = s.offsets[k]; p < s.offsets[k + 1]; ++p) xi[p] += s.items[p] * difference;
    });
  }

  /// b = Σ_p F_p [ξ_p, ζ_p]. The colours fix the order of the sums, whatever the number of threads.
  void assemble_load(const DrawNormals& draw) {
    for_each_range(load_.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
      std::fill(load_.data() + first, load_.data() + last, Pack{});
    });
    for (std::size_t colour = 0; colour < noise_->colours_.size(); ++colour) {
      const auto chunks = noise_->colours_[colour];
      for_each_range(chunks.size(), kChunksPerTask, [&](std::size_t first, std::size_t last) {
        for (std::size_t k = first; k < last; ++k)
          add_chunk(noise_->chunks_[chunks[k]], patch_means(), draw, load_.data());
      });
    }
  }

  const SupermeshNoise* noise_;
  std::vector<Pack> drawn_;        ///< z_MC, then ξ_p.
  std::vector<Pack> haar_values_;  ///< √|□_k| w̄_k
  std::vector<Pack> load_;         ///< b
};

std::unique_ptr<WhiteNoise::Worker> SupermeshNoise::worker() const {
  return std::make_unique<PatchWorker>(*this);
}

}  // namespace mlqmc::inline problems
