#pragma once

#include <gtest/gtest.h>

#include "mlqmc/problem.hpp"
#include "sampling/random.hpp"

namespace mlqmc {

/// The answer of a coupled level to a request, always for the same eight samples.
struct RequestedBatch {
  RequestedBatch(const Level& level, std::size_t outputs, mlqmc_request request)
      : fine(outputs), coarse(outputs), sums(level.info().sums) {
    std::vector<InputPack> inputs(level.info().inputs);
    normals(Purpose::kInputs, 0, inputs.size(), inputs.data());
    const auto draw = [](const mlqmc_batch*, std::int32_t, std::uint64_t first, std::size_t count,
                         double* out) {
      normals(Purpose::kExtraNormals, first, count, reinterpret_cast<InputPack*>(out));
    };
    std::array<std::int32_t, kInputLanes> status{};
    request.size = sizeof(mlqmc_request);
    const mlqmc_batch batch{.size = sizeof(mlqmc_batch),
                            .count = kInputLanes,
                            .stride = kInputLanes,
                            .inputs = numbers_of(inputs),
                            .fine = numbers_of(fine),
                            .coarse = numbers_of(coarse),
                            .status = status.data(),
                            .draw = draw,
                            .sum_count = sums.size(),
                            .sums = sums.data(),
                            .request = &request};
    mlqmc_error error{};
    level.workspace()->evaluate(Batch(batch, error));
    EXPECT_STREQ(error.text, "");
  }

  static void normals(Purpose purpose, std::uint64_t first, std::size_t count, InputPack* out) {
    std::array<SampleId, kInputLanes> samples;
    for (std::size_t k = 0; k < samples.size(); ++k) samples[k].index = k;
    if (count > 0) RandomStreams(1, purpose, samples).normals(first, count, out);
  }

  [[nodiscard]] const std::vector<InputPack>& of(std::int32_t half) const {
    return half == MLQMC_COARSE_HALF ? coarse : fine;
  }

  std::vector<InputPack> fine;
  std::vector<InputPack> coarse;
  std::vector<double> sums;
};

}  // namespace mlqmc
