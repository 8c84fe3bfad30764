#include "problems/linalg/galerkin.hpp"

#include <cmath>

namespace mlqmc::inline problems {
namespace {

/// A row of P whose sum is this close to 1 differs from it by round-off alone.
constexpr double kRowSumRoundOff = 1e-10;

/// The terms of each slot in one row of the coarse matrix.
class CoarseRow {
 public:
  void start(std::span<const Index> columns) {
    columns_.clear();
    for (const Index column : columns) columns_(column);
    terms_.resize(std::max(terms_.size(), columns.size()));
  }

  /// Terms with the same source must follow each other.
  void add(Index column, Index source, double weight) {
    if (weight == 0) return;
    std::vector<Entry>& terms = terms_[columns_(column)];
    if (terms.empty() || terms.back().column != source) {
      terms.push_back({source, weight});
    } else {
      terms.back().value += weight;
    }
  }

  /// Adds `factor` times the part of a row of P that lies left of the diagonal.
  void add_below(Index row, Index source, double factor, std::span<const Entry> weights) {
    for (const auto [column, weight] : weights) {
      if (column < row) add(column, source, factor * weight);
    }
  }

  void flush(CsrMatrix& map) {
    for (std::vector<Entry>& terms : std::span(terms_).first(columns_.size())) {
      map.items.insert(map.items.end(), terms.begin(), terms.end());
      map.close_row();
      terms.clear();
    }
  }

 private:
  LocalNumbering columns_;
  std::vector<std::vector<Entry>> terms_;
};

/// `add_terms(row, terms)` fills a CoarseRow.
template <class AddTerms>
CsrMatrix map_to_slots(const AdjacencyList<Index>& coarse_pattern, const AddTerms& add_terms) {
  constexpr std::size_t kCoarseRowsPerTask = 256;
  const auto fill = [&, terms = CoarseRow()](Index row, CsrMatrix& map) mutable {
    terms.start(coarse_pattern[row]);
    add_terms(row, terms);
    terms.flush(map);
  };
  return build_row_groups<Entry>(coarse_pattern.size(), fill, kCoarseRowsPerTask);
}

/// For each row, the columns and slots of its entries off the diagonal, in both triangles.
AdjacencyList<EntryOf<Index>> couplings_by_row(const AdjacencyList<Index>& pattern) {
  return bucket_rows<EntryOf<Index>>(pattern.size(), [&](const auto& emit) {
    for (Index i = 0; i < pattern.size(); ++i) {
      for (Index slot = pattern.offsets[i]; slot + 1 < pattern.offsets[i + 1]; ++slot) {
        emit(i, {pattern.items[slot], slot});
        emit(pattern.items[slot], {i, slot});
      }
    }
  });
}

/// c = P 1, which is 1 except next to rows that have a nonzero sum or no aggregate.
std::vector<double> prolonged_constant(const CsrMatrix& prolongation) {
  std::vector<double> sums(prolongation.size());
  for_each_index(sums.size(), [&](std::size_t row) {
    for (const Entry& entry : prolongation[row]) sums[row] += entry.value;
    if (std::abs(sums[row] - 1) < kRowSumRoundOff) sums[row] = 1;
  });
  return sums;
}

/// The values of a lower triangle in row-sum form. A sum that is round-off becomes 0.
std::vector<double> in_row_sum_form(const LowerTriangle& matrix) {
  const auto& [offsets, columns] = matrix.pattern;
  std::vector<double> values = matrix.values;
  for (std::size_t i = 0; i < matrix.pattern.size(); ++i) {
    for (Index slot = offsets[i]; slot + 1 < offsets[i + 1]; ++slot) {
      values[offsets[i + 1] - 1] += values[slot];
      values[offsets[columns[slot] + 1] - 1] += values[slot];
    }
  }
  for_each_index(matrix.pattern.size(), [&](std::size_t i) {
    double& sum = values[offsets[i + 1] - 1];
    if (std::abs(sum) < kRowSumRoundOff * matrix.diagonal(i)) sum = 0;
  });
  return values;
}

/// Calls `visit(row, column, value)` for the terms of g gᵀ in row-sum form, with g = Σ_k signs_k
/// e_(columns_k).
template <std::size_t N, class Visit>
void for_outer_product(const std::array<Index, N>& columns, const std::array<float, N>& signs, bool lumped,
                       const Visit& visit) {
  float sum = 0;
  for (std::size_t k = 0; k < N; ++k) sum += columns[k] == kNoIndex ? 0 : signs[k];
  for (std::size_t k = 0; k < N; ++k) {
    if (columns[k] == kNoIndex) continue;
    if (sum != 0) visit(columns[k], columns[k], signs[k] * sum);
    for (std::size_t m = 0; m < k && !lumped; ++m) {
      if (columns[m] == kNoIndex || columns[m] == columns[k]) continue;
      visit(std::max(columns[k], columns[m]), std::min(columns[k], columns[m]), signs[k] * signs[m]);
    }
  }
}

/// The same for g = 2 (p_i - p_j), in which a common parent cancels.
template <class Visit>
void for_edge_product(Parents i, Parents j, const Visit& visit) {
  if (i[1] == j[0] || i[1] == j[1]) std::swap(i[0], i[1]);
  if (i[0] == j[1]) std::swap(j[0], j[1]);
  if (i[0] != j[0]) {
    for_outer_product<4>({i[0], i[1], j[0], j[1]}, {1, 1, -1, -1}, false, visit);
  } else if (i[1] != j[1]) {
    for_outer_product<2>({i[1], j[1]}, {1, -1}, false, visit);
  }
}

}  // namespace

BisectionTerms::BisectionTerms(const LowerTriangle& fine, const Midpoints& midpoints) {
  const std::vector<double> values = in_row_sum_form(fine);
  const std::span<const Parents> parents = midpoints.parents;
  const std::size_t coarse_size = midpoints.coarse_size;
  terms_ = bucket_rows<Term>(coarse_size, [&](const auto& emit) {
    for (Index i = 0; i < fine.pattern.size(); ++i) {
      const Index own = fine.pattern.offsets[i + 1] - 1;
      for (Index slot = fine.pattern.offsets[i]; slot < own; ++slot) {
        for_edge_product(
            parents[i], parents[fine.pattern.items[slot]],
            [&](Index row, Index column, float value) { emit(row, {column, slot, -value / 4}); });
      }
      const auto add_sum = [&](Index row, Index column, float value) { emit(row, {column, own, value / 4}); };
      if (parents[i][0] == parents[i][1]) {
        for_outer_product<1>({parents[i][0]}, {2}, true, add_sum);
      } else {
        for_outer_product<2>(parents[i], {1, 1}, values[own] == 0, add_sum);
      }
    }
  });
  lower_ = sum_rows(coarse_size, [&](std::size_t row, RowSum& sum) {
    sum.add(row, 0);
    for (const Term& term : terms_[row]) sum.add(term.column, term.weight * values[term.slot]);
  });
}

CsrMatrix BisectionTerms::product() const {
  CsrMatrix whole = bucket_rows<Entry>(lower_.size(), [&](const auto& emit) {
    for (Index row = 0; row < lower_.size(); ++row) {
      for (const Entry& entry : lower_[row]) {
        emit(row, entry);
        if (entry.column != row) emit(entry.column, {row, entry.value});
      }
    }
  });
  // Each row starts with its sum.
  for_each_index(whole.size(), [&](std::size_t row) {
    for (const Entry& entry : whole[row].subspan(1)) whole.items[whole.offsets[row]].value -= entry.value;
  });
  return whole;
}

GalerkinMap BisectionTerms::map(std::span<const Index> order, const AdjacencyList<Index>& pattern) const {
  return {build_row_groups<Entry>(order.size(), [&](Index row, CsrMatrix& out) {
    for (const Index column : pattern[row]) {
      const auto [low, high] = std::minmax(order[row], order[column]);
      for (const Term& term : terms_[high]) {
        if (term.column == low) out.items.push_back({term.slot, term.weight});
      }
      out.close_row();
    }
  })};
}

// With I > J, and sums over the pairs {i, j} of coupled rows, the entries and row sums of A_c are
//
//   a_IJ = Σ a_ij (p_iI p_jJ + p_jI p_iJ) + Σ_i a_ii p_iI p_iJ,
//   s_I  = Σ a_ij (p_iI - p_jI) (c_j - c_i) + Σ_i s_i p_iI c_i.
//
// So s_I is exactly 0 wherever s_i is 0 and c_i is 1.
GalerkinMap galerkin_map(const AdjacencyList<Index>& fine_pattern, const CsrMatrix& restriction,
                         const CsrMatrix& prolongation, const AdjacencyList<Index>& coarse_pattern) {
  const auto couplings = couplings_by_row(fine_pattern);
  const std::vector<double> c = prolonged_constant(prolongation);
  const auto add_slots = [&](Index row, CoarseRow& terms) {
    for (const auto [i, p_i] : restriction[row]) {
      terms.add(row, fine_pattern.offsets[i + 1] - 1, p_i * c[i]);
      for (const auto [j, slot] : couplings[i]) {
        const auto other = std::ranges::find(prolongation[j], row, &Entry::column);
        const bool both = other != prolongation[j].end();
        if (both && j > i) continue;  // The pair is taken from its other end.
        terms.add_below(row, slot, p_i, prolongation[j]);
        if (both) terms.add_below(row, slot, other->value, prolongation[i]);
        terms.add(row, slot, (p_i - (both ? other->value : 0)) * (c[j] - c[i]));
      }
    }
  };
  const auto add_diagonal = [&](Index row, CoarseRow& terms) {
    for (const auto [i, p_i] : restriction[row]) terms.add_below(row, i, p_i, prolongation[i]);
  };
  return {map_to_slots(coarse_pattern, add_slots), map_to_slots(coarse_pattern, add_diagonal)};
}

}  // namespace mlqmc::inline problems
