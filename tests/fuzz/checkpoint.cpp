#include "engine/checkpoint/format.hpp"
#include "target.hpp"

/// The input gets a right checksum, or nothing would pass that.
void try_input(std::string_view bytes) {
  const std::string rest(bytes.substr(std::min(mlqmc::checkpoint_seal("").size(), bytes.size())));
  const mlqmc::Checkpoint checkpoint = mlqmc::decode_checkpoint(mlqmc::checkpoint_seal(rest) + rest);
  for (const auto& [key, record] : checkpoint.records) {
    for (const mlqmc::OutputTally& tally : record.sums.tallies)
      static_cast<void>(tally.summary(record.size, key.coupled));
  }
  const std::string text = encode_checkpoint(checkpoint);
  if (encode_checkpoint(mlqmc::decode_checkpoint(text)) != text)
    throw std::logic_error("it does not read back");
  differences(checkpoint.identity, checkpoint.identity, {});
}
