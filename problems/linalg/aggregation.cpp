#include "problems/linalg/aggregation.hpp"

#include <cmath>

namespace mlqmc {
namespace {

/// A_F. Each row holds its strong couplings and then its diagonal.
CsrMatrix filtered(const CsrMatrix& matrix, const AggregationParameters& parameters) {
  std::vector<double> scale(matrix.size());
  for_each_index(matrix.size(), [&](std::size_t row) {
    double strongest = 0;
    for (const Entry& entry : matrix[row]) {
      strongest =
          std::max(strongest, entry.column == row ? parameters.dominance / parameters.strength * entry.value
                                                  : -entry.value);
    }
    scale[row] = std::sqrt(strongest);
  });
  return build_rows<Entry>(matrix.size(), [&](std::size_t row, std::vector<Entry>& out) {
    double diagonal = 0;
    double strong = 0;
    for (const Entry& entry : matrix[row]) {
      const bool is_strong = -entry.value > parameters.strength * scale[row] * scale[entry.column];
      if (is_strong) out.push_back(entry);
      (is_strong ? strong : diagonal) += entry.value;
    }
    out.push_back({static_cast<Index>(row), std::max(diagonal, -strong)});
  });
}

std::span<const Entry> neighbours(const CsrMatrix& strong, std::size_t row) {
  return strong[row].first(strong[row].size() - 1);
}

struct Aggregates {
  std::vector<Index> of_row;  ///< kNoIndex for a row without strong couplings.
  Index count = 0;
};

/// A row whose neighbours are all free founds an aggregate with them. The rest join their strongest
/// neighbour.
Aggregates aggregate(const CsrMatrix& strong) {
  std::vector<Index> founded(strong.size(), kNoIndex);
  Index count = 0;
  const auto is_free = [&](const Entry& entry) { return founded[entry.column] == kNoIndex; };
  for (std::size_t row = 0; row < strong.size(); ++row) {
    if (neighbours(strong, row).empty() || !std::ranges::all_of(strong[row], is_free)) continue;
    for (const Entry& entry : strong[row]) founded[entry.column] = count;
    ++count;
  }
  Aggregates result{founded, count};
  for_each_index(strong.size(), [&](std::size_t row) {
    if (founded[row] != kNoIndex) return;
    double strongest = 0;
    for (const Entry& entry : neighbours(strong, row)) {
      if (is_free(entry) || -entry.value <= strongest) continue;
      strongest = -entry.value;
      result.of_row[row] = founded[entry.column];
    }
  });
  return result;
}

/// ρ(D⁻¹ A_F), by the power method from a pseudo-random vector. Diagonal dominance bounds it by 2.
double spectral_radius(const CsrMatrix& strong, int steps) {
  std::vector<double> x(strong.size());
  std::vector<double> y(strong.size());
  for (Index row = 0; row < x.size(); ++row)
    x[row] = static_cast<double>((row * row * 0x9E3779B9U) >> 16) / 32768 - 1;
  double quotient = 2;
  for (int step = 0; step < steps; ++step) {
    for_each_index(x.size(), [&](std::size_t row) {
      double sum = 0;
      for (const Entry& entry : neighbours(strong, row)) sum += entry.value * x[entry.column];
      // Shifted by -1/2, so that the top of the spectrum stands out sooner.
      y[row] = 0.5 * x[row] + (sum == 0 ? 0 : sum / strong[row].back().value);
    });
    const double length = std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
    quotient = 0.5 + std::sqrt(std::inner_product(y.begin(), y.end(), y.begin(), 0.0) / length);
    std::swap(x, y);
  }
  return std::clamp(quotient, 1.0, 2.0);
}

}  // namespace

Prolongation smoothed_aggregation(const CsrMatrix& symmetric, const AggregationParameters& parameters) {
  const CsrMatrix strong = filtered(symmetric, parameters);
  const Aggregates aggregates = aggregate(strong);
  const double omega = 4 / (3 * spectral_radius(strong, parameters.power_steps));
  const auto smooth = [&](std::size_t row, RowSum& sum) {
    if (aggregates.of_row[row] == kNoIndex) return;
    sum.add(aggregates.of_row[row], 1 - omega);
    for (const Entry& entry : neighbours(strong, row)) {
      const Index aggregate = aggregates.of_row[entry.column];
      if (aggregate != kNoIndex) sum.add(aggregate, -omega * entry.value / strong[row].back().value);
    }
  };
  return {sum_rows(strong.size(), smooth), aggregates.count};
}

CsrMatrix galerkin_map(const AdjacencyList<Index>& fine_pattern, const CsrMatrix& restriction,
                       const CsrMatrix& prolongation, const AdjacencyList<Index>& coarse_pattern) {
  // For each fine row, its entries in both triangles.
  struct Neighbour {
    Index column;
    Index slot;
  };
  const auto whole_rows = bucket_rows<Neighbour>(fine_pattern.size(), [&](const auto& emit) {
    for (Index i = 0; i < fine_pattern.size(); ++i) {
      for (Index slot = fine_pattern.offsets[i]; slot < fine_pattern.offsets[i + 1]; ++slot) {
        const Index j = fine_pattern.items[slot];
        emit(i, {j, slot});
        if (j != i) emit(j, {i, slot});
      }
    }
  });
  const auto add_slots = [&, columns = LocalNumbering(), merged = RowSum(),
                          by_column = std::vector<std::vector<Entry>>()](Index row, CsrMatrix& out) mutable {
    columns.clear();
    for (const Index column : coarse_pattern[row]) columns(column);
    by_column.resize(std::max(by_column.size(), columns.size()));
    for (const Entry& left : restriction[row]) {
      for (const auto [j, slot] : whole_rows[left.column]) {
        for (const Entry& right : prolongation[j]) {
          if (right.column <= row)
            by_column[columns(right.column)].push_back({slot, left.value * right.value});
        }
      }
    }
    for (std::vector<Entry>& terms : std::span(by_column).first(columns.size())) {
      for (const Entry& term : terms) merged.add(term.column, term.value);
      merged.flush(out.items);
      out.close_row();
      terms.clear();
    }
  };
  return build_row_groups<Entry>(coarse_pattern.size(), add_slots, 256);
}

}  // namespace mlqmc
