#include "problems/field/spde/cellwise_noise.hpp"

#include <cmath>
#include <utility>

#include "problems/linalg/kernels.hpp"
#include "problems/linalg/transposes.hpp"

namespace mlqmc::inline problems {
namespace {

/// Few enough that a chunk's nodes stay in the cache, and can be numbered in 16 bits.
constexpr std::size_t kChunkCells = 4096;
/// Normals are drawn this many at a time, so that they are used while still in the nearest cache.
constexpr std::size_t kCellsPerDraw = 128;

AdjacencyList<Index> cells_by_centroid(const Mesh& mesh, const Grid& grid) {
  std::vector<Index> grid_cells(mesh.cell_count());
  for_each_index(grid_cells.size(),
                 [&](std::size_t cell) { grid_cells[cell] = grid.cell_at(mesh.cell_centroid(cell)); });
  return bucket_rows<Index>(grid.cell_count(), [&](const auto& emit) {
    for (Index cell = 0; cell < grid_cells.size(); ++cell) emit(grid_cells[cell], cell);
  });
}

/// Pᵀ, for the linear interpolation P from the coarse vertices to the fine ones.
CsrMatrix restriction_matrix(std::span<const Edge> parents) {
  Index count = 0;
  for (const Edge& edge : parents) count = std::max(count, edge[0] + 1);
  return bucket_rows<Entry>(count, [&](const auto& emit) {
    for (Index vertex = 0; vertex < parents.size(); ++vertex) {
      const auto [a, b] = parents[vertex];
      emit(a, {vertex, a == b ? 1 : 0.5});
      if (a != b) emit(b, {vertex, 0.5});
    }
  });
}

}  // namespace

// Step 1.
CellwiseNoise::CellwiseNoise(const Mesh& fine, std::span<const Edge> parents, HaarLayout haar)
    : haar_(std::move(haar)),
      corners_(fine.corners()),
      draws_(haar_.pseudo_count()),
      measures_(haar_.basis.size()) {
  run_together([&] { to_coarse_ = restriction_matrix(parents); }, [&] { make_chunks(fine); });
  for (Chunk& chunk : chunks_) {
    chunk.first_node = std::exchange(nodes_, nodes_ + chunk.vertices.size());
    chunk.first_draw = std::exchange(draws_, draws_ + chunk.vertices.size() + chunk.cell_scales.size());
    for (const double s : chunk.node_scales)
      measures_[chunk.grid_cell] += static_cast<double>(corners_ + 1) * s * s;
  }
  make_assembly_matrix(fine.vertices.size());
}

void CellwiseNoise::make_chunks(const Mesh& mesh) {
  const AdjacencyList<Index> by_grid_cell = cells_by_centroid(mesh, haar_.grid);
  std::vector<std::span<const Index>> cells;
  for (Index grid_cell = 0; grid_cell < by_grid_cell.size(); ++grid_cell) {
    for (auto rest = by_grid_cell[grid_cell]; !rest.empty(); rest = rest.subspan(cells.back().size())) {
      cells.push_back(rest.first(std::min(rest.size(), kChunkCells)));
      chunks_.push_back({grid_cell});
    }
  }
  constexpr std::size_t kChunksPerTask = 16;
  for_each_range(chunks_.size(), kChunksPerTask, [&](std::size_t first, std::size_t last) {
    LocalNumbering nodes;
    for (std::size_t k = first; k < last; ++k, nodes.clear()) {
      Chunk& chunk = chunks_[k];
      for (const Index cell : cells[k]) {
        const double variance = mesh.cell_measure(cell) / static_cast<double>(corners_ * (corners_ + 1));
        chunk.cell_scales.push_back(std::sqrt(variance));
        for (const Index vertex : mesh.cell(cell)) {
          chunk.cell_nodes.push_back(nodes(vertex));
          chunk.node_scales.resize(nodes.size());
          chunk.node_scales[chunk.cell_nodes.back()] += variance;
        }
      }
      for (double& scale : chunk.node_scales) scale = std::sqrt(scale);
      chunk.vertices.assign(nodes.globals().begin(), nodes.globals().end());
    }
  });
}

/// Each node adds its b_M to its vertex, and I^k_i / |□_k| times the entry of its Haar cell.
void CellwiseNoise::make_assembly_matrix(std::size_t vertex_count) {
  to_fine_ = bucket_rows<Entry>(vertex_count, [&](const auto& emit) {
    for (const Chunk& chunk : chunks_) {
      const double factor = static_cast<double>(corners_ + 1) / measures_[chunk.grid_cell];
      for (Index node = 0; node < chunk.vertices.size(); ++node) {
        emit(chunk.vertices[node], {chunk.first_node + node, 1});
        emit(chunk.vertices[node],
             {nodes_ + chunk.grid_cell, factor * chunk.node_scales[node] * chunk.node_scales[node]});
      }
    }
  });
}

class CellwiseNoise::ChunkWorker final : public Worker {
 public:
  explicit ChunkWorker(const CellwiseNoise& noise)
      : noise_(&noise),
        coefficients_(noise.haar_.pseudo_count()),
        values_(noise.nodes_ + noise.measures_.size()),
        integrals_(noise.chunks_.size()),
        load_(noise.to_fine_.size() + noise.to_coarse_.size()) {}

  std::span<const Pack> sample(std::span<const Pack> inputs, const DrawNormals& draw) override {
    const auto cell_values = std::span(values_).subspan(noise_->nodes_);
    draw(0, coefficients_);                                         // Step 2.
    noise_->haar_.cell_values(inputs, coefficients_, cell_values);  // Step 3: the Haar part.
    sample_chunks(draw);                                            // Step 4.
    subtract_sampled_means(cell_values);                            // Step 5: the correction.
    assemble_load();
    return load_;
  }

  void transpose(std::span<const Pack> load, std::span<Pack> inputs, std::span<Pack> draws) override {
    const auto fine = std::span(load_).first(noise_->to_fine_.size());
    std::ranges::copy(load.first(fine.size()), fine.begin());
    add_transposed_product(noise_->to_coarse_, load.subspan(fine.size()), fine);
    std::ranges::fill(values_, Pack{});
    add_transposed_product(noise_->to_fine_, fine, values_);
    const auto cell_values = std::span(values_).subspan(noise_->nodes_);
    for (const Chunk& chunk : noise_->chunks_)
      transpose_chunk(chunk, cell_values[chunk.grid_cell], draws.subspan(chunk.first_draw));
    for (std::size_t k = 0; k < cell_values.size(); ++k)
      cell_values[k] = std::sqrt(noise_->measures_[k]) * cell_values[k];
    noise_->haar_.coefficients(cell_values, inputs, draws);
  }

 private:
  /// Writes the gradient by the chunk's draws. Its integral was subtracted from the value of its Haar cell.
  void transpose_chunk(const Chunk& chunk, const Pack& cell_value, std::span<Pack> draws) {
    const auto nodes = std::span(values_).subspan(chunk.first_node, chunk.node_scales.size());
    for (std::size_t node = 0; node < nodes.size(); ++node) {
      nodes[node] -= cell_value;
      draws[node] = chunk.node_scales[node] * nodes[node];
    }
    const std::size_t corners = noise_->corners_;
    for (std::size_t cell = 0; cell < chunk.cell_scales.size(); ++cell) {
      Pack sum{};
      for (const std::uint16_t node : std::span(chunk.cell_nodes).subspan(cell * corners, corners))
        sum += nodes[node];
      draws[nodes.size() + cell] = chunk.cell_scales[cell] * sum;
    }
  }

  void sample_chunks(const DrawNormals& draw) {
    const std::vector<Chunk>& chunks = noise_->chunks_;
    for_each_range(chunks.size(), ceil_div(kRowsPerTask * chunks.size(), noise_->draws_),
                   [&](std::size_t first, std::size_t last) {
                     for (std::size_t k = first; k < last; ++k) integrals_[k] = sample_chunk(chunks[k], draw);
                   });
  }

  /// Turns √|□_k| w̄_k into |□_k| (w̄_k - w_k) = |□_k| w̄_k - 1·b_M^k.
  void subtract_sampled_means(std::span<Pack> cell_values) const {
    for (std::size_t k = 0; k < cell_values.size(); ++k)
      cell_values[k] = std::sqrt(noise_->measures_[k]) * cell_values[k];
    for (std::size_t chunk = 0; chunk < integrals_.size(); ++chunk)
      cell_values[noise_->chunks_[chunk].grid_cell] += -1 * integrals_[chunk];
  }

  /// b_fine = Σ_k b_M^k + (w̄_k - w_k) I^k, and b_coarse = Pᵀ b_fine.
  void assemble_load() {
    const auto fine = std::span(load_).first(noise_->to_fine_.size());
    multiply(noise_->to_fine_, values_, fine);
    multiply(noise_->to_coarse_, fine, std::span(load_).subspan(fine.size()));
  }

  /// Writes b_M at the chunk's nodes. Returns their sum, which is the noise's integral over the chunk.
  Pack sample_chunk(const Chunk& chunk, const DrawNormals& draw) {
    const auto nodes = std::span(values_).subspan(chunk.first_node, chunk.node_scales.size());
    draw(chunk.first_draw, nodes);
    for (std::size_t node = 0; node < nodes.size(); ++node)
      nodes[node] = chunk.node_scales[node] * nodes[node];
    std::array<Pack, kCellsPerDraw> normals;
    const std::size_t corners = noise_->corners_;
    for (std::size_t first = 0; first < chunk.cell_scales.size(); first += kCellsPerDraw) {
      const std::size_t count = std::min(kCellsPerDraw, chunk.cell_scales.size() - first);
      draw(chunk.first_draw + nodes.size() + first, std::span(normals).first(count));
      for (std::size_t cell = first; cell < first + count; ++cell) {
        const Pack term = chunk.cell_scales[cell] * normals[cell - first];
        for (const std::uint16_t node : std::span(chunk.cell_nodes).subspan(cell * corners, corners))
          nodes[node] += term;
      }
    }
    Pack integral{};
    for (const Pack& node : nodes) integral += node;
    return integral;
  }

  const CellwiseNoise* noise_;
  std::vector<Pack> coefficients_;  ///< z_MC
  std::vector<Pack> values_;        ///< The vector that `to_fine_` multiplies.
  std::vector<Pack> integrals_;     ///< 1·b_M on each chunk.
  std::vector<Pack> load_;
};

std::unique_ptr<WhiteNoise::Worker> CellwiseNoise::worker() const {
  return std::make_unique<ChunkWorker>(*this);
}

}  // namespace mlqmc::inline problems
