// The messages between rank 0 and its workers. Values travel as raw bytes, so all ranks must run the same
// build on the same kind of machine.
#pragma once

#include "engine/execution/distributed_evaluator.hpp"

namespace mlqmc::engine::cluster {

/// The first value of each message from rank 0. Only kCheckStudy and kEvaluate get a reply.
enum class Request : std::uint8_t { kCheckStudy, kEvaluate, kOpenStudy, kPrepare, kShutDown };

/// A sequence of values, which are read in the order in which they were written.
class Message {
 public:
  Message() = default;
  explicit Message(std::string bytes) : bytes_(std::move(bytes)) {}

  template <class... Values>
  static Message of(const Values&... values) {
    Message message;
    (message.put(values), ...);
    return message;
  }

  template <class... Values>
  void read(Values&... values) {
    (get(values), ...);
  }

  [[nodiscard]] const std::string& bytes() const { return bytes_; }

 private:
  template <class T>
  void put(const T& value) {
    if constexpr (std::is_trivially_copyable_v<T>) {
      bytes_.append(reinterpret_cast<const char*>(&value), sizeof(T));
    } else {
      put(value.size());
      bytes_.append(reinterpret_cast<const char*>(value.data()), std::span(value).size_bytes());
    }
  }

  template <class T>
  void get(T& value) {
    if constexpr (std::is_trivially_copyable_v<T>) {
      position_ += bytes_.copy(reinterpret_cast<char*>(&value), sizeof(T), position_);
    } else {
      std::size_t size = 0;
      get(size);
      value.resize(size);
      position_ +=
          bytes_.copy(reinterpret_cast<char*>(value.data()), std::span(value).size_bytes(), position_);
    }
  }

  std::string bytes_;
  std::size_t position_ = 0;
};

Message result_reply(const RangeResult& result);
/// Describes the exception that is being handled.
Message failure_reply();

/// Fills `result`, or throws the exception that a failure reply describes.
void read_reply(Message reply, std::size_t rank, RangeResult& result);

}  // namespace mlqmc::engine::cluster
