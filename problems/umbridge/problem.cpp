#include "problems/umbridge/problem.hpp"

#include <fmt/format.h>

#include <atomic>
#include <future>
#include <numeric>

#include "mlqmc/model.hpp"
#include "problems/umbridge/server_pool.hpp"

namespace mlqmc::inline problems {
namespace {

/// Seconds assumed for a call on level 0, since the user's costs are only relative.
constexpr double kFirstLevelSeconds = 2e-3;

/// A batch has several samples for each server, so that few servers are idle while its last calls finish.
constexpr std::size_t kSamplesPerServer = 4;

std::size_t total(std::span<const std::size_t> sizes) { return std::reduce(sizes.begin(), sizes.end()); }

class RemoteModel {
 public:
  explicit RemoteModel(UmbridgeParameters parameters) : parameters_(std::move(parameters)) {
    try {
      // A connection that stayed open could hold the worker that the next one needs.
      for (const auto& server : parameters_.servers) {
        server->check();
        server->disconnect();
      }
      for (const ExternalLevel& level : parameters_.levels) add_sizes(*parameters_.servers[0], level);
      parameters_.servers[0]->disconnect();
    } catch (const ServerError& error) {
      throw std::invalid_argument(fmt::format("problem.url: {}", error.what()));
    }
    pool_.emplace(std::move(parameters_.servers), parameters_.retries);
  }

  [[nodiscard]] Model model() const {
    Model model{{parameters_.inputs.size()},
                static_cast<int>(sizes_.size()),
                parameters_.outputs,
                {},
                Distribution::kUniform,
                parameters_.finest_is_exact,
                std::max(LevelInfo{}.batch_size, kSamplesPerServer * pool_->size())};
    for (const ExternalLevel& level : parameters_.levels)
      model.seconds.push_back(kFirstLevelSeconds * level.cost / parameters_.levels[0].cost);
    declare_levels(parameters_.levels, model.declarations);
    // Under MPI, a server would get a call from each rank at once. One rank can keep all servers busy, unless
    // each machine has its own.
    model.declarations.sampled_by = is_local_ ? SampledBy::kOneRankPerMachine : SampledBy::kOneRank;
    return model;
  }

  /// Uses one thread for each server, whatever the number of local cores, since the threads only wait.
  void evaluate(int level, const Batch& batch) {
    const std::vector<std::vector<double>> points = points_of(batch);
    std::vector<std::string> failures(batch.size());
    std::atomic<std::size_t> next = 0;
    const auto work = [&] {
      for (std::size_t sample = 0; (sample = next++) < batch.size();) {
        try {
          if (batch.needs_fine())
            detail::store(call(level, points[sample]), parameters_.outputs.size(), batch, sample, false);
          if (batch.needs_coarse())
            detail::store(call(level - 1, points[sample]), parameters_.outputs.size(), batch, sample, true);
        } catch (const ServerError& error) {
          failures[sample] = error.what();
          next = batch.size();
        }
      }
    };
    std::vector<std::future<void>> others(std::min(pool_->size(), batch.size()) - 1);
    for (auto& other : others) other = std::async(std::launch::async, work);
    work();
    for (auto& other : others) other.get();
    for (std::size_t sample = 0; sample < batch.size(); ++sample) {
      if (!failures[sample].empty()) batch.fail(sample, failures[sample]);
    }
  }

 private:
  void add_sizes(Server& server, const ExternalLevel& level) {
    sizes_.push_back(server.input_sizes(level.config));
    const std::size_t inputs = total(sizes_.back());
    if (sizes_.size() == parameters_.levels.size() ? inputs != parameters_.inputs.size()
                                                   : inputs > parameters_.inputs.size()) {
      throw std::invalid_argument(
          fmt::format("problem.inputs: there are {}, but on level {} the model takes {}; correct their count",
                      parameters_.inputs.size(), sizes_.size() - 1, inputs));
    }
    if (const std::size_t outputs = total(server.output_sizes(level.config));
        outputs != parameters_.outputs.size()) {
      throw std::invalid_argument(fmt::format(
          "problem.outputs: there are {} names, but on level {} the model returns {} numbers; name each",
          parameters_.outputs.size(), sizes_.size() - 1, outputs));
    }
  }

  [[nodiscard]] std::vector<std::vector<double>> points_of(const Batch& batch) const {
    std::vector<std::vector<double>> points(batch.size());
    for (std::size_t k = 0; k < parameters_.inputs.size(); ++k) {
      for (std::size_t sample = 0; sample < points.size(); ++sample)
        points[sample].push_back(parameters_.inputs[k].from_uniform(batch.input(k)[sample]));
    }
    return points;
  }

  std::vector<double> call(int level, std::span<const double> point) {
    std::vector<double> output;
    pool_->call([&](Server& server) {
      output = server.evaluate(parameters_.levels[level].config, sizes_[level], point);
    });
    if (output.size() == parameters_.outputs.size()) return output;
    throw ServerError(ServerError::Kind::kPermanent,
                      fmt::format("the model returned {} numbers, but declares {}", output.size(),
                                  parameters_.outputs.size()));
  }

  UmbridgeParameters parameters_;
  bool is_local_ = std::ranges::all_of(parameters_.servers,
                                       [](const auto& server) { return server->address().is_loopback(); });
  std::vector<std::vector<std::size_t>> sizes_;  ///< Of each level's input vectors.
  std::optional<ServerPool> pool_;
};

}  // namespace

std::unique_ptr<Problem> make_umbridge_problem(UmbridgeParameters parameters) {
  const auto remote = std::make_shared<RemoteModel>(std::move(parameters));
  return make_problem([remote](int level, const Batch& batch) { remote->evaluate(level, batch); },
                      remote->model());
}

}  // namespace mlqmc::inline problems
