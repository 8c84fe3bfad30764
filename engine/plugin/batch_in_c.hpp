#pragma once

#include "mlqmc/problem.hpp"

/// What a Batch wraps, for those who pass it on.
struct mlqmc::detail::BatchInC {
  explicit BatchInC(const Batch& batch) : data(batch.data_), error(batch.error_) {}

  const mlqmc_batch* data;
  mlqmc_error* error;
};
