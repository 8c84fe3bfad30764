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

}  // namespace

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
