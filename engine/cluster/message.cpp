#include "engine/cluster/message.hpp"

#include <fmt/core.h>

namespace mlqmc::engine::cluster {
namespace {

enum class ReplyKind : std::uint8_t { kDone, kFailedSample, kBadInput, kOutOfMemory, kInterrupted, kFailed };

Message error_reply(ReplyKind kind, const std::string& text = "", const SampleId& sample = {},
                    bool coupled = false) {
  return Message::of(kind, text, sample, coupled);
}

}  // namespace

Message result_reply(const RangeResult& result) {
  return Message::of(ReplyKind::kDone, result.count, result.inputs, result.fine, result.coarse, result.sums,
                     result.maps, result.seconds, result.throughput);
}

Message failure_reply() {
  try {
    throw;
  } catch (const SampleFailure& failure) {
    return error_reply(ReplyKind::kFailedSample, failure.reason, failure.sample, failure.coupled);
  } catch (const std::invalid_argument& error) {
    return error_reply(ReplyKind::kBadInput, error.what());
  } catch (const std::bad_alloc&) {
    return error_reply(ReplyKind::kOutOfMemory);
  } catch (const Interruption&) {
    return error_reply(ReplyKind::kInterrupted);
  } catch (const std::exception& error) {
    return error_reply(ReplyKind::kFailed, error.what());
  }
}

void read_reply(Message reply, std::size_t rank, RangeResult& result) {
  ReplyKind kind{};
  reply.read(kind);
  if (kind == ReplyKind::kDone) {
    reply.read(result.count, result.inputs, result.fine, result.coarse, result.sums, result.maps,
               result.seconds, result.throughput);
    return;
  }
  std::string text;
  SampleId sample;
  bool coupled = false;
  reply.read(text, sample, coupled);
  switch (kind) {
    case ReplyKind::kFailedSample:
      throw SampleFailure(sample, coupled, text);
    case ReplyKind::kBadInput:
      throw std::invalid_argument(fmt::format("on rank {}: {}", rank, text));
    case ReplyKind::kOutOfMemory:
      throw std::bad_alloc();
    case ReplyKind::kInterrupted:
      throw Interruption();
    default:
      throw std::runtime_error(fmt::format("on rank {}: {}", rank, text));
  }
}

}  // namespace mlqmc::engine::cluster
