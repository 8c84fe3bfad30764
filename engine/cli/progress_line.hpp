#pragma once

#include "engine/estimator/estimator.hpp"

namespace mlqmc::engine::cli {

/// Shows on standard error how a run is going: one changing line on a terminal, and else a line now and then.
class ProgressLine {
 public:
  explicit ProgressLine(const Plan& plan);
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine();

  void show(const Progress& progress);

 private:
  const Plan* plan_;
  bool terminal_;
  double shown_at_ = 0;
};

}  // namespace mlqmc::engine::cli
