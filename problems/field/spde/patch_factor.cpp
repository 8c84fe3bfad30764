#include "problems/field/spde/patch_factor.hpp"

#include <cmath>
#include <utility>

namespace mlqmc::inline problems {
namespace {

/// A basis function counts as a combination of the pivots so far if its residual variance, over the measure
/// of its support, is below this. It is about a hundred rounding errors.
constexpr double kRankTolerance = 2e-14;

template <std::size_t N>
using Square = std::array<std::array<double, N>, N>;

/// ∫ λ_i λ_j over some supermesh cells, for the fine cell's barycentric coordinates. On a simplex T with
/// corner values v_k that is |T| (Σ v_k v_kᵀ + s sᵀ) / (N (N + 1)), where s = Σ v_k.
template <std::size_t N>
Square<N> second_moments(std::span<const SupermeshCell> simplices) {
  Square<N> moments{};
  for (const SupermeshCell& simplex : simplices) {
    std::array<double, N> sum{};
    for (std::size_t k = 0; k < N; ++k) {
      for (std::size_t i = 0; i < N; ++i) sum[i] += simplex.corners[k][i];
    }
    const double weight = simplex.measure * (1.0 / (N * (N + 1)));
    for (std::size_t i = 0; i < N; ++i) {
      for (std::size_t j = 0; j < N; ++j) {
        double product = sum[i] * sum[j];
        for (std::size_t k = 0; k < N; ++k) product += simplex.corners[k][i] * simplex.corners[k][j];
        moments[i][j] += weight * product;
      }
    }
  }
  return moments;
}

Barycentric point_in(const SupermeshCell& simplex, const Barycentric& weights) {
  Barycentric at{};
  for (std::size_t corner = 0; corner < 4; ++corner) {
    for (std::size_t k = 0; k < 4; ++k) at[k] += weights[corner] * simplex.corners[corner][k];
  }
  return at;
}

/// a bᵀ
template <std::size_t N, class Left, class Right>
Square<N> times_transpose(const Left& a, const Right& b) {
  Square<N> result{};
  for (std::size_t i = 0; i < N; ++i) {
    for (std::size_t j = 0; j < N; ++j) {
      for (std::size_t k = 0; k < N; ++k) result[i][j] += a[i][k] * b[j][k];
    }
  }
  return result;
}

}  // namespace

void PatchFactorizer::number_dofs(const SupermeshPatch& patch) {
  numbering_.clear();
  local_dofs_.clear();
  for (const Intersection& intersection : patch.intersections) {
    for (const Index dof : fine_->dofs(intersection.fine_cell)) local_dofs_.push_back(numbering_(dof));
    if (coarse_ == nullptr) continue;
    for (const Index dof : coarse_->dofs(intersection.coarse_cell))
      local_dofs_.push_back(numbering_(fine_->size() + dof));
  }
  mass_.assign(numbering_.size() * numbering_.size(), 0);
  integrals_.assign(numbering_.size(), 0);
  supports_.assign(numbering_.size(), 0);
  measure_ = 0;
}

template <std::size_t Corners>
void PatchFactorizer::integrate(const SupermeshPatch& patch) {
  const std::size_t size = numbering_.size();
  const Index* dofs = local_dofs_.data();
  for (const Intersection& intersection : patch.intersections) {
    double measure = 0;
    for (const SupermeshCell& simplex : patch.simplices_of(intersection)) measure += simplex.measure;
    measure_ += measure;
    // Each mesh's basis functions add up to 1, so their integrals are the row sums.
    const auto add_own_block = [&](const Index* own, const Square<Corners>& block) {
      for (std::size_t i = 0; i < Corners; ++i) {
        for (std::size_t j = 0; j < Corners; ++j) mass_[own[i] * size + own[j]] += block[i][j];
        integrals_[own[i]] += std::accumulate(block[i].begin(), block[i].end(), 0.0);
        supports_[own[i]] += measure;
      }
    };
    const Square<Corners> fine = second_moments<Corners>(patch.simplices_of(intersection));
    const Index* fine_dofs = std::exchange(dofs, dofs + Corners);
    add_own_block(fine_dofs, fine);
    if (coarse_ == nullptr) continue;
    const Index* coarse_dofs = std::exchange(dofs, dofs + Corners);
    const Square<Corners> mixed = times_transpose<Corners>(intersection.to_coarse, fine);
    add_own_block(coarse_dofs, times_transpose<Corners>(mixed, intersection.to_coarse));
    for (std::size_t i = 0; i < Corners; ++i) {
      for (std::size_t j = 0; j < Corners; ++j) {
        mass_[coarse_dofs[i] * size + fine_dofs[j]] += mixed[i][j];
        mass_[fine_dofs[j] * size + coarse_dofs[i]] += mixed[i][j];
      }
    }
  }
}

void PatchFactorizer::integrate_by_quadrature(const SupermeshPatch& patch) {
  const std::size_t fine_size = fine_->element().size();
  const std::size_t count = fine_size + (coarse_ == nullptr ? 0 : coarse_->element().size());
  const Index* dofs = local_dofs_.data();
  std::vector<double> values(count);
  std::vector<double> products;
  const auto add_point = [&](const Intersection& intersection, const Barycentric& at, double weight) {
    std::copy_n(fine_->element().values(at).begin(), fine_size, values.begin());
    if (coarse_ != nullptr) {
      const auto& [a, b, c, d] = intersection.to_coarse;
      std::copy_n(coarse_->element().values({dot(a, at), dot(b, at), dot(c, at), dot(d, at)}).begin(),
                  count - fine_size, &values[fine_size]);
    }
    measure_ += weight;
    for (std::size_t i = 0; i < count; ++i) {
      integrals_[dofs[i]] += weight * values[i];
      supports_[dofs[i]] += weight;
      for (std::size_t j = 0; j <= i; ++j) products[i * count + j] += weight * values[i] * values[j];
    }
  };
  for (const Intersection& intersection : patch.intersections) {
    products.assign(count * count, 0);
    for (const SupermeshCell& simplex : patch.simplices_of(intersection)) {
      for (const TabulatedPoint& point : fine_->element().product_rule())
        add_point(intersection, point_in(simplex, point.at), point.weight * simplex.measure);
    }
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t j = 0; j < count; ++j)
        mass_[dofs[i] * numbering_.size() + dofs[j]] += products[std::max(i, j) * count + std::min(i, j)];
    }
    dofs += count;
  }
}

/// Left-looking Cholesky with diagonal pivoting, after the given first column. Returns the number of columns.
std::size_t PatchFactorizer::factorize() {
  const std::size_t size = numbering_.size();
  pivots_.resize(size);
  std::iota(pivots_.begin(), pivots_.end(), 0);
  residual_diagonal_.resize(size);
  columns_.assign(size * (size + 1), 0);
  for (std::size_t i = 0; i < size; ++i) {
    columns_[i] = integrals_[i] / std::sqrt(measure_);
    supports_[i] = 1 / std::max(supports_[i], std::numeric_limits<double>::min());
    residual_diagonal_[i] = (mass_[i * size + i] - columns_[i] * columns_[i]) * supports_[i];
  }
  for (std::size_t row = 0; row < size; ++row) {
    const std::size_t best =
        std::max_element(residual_diagonal_.data() + row, residual_diagonal_.data() + size) -
        residual_diagonal_.data();
    if (!(residual_diagonal_[best] > kRankTolerance)) return row + 1;
    std::swap(pivots_[row], pivots_[best]);
    std::swap(residual_diagonal_[row], residual_diagonal_[best]);
    std::swap(supports_[row], supports_[best]);
    double* column = &columns_[(row + 1) * size];
    for (std::size_t i = row + 1; i < size; ++i) column[i] = mass_[pivots_[row] * size + pivots_[i]];
    for (std::size_t k = 0; k <= row; ++k) std::swap(columns_[k * size + row], columns_[k * size + best]);
    // Two earlier columns at a time, which halves the stores.
    for (std::size_t k = 0; k <= row; k += 2) {
      const double* first = &columns_[k * size];
      const double* second = k < row ? first + size : first;
      const double a = first[row];
      const double b = k < row ? second[row] : 0;
      for (std::size_t i = row + 1; i < size; ++i) column[i] -= a * first[i] + b * second[i];
    }
    column[row] = std::sqrt(residual_diagonal_[row] / supports_[row]);
    const double scale = 1 / column[row];
    for (std::size_t i = row + 1; i < size; ++i) {
      column[i] *= scale;
      residual_diagonal_[i] -= column[i] * column[i] * supports_[i];
    }
  }
  return size + 1;
}

PatchFactorizer::Factor PatchFactorizer::append(const SupermeshPatch& patch, std::vector<Index>& dofs,
                                                std::vector<double>& panels) {
  number_dofs(patch);
  const std::size_t corners = fine_->degree() == 1 ? fine_->mesh().corners() : 0;
  if (corners == 0) integrate_by_quadrature(patch);
  if (corners == 2) integrate<2>(patch);
  if (corners == 3) integrate<3>(patch);
  if (corners == 4) integrate<4>(patch);
  const Trapezoid shape{numbering_.size(), factorize(), 2};
  for (const Index local : pivots_) dofs.push_back(numbering_.globals()[local]);
  append_panels(
      shape, [&](std::size_t row, std::size_t column) { return columns_[column * shape.rows + row]; },
      panels);
  return {shape, measure_};
}

}  // namespace mlqmc::inline problems
