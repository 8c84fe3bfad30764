// How a layer has an inner workspace evaluate its samples, with other inputs or into other outputs.
#pragma once

#include <functional>
#include <optional>

#include "mlqmc/problem.hpp"
#include "sampling/random.hpp"

namespace mlqmc::engine {

/// Storage that is laid out and aligned like a batch's inputs or outputs: row k begins at k × stride.
class BatchRows {
 public:
  /// Makes room for `rows` rows of `batch`. It allocates only to grow, and keeps no values.
  void resize(std::size_t rows, const Batch& batch);
  /// The same with NaN everywhere, so that an output which a problem forgets is reported.
  void reset(std::size_t rows, const Batch& batch);

  [[nodiscard]] double* data() { return reinterpret_cast<double*>(packs_.data()); }
  /// With the whole stride, since the samples that pad a batch need valid inputs too.
  [[nodiscard]] std::span<double> operator[](std::size_t row) { return {data() + row * stride_, stride_}; }

 private:
  std::vector<InputPack> packs_;
  std::size_t stride_ = 0;
};

/// An input of a batch with the whole stride.
inline std::span<const double> padded_input(const Batch& batch, std::size_t k) {
  return {batch.input(k).data(), batch.stride()};
}

inline constexpr double* const* kNoMaps = nullptr;

/// What an inner batch has in place of the outer one's. Whatever is left out stays the same.
struct InnerBatch {
  using Draw = std::function<void(Distribution, std::uint64_t first, std::size_t count, double* out)>;

  const double* inputs = nullptr;
  double* fine = nullptr;
  double* coarse = nullptr;  ///< Ignored unless the outer batch is coupled.
  std::optional<std::span<double>> sums;
  Draw draw;                        ///< As Batch::draw. Any thread may call it.
  std::string_view failure_prefix;  ///< Goes before the reason that a sample failed.
  const void** shared = nullptr;    ///< As Batch::shared.
  const mlqmc_request* request = nullptr;
  std::optional<double* const*> maps;  ///< As in mlqmc_batch.
};

/// A sample that fails in the inner batch fails in the outer one. Exceptions pass through.
void evaluate_inner(Workspace& workspace, const Batch& outer, const InnerBatch& inner);

}  // namespace mlqmc::engine
