#include "engine/cluster/workers.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <numeric>

#include "engine/cluster/message.hpp"
#include "engine/execution/level_cache.hpp"
#include "engine/study/rare_events.hpp"

namespace mlqmc::engine::cluster {
namespace {

std::string as_text(const Identity& identity) {
  std::string text = identity.filled;
  for (const auto& [key, digest] : identity.files) text += digest;
  return text;
}

/// Answers rank 0's requests. Its first failure is kept, and is the reply to all later ones.
class Worker {
 public:
  void open_study(Message request, const StudyOpener& open) {
    std::string resumed_study;
    request.read(resumed_study);
    attempt([&] { study_.emplace(open(resumed_study)); });
  }

  /// Rank 0 alone has looked for rare events, and its study lists them.
  Message check_study(Message request, const std::filesystem::path& folder) {
    std::string filled;
    std::string identity;
    request.read(filled, identity);
    attempt([&] {
      aim_at_rare_events(*study_, filled);
      cache_.emplace(*study_->instance.problem, study_->plan);
      if (identity == as_text(identify(*study_, folder))) return;
      throw std::invalid_argument(
          "the study or its files differ from those of rank 0. Give all ranks the same, or set MLQMC_MPI=off "
          "if they are separate runs");
    });
    return reply();
  }

  void prepare(Message request) {
    LevelKey key;
    request.read(key);
    attempt([&] { cache_->level(key); });
  }

  Message evaluate(Message request, const std::atomic<bool>& interrupted) {
    SampleRange range;
    std::string fingerprint;
    request.read(range, fingerprint);
    attempt([&] {
      if (interrupted) throw Interruption();
      if (cache_->level(range.key).fingerprint() != fingerprint) {
        throw std::runtime_error(fmt::format(
            "level {} differs from that of rank 0; give all ranks the same plugin, and the same gmsh",
            range.key.level));
      }
      try {
        cache_->evaluate(range, result_);
      } catch (const SampleFailure&) {
        // A plugin may give up a sample because of the interruption.
        if (interrupted) throw Interruption();
        throw;
      }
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

  [[nodiscard]] Message reply() const { return failure_ ? *failure_ : result_reply(result_); }

  std::optional<Study> study_;
  std::optional<LevelCache> cache_;
  RangeResult result_;
  std::optional<Message> failure_;
};

}  // namespace

WorkerRanks::WorkerRanks(Ranks& ranks) : ranks_(&ranks), sampling_(ranks.count() - 1) {
  std::iota(sampling_.begin(), sampling_.end(), 1);
}

void WorkerRanks::broadcast(const std::string& message) {
  for (std::size_t rank = 1; rank < ranks_->count(); ++rank) ranks_->send(rank, message);
}

void WorkerRanks::open_study(const std::string& resumed_study) {
  broadcast(Message::of(Request::kOpenStudy, resumed_study).bytes());
}

void WorkerRanks::check_study(const Identity& identity) {
  broadcast(Message::of(Request::kCheckStudy, identity.filled, as_text(identity)).bytes());
  std::vector<Message> replies;
  for (std::size_t rank = 1; rank < ranks_->count(); ++rank) replies.emplace_back(ranks_->receive(rank));
  RangeResult none;
  for (std::size_t k = 0; k < replies.size(); ++k) read_reply(replies[k], k + 1, none);
}

std::size_t WorkerRanks::choose_sampling_ranks(SampledBy choice) {
  return std::erase_if(sampling_, [&](std::size_t rank) {
    return choice == SampledBy::kOneRank ||
           (choice == SampledBy::kOneRankPerMachine && !ranks_->is_first_on_machine(rank));
  });
}

void WorkerRanks::shut_down(int status) { broadcast(Message::of(Request::kShutDown, status).bytes()); }

void WorkerRanks::prepare(LevelKey key) {
  for (const std::size_t rank : sampling_) ranks_->send(rank, Message::of(Request::kPrepare, key).bytes());
}

void WorkerRanks::start(std::size_t worker, const SampleRange& range, const std::string& fingerprint) {
  ranks_->send(sampling_[worker], Message::of(Request::kEvaluate, range, fingerprint).bytes());
}

void WorkerRanks::collect(std::size_t worker, RangeResult& result) {
  read_reply(Message(ranks_->receive(sampling_[worker])), sampling_[worker], result);
}

int run_worker(Ranks& ranks, const StudyOpener& open, const std::filesystem::path& folder,
               const std::atomic<bool>& interrupted) {
  Worker worker;
  Message message;
  for (;;) {
    message = Message(ranks.receive(0));
    Request request{};
    message.read(request);
    if (request == Request::kOpenStudy) worker.open_study(message, open);
    if (request == Request::kCheckStudy) ranks.send(0, worker.check_study(message, folder).bytes());
    if (request == Request::kEvaluate) ranks.send(0, worker.evaluate(message, interrupted).bytes());
    if (request == Request::kPrepare) worker.prepare(message);
    if (request != Request::kShutDown) continue;
    int status = 0;
    message.read(status);
    return status;
  }
}

}  // namespace mlqmc::engine::cluster
