#include "engine/layers/inner_batch.hpp"

#include <algorithm>
#include <cstring>
#include <limits>

#include "engine/plugin/batch_in_c.hpp"

namespace mlqmc::engine {
namespace {

struct DrawSource {
  const Batch* outer;
  const InnerBatch::Draw* own;
};

void draw_for_inner(const mlqmc_batch* batch, std::int32_t distribution, std::uint64_t first,
                    std::size_t count, double* out) {
  const auto& [outer, own] = *static_cast<const DrawSource*>(batch->host);
  const Distribution kind = distribution == MLQMC_NORMAL ? Distribution::kNormal : Distribution::kUniform;
  if (*own) {
    (*own)(kind, first, count, out);
  } else {
    outer->draw(kind, first, count, out);
  }
}

}  // namespace

void BatchRows::resize(std::size_t rows, const Batch& batch) {
  stride_ = batch.stride();
  packs_.resize(std::max(packs_.size(), rows * stride_ / kInputLanes));
}

void BatchRows::reset(std::size_t rows, const Batch& batch) {
  resize(rows, batch);
  std::fill_n(data(), rows * stride_, std::numeric_limits<double>::quiet_NaN());
}

void evaluate_inner(Workspace& workspace, const Batch& outer, const InnerBatch& inner) {
  const DrawSource source{&outer, &inner.draw};
  const std::span<double> sums = inner.sums.value_or(outer.sums());
  std::vector<std::int32_t> status(outer.size(), MLQMC_OK);
  mlqmc_batch batch{.size = sizeof(mlqmc_batch),
                    .count = outer.size(),
                    .stride = outer.stride(),
                    .inputs = inner.inputs != nullptr ? inner.inputs : outer.input(0).data(),
                    .fine = inner.fine != nullptr ? inner.fine : outer.fine(0).data(),
                    .status = status.data(),
                    .draw = draw_for_inner,
                    .host = &source,
                    .sum_count = sums.size(),
                    .sums = sums.data(),
                    .shared = inner.shared,
                    .request = inner.request != nullptr ? inner.request : &outer.request(),
                    .maps = inner.maps.value_or(detail::BatchInC(outer).data->maps)};
  if (outer.coupled()) batch.coarse = inner.coarse != nullptr ? inner.coarse : outer.coarse(0).data();
  mlqmc_error error{};
  workspace.evaluate(Batch(batch, error));
  const std::string_view reason(error.text, strnlen(error.text, sizeof(error.text)));
  for (std::size_t sample = 0; sample < status.size(); ++sample) {
    if (status[sample] != MLQMC_OK) outer.fail(sample, std::string(inner.failure_prefix).append(reason));
  }
}

}  // namespace mlqmc::engine
