#include "engine/cluster/message.hpp"

#include <fmt/core.h>

namespace mlqmc {
namespace {

enum class Verdict : std::uint8_t { kDone, kFailedSample, kBadInput, kOutOfMemory, kInterrupted, kFailed };

Message trouble(Verdict verdict, const std::string& text = "", const SampleId& sample = {},
                bool coupled = false) {
  return Message::of(verdict, text, sample, coupled);
}

}  // namespace

Message yield_reply(const Yield& yield) {
  return Message::of(Verdict::kDone, yield.count, yield.fine, yield.coarse, yield.sums, yield.seconds,
                     yield.pace);
}

Message failure_reply() {
  try {
    throw;
  } catch (const SampleFailure& failure) {
    return trouble(Verdict::kFailedSample, failure.reason, failure.sample, failure.coupled);
  } catch (const std::invalid_argument& error) {
    return trouble(Verdict::kBadInput, error.what());
  } catch (const std::bad_alloc&) {
    return trouble(Verdict::kOutOfMemory);
  } catch (const Interruption&) {
    return trouble(Verdict::kInterrupted);
  } catch (const std::exception& error) {
    return trouble(Verdict::kFailed, error.what());
  }
}

void read_reply(Message reply, std::size_t rank, Yield& yield) {
  Verdict verdict{};
  reply.read(verdict);
  if (verdict == Verdict::kDone) {
    reply.read(yield.count, yield.fine, yield.coarse, yield.sums, yield.seconds, yield.pace);
    return;
  }
  std::string text;
  SampleId sample;
  bool coupled = false;
  reply.read(text, sample, coupled);
  switch (verdict) {
    case Verdict::kFailedSample:
      throw SampleFailure(sample, coupled, text);
    case Verdict::kBadInput:
      throw std::invalid_argument(fmt::format("on rank {}: {}", rank, text));
    case Verdict::kOutOfMemory:
      throw std::bad_alloc();
    case Verdict::kInterrupted:
      throw Interruption();
    default:
      throw std::runtime_error(fmt::format("on rank {}: {}", rank, text));
  }
}

}  // namespace mlqmc
