#include "problems/field/spectral/leading_modes.hpp"

#include <map>
#include <queue>

#include "problems/linalg/csr_matrix.hpp"
#include "problems/linalg/dense.hpp"
#include "problems/linalg/kernels.hpp"
#include "problems/linalg/transposes.hpp"

namespace mlqmc::inline problems {
namespace {

/// The mean of f_m f_n over the grid's points along one axis, for two cosines or two sines.
double mean_product(const SpectralGrid& grid, int axis, std::size_t m, std::size_t n) {
  if (axis >= grid.dimension()) return 1;
  const auto points = static_cast<double>(grid.points()[axis]);
  // The mean of cos(ω y) is Dirichlet's kernel.
  const auto mean_cosine = [&](double frequency) {
    const double half_step = frequency * grid.spacing(axis) / 2;
    return half_step == 0 ? 1 : std::sin(points * half_step) / (points * std::sin(half_step));
  };
  const double a = grid.frequencies(axis)[m / 2].value;
  const double b = grid.frequencies(axis)[n / 2].value;
  return (mean_cosine(a - b) + (m % 2 == 0 ? 1 : -1) * mean_cosine(a + b)) / 2;
}

double amplitude_of(const SpectralGrid& grid, const Counts& mode) {
  return grid.amplitudes(mode[1], mode[2])[mode[0] / 2];
}

/// Those with the largest G_mm, in the grid's order.
std::vector<Counts> largest_modes(const SpectralGrid& grid, std::size_t most) {
  const Counts& counts = grid.modes();
  std::array<std::vector<double>, 3> squares;
  for (int axis = 0; axis < 3; ++axis) {
    for (std::size_t m = 0; m < counts[axis]; ++m) squares[axis].push_back(mean_product(grid, axis, m, m));
  }
  using Candidate = std::pair<double, std::size_t>;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> kept;
  const auto mode_at = [&](std::size_t index) {
    return Counts{index % counts[0], index / counts[0] % counts[1], index / counts[0] / counts[1]};
  };
  for (std::size_t line = 0; line < product(counts); line += counts[0]) {
    const Counts first = mode_at(line);
    const auto amplitudes = grid.amplitudes(first[1], first[2]);
    for (std::size_t m = 0; m < counts[0]; ++m) {
      const double variance =
          amplitudes[m / 2] * amplitudes[m / 2] * squares[0][m] * squares[1][first[1]] * squares[2][first[2]];
      if (kept.size() == most && variance <= kept.top().first) continue;
      kept.emplace(variance, line + m);
      if (kept.size() > most) kept.pop();
    }
  }
  std::vector<std::size_t> indices;
  for (; !kept.empty(); kept.pop()) indices.push_back(kept.top().second);
  std::ranges::sort(indices);
  std::vector<Counts> modes(indices.size());
  std::ranges::transform(indices, modes.begin(), mode_at);
  return modes;
}

/// The mean_products along one axis, each of which many pairs of modes share.
class MeanProducts {
 public:
  MeanProducts(const SpectralGrid& grid, int axis, std::span<const Counts> modes,
               std::span<const Index> block) {
    LocalNumbering numbers;
    for (const Index k : block) numbers_.push_back(numbers(modes[k][axis]));
    count_ = numbers.size();
    for (const Index m : numbers.globals()) {
      for (const Index n : numbers.globals()) table_.push_back(mean_product(grid, axis, m, n));
    }
  }

  /// For two places in the block.
  double operator()(std::size_t i, std::size_t j) const { return table_[numbers_[i] * count_ + numbers_[j]]; }

 private:
  std::vector<Index> numbers_;
  std::size_t count_;
  std::vector<double> table_;
};

/// G for the modes with these numbers.
DenseMatrix gram_matrix(const SpectralGrid& grid, std::span<const Counts> modes,
                        std::span<const Index> block) {
  const std::array<MeanProducts, 3> products{
      {{grid, 0, modes, block}, {grid, 1, modes, block}, {grid, 2, modes, block}}};
  DenseMatrix gram{block.size(), std::vector<double>(block.size() * block.size())};
  for (std::size_t i = 0; i < block.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      double entry = amplitude_of(grid, modes[block[i]]) * amplitude_of(grid, modes[block[j]]);
      for (const MeanProducts& along : products) entry *= along(i, j);
      gram.values[i * block.size() + j] = gram.values[j * block.size() + i] = entry;
    }
  }
  return gram;
}

}  // namespace

LeadingModes::LeadingModes(const SpectralGrid& grid, std::size_t most) : modes(largest_modes(grid, most)) {
  // The grid is symmetric, so a cosine and a sine are orthogonal, and G has a block for each choice of them.
  std::map<Counts, std::vector<Index>> blocks;
  for (Index k = 0; k < modes.size(); ++k)
    blocks[{modes[k][0] % 2, modes[k][1] % 2, modes[k][2] % 2}].push_back(k);

  std::vector<double> eigenvalues;
  for (const auto& [parity, rows] : blocks) {
    const Eigensystem system = eigensystem(gram_matrix(grid, modes, rows));
    Block& block = blocks_.emplace_back(Block{rows});
    append_panels(block.shape(), system.vectors, block.panels);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      block.columns.push_back(eigenvalues.size());
      eigenvalues.push_back(system.values[k]);
    }
  }
  std::vector<Index> order = identity_order(modes.size());
  std::ranges::stable_sort(order, std::greater(), [&](Index k) { return eigenvalues[k]; });
  const std::vector<Index> positions = positions_in(order, order.size());
  for (Block& block : blocks_) {
    for (Index& column : block.columns) column = positions[column];
  }
}

void LeadingModes::rotate(std::span<const Pack> inputs, std::span<Pack> normals) const {
  std::ranges::fill(normals, Pack{});
  thread_local std::vector<Pack> own;
  for (const Block& block : blocks_) {
    own.resize(std::max(own.size(), block.columns.size()));
    gather(block.columns, inputs, own);
    add_panel_product(block.shape(), block.panels.data(), own.data(), block.rows.data(), normals.data());
  }
}

void LeadingModes::add_transpose(std::span<const Pack> normals, std::span<Pack> inputs) const {
  for (const Block& block : blocks_) {
    std::vector<Pack> own(block.columns.size());
    add_transposed_panel_product(block.shape(), block.panels.data(), normals.data(), block.rows.data(),
                                 own.data());
    for (std::size_t k = 0; k < own.size(); ++k) inputs[block.columns[k]] += own[k];
  }
}

}  // namespace mlqmc::inline problems
