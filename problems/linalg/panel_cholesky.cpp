#include "problems/linalg/panel_cholesky.hpp"

#include <cmath>
#include <stdexcept>

#include "problems/linalg/panels.hpp"

namespace mlqmc::inline problems {
namespace {

/// A task takes so many packs through each panel while that is in the cache,
constexpr std::size_t kPacksPerSweep = 4;
/// and the factor grows by the rows of so many packs at a time.
constexpr std::size_t kPacksPerGrowth = 32;

static_assert(kLanes % kPanelRows == 0);

using Columns = std::vector<Pack>;

/// A lower triangular matrix in panels.
class PanelTriangle {
 public:
  explicit PanelTriangle(std::size_t rows) : values_(start_of(rows)) {}

  double& operator()(std::size_t row, std::size_t column) {
    return values_[start_of(row - row % kPanelRows) + column * kPanelRows + row % kPanelRows];
  }

  /// Does the rows from `begin` to `end` of a forward substitution. Each x is 0 above the row `first`.
  void substitute(std::span<Columns> xs, std::size_t first, std::size_t begin, std::size_t end) {
    constexpr std::array<Index, kPanelRows> kInOrder{0, 1, 2, 3};
    for (std::size_t row = begin; row < end; row += kPanelRows) {
      for (Columns& x : xs) {
        std::array<Pack, kPanelRows> sums{};
        add_panel_product({kPanelRows, row - first, row - first}, &(*this)(row, first), &x[first],
                          kInOrder.data(), sums.data());
        for (std::size_t k = 0; k < kPanelRows; ++k) {
          for (std::size_t j = 0; j < k; ++j) sums[k] += (*this)(row + k, row + j) * x[row + j];
          x[row + k] = 1 / (*this)(row + k, row + k) * (x[row + k] - sums[k]);
        }
      }
    }
  }

  /// Adds the rows from `first` on, from their columns of the matrix, which are substituted up to there.
  void add_rows(std::size_t first, Columns& x) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const std::size_t row = first + lane;
      Pack rest = x[row];
      for (std::size_t column = 0; column < row; ++column)
        rest -= ((*this)(row, column) = x[column][lane]) * x[column];
      if (!(rest[lane] > 0)) throw std::runtime_error("a covariance matrix is singular");
      x[row] = 1 / ((*this)(row, row) = std::sqrt(rest[lane])) * rest;
    }
  }

 private:
  static std::size_t start_of(std::size_t row) { return row * (row + kPanelRows) / 2; }

  std::vector<double> values_;
};

/// A pack of columns, down to their diagonal. Beyond its size, the matrix goes on as the identity.
Columns columns_from(const DenseMatrix& matrix, std::size_t first) {
  Columns x(first + kLanes);
  for (std::size_t column = first; column < x.size(); ++column) {
    if (column >= matrix.rows) x[column][column - first] = 1;
    for (std::size_t row = 0; column < matrix.rows && row < std::min(x.size(), matrix.rows); ++row)
      x[row][column - first] = matrix(row, column);
  }
  return x;
}

PanelTriangle panel_factor(const DenseMatrix& symmetric, std::size_t packs) {
  PanelTriangle factor(packs * kLanes);
  for (std::size_t done = 0; done < packs; done += kPacksPerGrowth) {
    std::vector<Columns> xs(std::min(kPacksPerGrowth, packs - done));
    for_each_range(xs.size(), kPacksPerSweep, [&](std::size_t first, std::size_t last) {
      for (std::size_t k = first; k < last; ++k) xs[k] = columns_from(symmetric, (done + k) * kLanes);
      factor.substitute(std::span(xs).subspan(first, last - first), 0, 0, done * kLanes);
    });
    for (std::size_t k = 0; k < xs.size(); ++k) {
      const std::size_t row = (done + k) * kLanes;
      factor.add_rows(row, xs[k]);
      factor.substitute(std::span(xs).subspan(k + 1), 0, row, row + kLanes);
    }
  }
  return factor;
}

}  // namespace

DenseMatrix inverse_factor_by_panels(const DenseMatrix& symmetric) {
  const std::size_t n = symmetric.rows;
  const std::size_t packs = ceil_div(n, kLanes);
  PanelTriangle factor = panel_factor(symmetric, packs);
  DenseMatrix inverse{n, std::vector<double>(n * n)};
  for_each_range(packs, kPacksPerSweep, [&](std::size_t first, std::size_t last) {
    const std::size_t top = first * kLanes;
    std::vector<Columns> xs(last - first, Columns(packs * kLanes));
    for (std::size_t k = 0; k < xs.size() * kLanes; ++k) xs[k / kLanes][top + k][k % kLanes] = 1;
    factor.substitute(xs, top, top, packs * kLanes);
    for (std::size_t column = top; column < std::min(last * kLanes, n); ++column) {
      for (std::size_t row = column; row < n; ++row)
        inverse.values[column * n + row] = xs[column / kLanes - first][row][column % kLanes];
    }
  });
  return inverse;
}

}  // namespace mlqmc::inline problems
