#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>

#include <cstdlib>

#include "peers/solvers.hpp"

namespace mlqmc {
namespace {

void start_hypre() {
  int started = 0;
  MPI_Initialized(&started);
  if (started != 0) return;
  MPI_Init(nullptr, nullptr);
  HYPRE_Init();
  std::atexit([] { MPI_Finalize(); });
}

class Hypre final : public PeerSolver {
 public:
  Hypre(const CsrMatrix& reference, double tolerance, bool aggressive_coarsening)
      : size_(static_cast<HYPRE_Int>(reference.size())),
        tolerance_(tolerance),
        aggressive_(aggressive_coarsening),
        values_(reference.items.size()) {
    start_hypre();
    for (HYPRE_Int row = 0; row < size_; ++row) {
      rows_.push_back(row);
      lengths_.push_back(static_cast<HYPRE_Int>(reference[row].size()));
      for (const Entry& entry : reference[row]) columns_.push_back(static_cast<HYPRE_BigInt>(entry.column));
    }
    HYPRE_IJMatrixCreate(MPI_COMM_SELF, 0, size_ - 1, 0, size_ - 1, &matrix_);
    HYPRE_IJMatrixSetObjectType(matrix_, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(matrix_);
    for (HYPRE_IJVector* vector : {&load_, &x_}) {
      HYPRE_IJVectorCreate(MPI_COMM_SELF, 0, size_ - 1, vector);
      HYPRE_IJVectorSetObjectType(*vector, HYPRE_PARCSR);
      HYPRE_IJVectorInitialize(*vector);
      HYPRE_IJVectorAssemble(*vector);
    }
  }

  ~Hypre() override {
    HYPRE_IJMatrixDestroy(matrix_);
    HYPRE_IJVectorDestroy(load_);
    HYPRE_IJVectorDestroy(x_);
  }

  void solve(const CsrMatrix& matrix, std::span<const double> load, std::span<double> x) override {
    std::ranges::transform(matrix.items, values_.begin(), [](const Entry& entry) { return entry.value; });
    HYPRE_IJMatrixSetValues(matrix_, size_, lengths_.data(), rows_.data(), columns_.data(), values_.data());
    HYPRE_IJMatrixAssemble(matrix_);
    HYPRE_IJVectorSetValues(load_, size_, rows_.data(), load.data());
    HYPRE_ParCSRMatrix a = nullptr;
    HYPRE_ParVector b = nullptr;
    HYPRE_ParVector solution = nullptr;
    HYPRE_IJMatrixGetObject(matrix_, reinterpret_cast<void**>(&a));
    HYPRE_IJVectorGetObject(load_, reinterpret_cast<void**>(&b));
    HYPRE_IJVectorGetObject(x_, reinterpret_cast<void**>(&solution));
    HYPRE_ParVectorSetConstantValues(solution, 0);
    iterate(a, b, solution);
    HYPRE_IJVectorGetValues(x_, size_, rows_.data(), x.data());
  }

 private:
  void iterate(HYPRE_ParCSRMatrix a, HYPRE_ParVector b, HYPRE_ParVector x) const {
    HYPRE_Solver amg = nullptr;
    HYPRE_BoomerAMGCreate(&amg);
    HYPRE_BoomerAMGSetTol(amg, 0);
    HYPRE_BoomerAMGSetMaxIter(amg, 1);
    HYPRE_BoomerAMGSetAggNumLevels(amg, aggressive_ ? 1 : 0);
    HYPRE_Solver cg = nullptr;
    HYPRE_ParCSRPCGCreate(MPI_COMM_SELF, &cg);
    HYPRE_ParCSRPCGSetTol(cg, tolerance_);
    HYPRE_ParCSRPCGSetPrecond(cg, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    HYPRE_ParCSRPCGSetup(cg, a, b, x);
    HYPRE_ParCSRPCGSolve(cg, a, b, x);
    HYPRE_ParCSRPCGDestroy(cg);
    HYPRE_BoomerAMGDestroy(amg);
  }

  HYPRE_Int size_;
  double tolerance_;
  bool aggressive_;
  std::vector<double> values_;
  std::vector<HYPRE_BigInt> rows_;
  std::vector<HYPRE_Int> lengths_;
  std::vector<HYPRE_BigInt> columns_;
  HYPRE_IJMatrix matrix_ = nullptr;
  HYPRE_IJVector load_ = nullptr;
  HYPRE_IJVector x_ = nullptr;
};

}  // namespace

std::unique_ptr<PeerSolver> make_hypre(const CsrMatrix& reference, double tolerance,
                                       bool aggressive_coarsening) {
  return std::make_unique<Hypre>(reference, tolerance, aggressive_coarsening);
}

}  // namespace mlqmc
