#include <suitesparse/cholmod.h>

#include "peers/solvers.hpp"

namespace mlqmc {
namespace {

class Cholmod final : public PeerSolver {
 public:
  Cholmod(const CsrMatrix& reference, bool supernodal) {
    const LowerTriangle lower(reference);
    cholmod_start(&common_);
    common_.supernodal = supernodal ? CHOLMOD_SUPERNODAL : CHOLMOD_SIMPLICIAL;
    common_.nmethods = 4;  // The best of its orderings, nested dissection among them.
    const std::size_t size = reference.size();
    matrix_ = cholmod_allocate_sparse(size, size, lower.values.size(), 1, 1, 1, CHOLMOD_REAL, &common_);
    std::ranges::copy(lower.pattern.offsets, static_cast<int*>(matrix_->p));
    std::ranges::copy(lower.pattern.items, static_cast<int*>(matrix_->i));
    factor_ = cholmod_analyze(matrix_, &common_);
    load_ = cholmod_zeros(size, 1, CHOLMOD_REAL, &common_);
  }

  ~Cholmod() override {
    for (cholmod_dense* vector : {load_, x_, y_, e_}) cholmod_free_dense(&vector, &common_);
    cholmod_free_factor(&factor_, &common_);
    cholmod_free_sparse(&matrix_, &common_);
    cholmod_finish(&common_);
  }

  void solve(const CsrMatrix& matrix, std::span<const double> load, std::span<double> x) override {
    auto* value = static_cast<double*>(matrix_->x);
    for (Index row = 0; row < matrix.size(); ++row) {
      for (const Entry& entry : matrix[row]) {
        if (entry.column <= row) *value++ = entry.value;
      }
    }
    std::ranges::copy(load, static_cast<double*>(load_->x));
    cholmod_factorize(matrix_, factor_, &common_);
    cholmod_solve2(CHOLMOD_A, factor_, load_, nullptr, &x_, nullptr, &y_, &e_, &common_);
    std::copy_n(static_cast<const double*>(x_->x), x.size(), x.begin());
  }

 private:
  cholmod_common common_{};
  cholmod_sparse* matrix_;
  cholmod_factor* factor_;
  cholmod_dense* load_;
  cholmod_dense* x_ = nullptr;
  cholmod_dense* y_ = nullptr;
  cholmod_dense* e_ = nullptr;
};

}  // namespace

std::unique_ptr<PeerSolver> make_cholmod(const CsrMatrix& reference, bool supernodal) {
  return std::make_unique<Cholmod>(reference, supernodal);
}

}  // namespace mlqmc
