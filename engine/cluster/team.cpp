#include "engine/cluster/team.hpp"

#include <fmt/core.h>

#include "engine/cluster/message.hpp"
#include "engine/execution/workshop.hpp"

namespace mlqmc {
namespace {

std::string as_text(const Identity& identity) {
  std::string text = identity.filled;
  for (const auto& [key, digest] : identity.files) text += digest;
  return text;
}

/// A failure is kept, and is the reply to all later orders.
class Assistant {
 public:
  Assistant(const std::function<Study()>& open, const std::filesystem::path& folder) {
    attempt([&] {
      study_.emplace(open());
      identity_ = as_text(identify(*study_, folder));
      workshop_.emplace(*study_->instance.problem, study_->plan);
    });
  }

  Message greet(Message order) {
    std::string identity;
    order.read(identity);
    attempt([&] {
      if (identity == identity_) return;
      throw std::invalid_argument(
          "the study or its files differ from those of rank 0. Give all ranks the same, or set MLQMC_MPI=off "
          "if they are separate runs");
    });
    return reply();
  }

  void prepare(Message order) {
    LevelKey key;
    order.read(key);
    attempt([&] { workshop_->level(key); });
  }

  Message evaluate(Message order, bool interrupted) {
    Wave wave;
    std::string fingerprint;
    order.read(wave, fingerprint);
    attempt([&] {
      if (interrupted) throw Interruption();
      if (workshop_->level(wave.key).fingerprint() != fingerprint) {
        throw std::runtime_error(fmt::format(
            "level {} differs from that of rank 0; give all ranks the same plugin, and the same gmsh",
            wave.key.level));
      }
      workshop_->evaluate(wave, yield_);
    });
    return reply();
  }

 private:
  void attempt(const std::function<void()>& action) {
    try {
      if (!failure_) action();
    } catch (const std::exception&) {
      failure_ = failure_reply();
    }
  }

  [[nodiscard]] Message reply() const { return failure_ ? *failure_ : yield_reply(yield_); }

  std::optional<Study> study_;
  std::string identity_;
  std::optional<Workshop> workshop_;
  Yield yield_;
  std::optional<Message> failure_;
};

}  // namespace

void OtherRanks::tell_all(const std::string& message) {
  for (std::size_t rank = 1; rank < ranks_->count(); ++rank) ranks_->send(rank, message);
}

void OtherRanks::greet(const Identity& identity) {
  tell_all(Message::of(Order::kGreet, as_text(identity)).bytes());
  std::vector<Message> replies;
  for (std::size_t rank = 1; rank < ranks_->count(); ++rank) replies.emplace_back(ranks_->receive(rank));
  Yield none;
  for (std::size_t k = 0; k < replies.size(); ++k) read_reply(replies[k], k + 1, none);
}

void OtherRanks::dismiss(int status) { tell_all(Message::of(Order::kLeave, status).bytes()); }

void OtherRanks::prepare(LevelKey key) { tell_all(Message::of(Order::kPrepare, key).bytes()); }

void OtherRanks::start(std::size_t assistant, const Wave& wave, const std::string& fingerprint) {
  ranks_->send(assistant + 1, Message::of(Order::kEvaluate, wave, fingerprint).bytes());
}

void OtherRanks::collect(std::size_t assistant, Yield& yield) {
  read_reply(Message(ranks_->receive(assistant + 1)), assistant + 1, yield);
}

int assist(Ranks& ranks, const std::function<Study()>& open, const std::filesystem::path& folder,
           const std::atomic<bool>& interrupted) {
  Assistant assistant(open, folder);
  for (;;) {
    Message message(ranks.receive(0));
    Order order{};
    message.read(order);
    if (order == Order::kGreet) ranks.send(0, assistant.greet(message).bytes());
    if (order == Order::kEvaluate) ranks.send(0, assistant.evaluate(message, interrupted).bytes());
    if (order == Order::kPrepare) assistant.prepare(message);
    if (order != Order::kLeave) continue;
    int status = 0;
    message.read(status);
    return status;
  }
}

}  // namespace mlqmc
