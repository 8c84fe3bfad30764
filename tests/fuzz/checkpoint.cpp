#include "engine/checkpoint/format.hpp"
#include "target.hpp"

/// The input gets a right checksum, or nothing would pass that.
void try_input(std::string_view bytes) {
  const std::string rest(bytes.substr(std::min(mlqmc::engine::checksum_line("").size(), bytes.size())));
  const mlqmc::engine::Checkpoint checkpoint =
      mlqmc::engine::decode_checkpoint(mlqmc::engine::checksum_line(rest) + rest);
  for (const auto& [key, record] : checkpoint.records) {
    for (const mlqmc::engine::OutputMoments& moments : record.sums.outputs)
      static_cast<void>(moments.summary(record.size, key.coupled));
  }
  const std::string text = encode_checkpoint(checkpoint);
  if (encode_checkpoint(mlqmc::engine::decode_checkpoint(text)) != text)
    throw std::logic_error("it does not read back");
  differences(checkpoint.identity, checkpoint.identity, {});
}
