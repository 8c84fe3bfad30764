// The text of a checkpoint. docs/results.md describes it.
#pragma once

#include "engine/checkpoint/identity.hpp"
#include "engine/estimator/run_state.hpp"

namespace mlqmc {

inline constexpr int kCheckpointFormat = 1;

struct Checkpoint {
  Identity identity;
  double seconds = 0;  ///< Of all the runs so far.
  Records records;
};

std::string encode_checkpoint(const Checkpoint& checkpoint);

/// Throws NewerCheckpoint, or else std::invalid_argument if the text is damaged.
Checkpoint decode_checkpoint(std::string_view text);

struct NewerCheckpoint : std::invalid_argument {
  using invalid_argument::invalid_argument;
};

/// The first line of a checkpoint, which holds the checksum of the rest.
std::string checksum_line(std::string_view rest);

}  // namespace mlqmc
