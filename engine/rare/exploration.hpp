// Finds every way in which one half of a level fails. A search from the origin finds one. Others show in
// samples with a much larger spread than the inputs have: where g is higher than the known modes predict, a
// further search starts.
#pragma once

#include "engine/distribution/tail.hpp"
#include "engine/rare/failure_mode.hpp"

namespace mlqmc::engine {

struct FailureModes {
  std::vector<FailureMode> modes;
  bool is_complete = true;  ///< False if some are known to be missing.

  /// Roughly.
  [[nodiscard]] double probability() const;
};

/// The searches begin at the design points of `similar` modes, such as another level's, and at the origin if
/// there are none. About `samples` samples explore, but only a few if the similar modes are all found again.
FailureModes find_failure_modes(const LimitState& state, const Tail& tail,
                                std::span<const FailureMode> similar, Eigen::Index samples);

/// Those of a coarse half that the fine half's modes lie too far from to serve.
std::vector<FailureMode> follow_failure_modes(const LimitState& coarse, const Tail& tail,
                                              std::span<const FailureMode> fine);

}  // namespace mlqmc::engine
