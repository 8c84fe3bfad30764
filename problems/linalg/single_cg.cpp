#include "problems/linalg/single_cg.hpp"

#include <cmath>

#include "problems/linalg/cg_lanes.hpp"
#include "problems/linalg/kernels.hpp"
#include "problems/linalg/single_kernels.hpp"
#include "problems/linalg/v_cycle.hpp"

namespace mlqmc::inline problems {
namespace {

/// One term lowers √(rᵀz) by about this factor at most. The rounding of floats is a hundred times smaller.
constexpr double kReductionPerTerm = 1e-5;
/// So many rows are assembled in double precision at a time, which stay in the cache.
constexpr std::size_t kRowsPerAssembly = 48;

class SingleCgWorker final : public Solver::Worker {
 public:
  SingleCgWorker(const Amg& amg, double tolerance)
      : grid_(&amg.finest()),
        tolerance_(tolerance),
        cycle_(amg),
        rows_(amg.order().size()),
        row_sums_(grid_->ranges.size()),
        p_(floats()),
        partial_sums_(grid_->ranges.size()) {}

  void set_values(std::span<const Pack> values) override {
    assemble(values.size(), [&](std::size_t first, std::span<Pack> out) {
      std::ranges::copy(values.subspan(first, out.size()), out.begin());
    });
  }

  void assemble(std::size_t /*slots*/, const MatrixSlots& write) override {
    const auto slots_of = [&](std::size_t first, std::size_t last) {
      const std::vector<Index>& offsets = grid_->matrix.pattern.offsets;
      thread_local std::vector<Pack> values;
      values.resize(std::max<std::size_t>(values.size(), offsets[last] - offsets[first]));
      const auto own = std::span(values).first(offsets[last] - offsets[first]);
      write(offsets[first], own);
      return own;
    };
    // The last row has all its couplings.
    matrix_scale_ = exact_inverse(largest_magnitude(slots_of(rows_ - 1, rows_)));
    grid_->ranges.forward([&](std::size_t range, std::size_t first, std::size_t last) {
      auto& [rows, sums, rests] = row_sums_[range];
      rows.clear();
      sums.clear();
      rests.clear();
      for (; first < last; first += kRowsPerAssembly) {
        const std::size_t end = std::min(first + kRowsPerAssembly, last);
        round_rows(slots_of(first, end).data(), matrix_scale_, matrix(range), first, end);
      }
      rows.push_back(kNoIndex);
    });
    indefinite_ = cycle_.set_values(cycle_.values());
  }

  /// Until the end, x holds the residual of all terms but the last.
  SolveReport solve(std::span<Pack> x, const StoppingTest& test) override {
    CgLanes lanes(indefinite_, test ? CgLanes::kAttainableReduction : tolerance_);
    terms_in_use_.clear();
    scale_ = exact_inverse(1.0 / static_cast<double>(rows_) * one_norm(x));
    round_residual(x);
    while ((lanes.running = add_term(lanes, test)).any()) {
      grid_->ranges.forward([&](std::size_t range, Index first, Index last) {
        subtract_exact_product(matrix(range), terms_in_use_.back(), Pack::filled(1) / scale_, x.data(), first,
                               last);
      });
      round_residual(x);
      lanes.restart();
    }
    for_all_rows([&](std::size_t first, std::size_t last) {
      add_up(terms_in_use_, matrix_scale_ / scale_, x.data(), first, last);
    });
    return lanes.report;
  }

  void approximate(std::span<const FloatPack> b, std::span<FloatPack> x) override { cycle_.apply(b, x); }

 private:
  [[nodiscard]] std::vector<FloatPack> floats() const { return large_vector<FloatPack>(rows_); }

  RoundedMatrix matrix(std::size_t range) {
    return {&grid_->matrix.pattern, cycle_.values().data(), &row_sums_[range]};
  }

  template <class Body>
  void for_all_rows(const Body& body) const {
    for_each_range(rows_, kRowsPerTask, body);
  }

  void round_residual(std::span<const Pack> r) {
    for_all_rows([&](std::size_t first, std::size_t last) {
      round_vector(r.data(), scale_, cycle_.input().data(), first, last);
    });
  }

  FloatPack* next_term() {
    if (terms_.size() == terms_in_use_.size()) terms_.push_back(floats());
    FloatPack* term = terms_[terms_in_use_.size()].data();
    terms_in_use_.push_back(term);
    return term;
  }

  Pack dot_rz() {
    return sum_over_ranges(rows_, [&](std::size_t first, std::size_t last) {
      return dot(cycle_.input().data(), cycle_.output().data(), first, last);
    });
  }

  /// Runs conjugate gradients from 0, and returns the lanes that need a further term.
  LaneMask add_term(CgLanes& lanes, const StoppingTest& test) {
    SingleCgVectors cg{.e = next_term(),
                       .r = cycle_.input().data(),
                       .p = p_.data(),
                       .q = cycle_.scratch().data(),
                       .z = cycle_.output().data(),
                       .is_first_step = true};
    Iterate iterate = iterate_of(cg);
    LaneMask unfinished;
    Pack least_rz{};
    for (; lanes.running.any() || cg.is_first_step; cg.is_first_step = false) {
      cycle_.apply();
      const Pack rz = dot_rz();
      if (cg.is_first_step) least_rz = kReductionPerTerm * kReductionPerTerm * rz;
      cg.beta = lanes.start_step(rz);
      cg.alpha = lanes.step_length(next_direction(cg));
      const auto step = [&](std::size_t first, std::size_t last) { return take_step(cg, first, last); };
      iterate.residual_norm = sum_over_ranges(rows_, step) / scale_;
      // A residual near the rounding of this term says nothing, so a lane with one may not stop.
      unfinished |= lanes.running & lanes_where(std::less(), rz, least_rz);
      lanes.running &= ~unfinished;
      lanes.running &= ~(test ? test(iterate, lanes.running) : lanes.expected_at_target());
    }
    return unfinished;
  }

  /// p = z + β p and q = A p. Returns pᵀA p.
  Pack next_direction(const SingleCgVectors& cg) {
    grid_->ranges.forward([&](std::size_t range, Index first, Index last) {
      partial_sums_[range] = update_direction(matrix(range), cg, first, last);
    });
    return std::accumulate(partial_sums_.begin(), partial_sums_.end(), Pack{});
  }

  Iterate iterate_of(const SingleCgVectors& cg) const {
    const Pack unscale = matrix_scale_ / scale_;
    const auto at = [this, &cg, unscale](std::size_t row) {
      Pack x{};
      for (const FloatPack* term : terms_in_use_) x = by_lane(std::plus(), x, term[row]);
      return Iterate::Values{unscale * x, by_lane(std::multiplies(), unscale * cg.alpha, p_[row])};
    };
    const auto largest = [this, &cg, unscale] {
      const std::array<const FloatPack*, 1> direction{p_.data()};
      return Iterate::Values{unscale * largest_sum(terms_in_use_, rows_),
                             unscale * magnitude(cg.alpha) * largest_sum(direction, rows_)};
    };
    return {rows_, at, largest};
  }

  const Amg::Grid* grid_;
  double tolerance_;
  VCycle<float, float> cycle_;
  std::size_t rows_;
  std::vector<RowSums> row_sums_;  ///< By range.
  std::vector<FloatPack> p_;
  Pack matrix_scale_{};
  Pack scale_{};  ///< Of the residuals.
  LaneMask indefinite_;
  std::vector<std::vector<FloatPack>> terms_;
  std::vector<const FloatPack*> terms_in_use_;
  std::vector<Pack> partial_sums_;
};

}  // namespace

std::unique_ptr<Solver::Worker> make_single_cg_worker(const Amg& amg, double tolerance) {
  return std::make_unique<SingleCgWorker>(amg, tolerance);
}

}  // namespace mlqmc::inline problems
