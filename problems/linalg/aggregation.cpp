#include "problems/linalg/aggregation.hpp"

#include <cmath>

namespace mlqmc::inline problems {
namespace {

/// The largest couplings of one row.
struct RowScale {
  double negative = 0;       ///< m_i
  double root_negative = 0;  ///< √m_i, but no less than `dominance` demands.
  double root_positive = 0;  ///< √n_i
  bool dominant = false;     ///< Whether all negative couplings together are small beside the diagonal.
};

RowScale row_scale(std::span<const Entry> entries, std::size_t row, const AggregationParameters& parameters) {
  double diagonal = 0;
  double negative = 0;
  double positive = 0;
  double negative_sum = 0;
  for (const Entry& entry : entries) {
    const double value = entry.value;
    if (entry.column == row) {
      diagonal = value;
      continue;
    }
    negative = std::max(negative, -value);
    positive = std::max(positive, value);
    negative_sum += std::max(-value, 0.0);
  }
  return {negative, std::sqrt(std::max(negative, parameters.dominance / parameters.strength * diagonal)),
          std::sqrt(positive), negative_sum < parameters.dominance * diagonal};
}

/// A_F
struct FilteredMatrix {
  CsrMatrix rows;                       ///< Each holds the couplings that are kept, and then its diagonal.
  std::vector<std::uint8_t> one_sided;  ///< Whether a row has no strong coupling.
};

FilteredMatrix filtered(const CsrMatrix& matrix, const AggregationParameters& parameters) {
  std::vector<RowScale> scales(matrix.size());
  for_each_index(matrix.size(),
                 [&](std::size_t row) { scales[row] = row_scale(matrix[row], row, parameters); });
  FilteredMatrix result{{}, std::vector<std::uint8_t>(matrix.size())};
  result.rows = build_rows<Entry>(matrix.size(), [&](std::size_t row, std::vector<Entry>& out) {
    const RowScale& own = scales[row];
    const auto is_strong = [&](const Entry& entry) {
      const RowScale& other = scales[entry.column];
      return entry.column != row &&
             -entry.value > parameters.strength * own.root_negative * other.root_negative +
                                parameters.positive_weight * own.root_positive * other.root_positive;
    };
    const auto is_strong_for_row = [&](const Entry& entry) {
      return entry.column != row && !own.dominant &&
             -entry.value > parameters.one_sided_strength * own.negative;
    };
    const bool one_sided = std::ranges::none_of(matrix[row], is_strong);
    result.one_sided[row] = one_sided ? 1 : 0;
    double diagonal = 0;
    double kept = 0;
    for (const Entry& entry : matrix[row]) {
      const bool keep = one_sided ? is_strong_for_row(entry) : is_strong(entry);
      if (keep) out.push_back(entry);
      (keep ? kept : diagonal) += entry.value;
    }
    out.push_back({static_cast<Index>(row), std::max(diagonal, -kept)});
  });
  return result;
}

std::span<const Entry> neighbours(const CsrMatrix& strong, std::size_t row) {
  return strong[row].first(strong[row].size() - 1);
}

struct Aggregates {
  std::vector<Index> of_row;  ///< kNoIndex for a row that has kept no coupling.
  Index count = 0;
};

/// A row whose strong neighbours are all free founds an aggregate with them. The rest join their strongest
/// neighbour among those, and one-sided rows their strongest of all.
Aggregates aggregate(const FilteredMatrix& matrix) {
  const CsrMatrix& strong = matrix.rows;
  std::vector<Index> founded(strong.size(), kNoIndex);
  Index count = 0;
  const auto is_free = [&](const Entry& entry) { return founded[entry.column] == kNoIndex; };
  for (std::size_t row = 0; row < strong.size(); ++row) {
    if (matrix.one_sided[row] != 0 || !std::ranges::all_of(strong[row], is_free)) continue;
    for (const Entry& entry : strong[row]) founded[entry.column] = count;
    ++count;
  }
  Aggregates result{founded, count};
  for_each_index(strong.size(), [&](std::size_t row) {
    if (founded[row] != kNoIndex || matrix.one_sided[row] != 0) return;
    double strongest = 0;
    for (const Entry& entry : neighbours(strong, row)) {
      if (is_free(entry) || -entry.value <= strongest) continue;
      strongest = -entry.value;
      result.of_row[row] = founded[entry.column];
    }
  });
  for (std::size_t row = 0; row < strong.size(); ++row) {
    if (result.of_row[row] != kNoIndex || neighbours(strong, row).empty()) continue;
    const auto value = [](const Entry& entry) { return entry.value; };
    Index& joined = result.of_row[std::ranges::min(neighbours(strong, row), {}, value).column];
    if (joined == kNoIndex) joined = result.count++;
    result.of_row[row] = joined;
  }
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
  const FilteredMatrix matrix = filtered(symmetric, parameters);
  const CsrMatrix& strong = matrix.rows;
  const Aggregates aggregates = aggregate(matrix);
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

AdjacencyList<Index> strong_lines(const CsrMatrix& symmetric, const AggregationParameters& parameters) {
  const FilteredMatrix matrix = filtered(symmetric, parameters);
  AdjacencyList<Index> lines;
  std::vector<Index> line_of(symmetric.size(), kNoIndex);
  const auto is_available = [&](Index row) {
    return line_of[row] == kNoIndex && matrix.one_sided[row] == 0 && neighbours(matrix.rows, row).size() <= 2;
  };
  const auto in_this_line = [&](const Entry& entry) { return line_of[entry.column] == lines.size(); };
  const auto next_after = [&](Index row) {
    for (const Entry& entry : neighbours(matrix.rows, row)) {
      if (is_available(entry.column) && std::ranges::count_if(symmetric[entry.column], in_this_line) == 1)
        return entry.column;
    }
    return kNoIndex;
  };
  const auto add_line_from = [&](Index first) {
    const bool extends = is_available(first);
    for (Index row = first; row != kNoIndex; row = extends ? next_after(row) : kNoIndex) {
      line_of[row] = lines.size();
      lines.items.push_back(row);
    }
    lines.close_row();
  };
  // Lines that start at the end of a path are the longest.
  for (Index row = 0; row < symmetric.size(); ++row) {
    if (is_available(row) &&
        std::ranges::count_if(neighbours(matrix.rows, row), is_available, &Entry::column) < 2)
      add_line_from(row);
  }
  for (Index row = 0; row < symmetric.size(); ++row) {
    if (line_of[row] == kNoIndex) add_line_from(row);
  }
  return lines;
}

}  // namespace mlqmc::inline problems
