// The text of a checkpoint, which is JSON. Its first line has the CRC-32 of all that follows, except carriage
// returns. Then come the study as written and with its defaults, the checksums of the files that it names,
// and each level's fingerprint and sums. A sum is stored as the 16 hexadecimal digits of its double.
#pragma once

#include <functional>
#include <iosfwd>

#include "engine/checkpoint/identity.hpp"
#include "engine/estimator/run_state.hpp"

namespace mlqmc::engine {

inline constexpr int kCheckpointFormat = 1;

struct Checkpoint {
  Identity identity;
  double seconds = 0;  ///< Of all the runs so far.
  Records records;
};

/// The text is never in memory as a whole. The stream must be able to seek.
void write_checkpoint(const Checkpoint& checkpoint, std::ostream& out);
std::string encode_checkpoint(const Checkpoint& checkpoint);

/// Throws NewerCheckpoint, or else std::invalid_argument if the text is damaged. It holds the text of one
/// level at a time, and of none unless it is to read `with_records`.
Checkpoint read_checkpoint(std::istream& in, bool with_records = true);
Checkpoint decode_checkpoint(std::string_view text);

struct NewerCheckpoint : std::invalid_argument {
  using invalid_argument::invalid_argument;
};

/// The first line of a checkpoint, which holds the checksum of the rest.
std::string checksum_line(std::string_view rest);

/// Calls `visit` for the rest of a stream, piece by piece.
void for_each_piece(std::istream& in, const std::function<void(std::string_view)>& visit);

}  // namespace mlqmc::engine
