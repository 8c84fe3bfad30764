#include "problems/umbridge/problem.hpp"

#include <fmt/format.h>

#include <atomic>
#include <future>
#include <numeric>

#include "common/bookkeeping.hpp"
#include "mlqmc/model.hpp"
#include "problems/external/evaluation_log.hpp"
#include "problems/umbridge/server_pool.hpp"

namespace mlqmc::inline problems {
namespace {

/// Seconds assumed for a call on level 0, since the user's costs are only relative.
constexpr double kFirstLevelSeconds = 2e-3;

/// A batch has several samples for each server, so that few servers are idle while its last calls finish.
constexpr std::size_t kSamplesPerServer = 4;

std::size_t total(std::span<const std::size_t> sizes) { return std::reduce(sizes.begin(), sizes.end()); }

/// They are named as for Sobol' indices.
std::vector<NamedDistribution> first_inputs(std::span<const InputDistribution> inputs) {
  std::vector<NamedDistribution> named;
  for (const InputDistribution& input : inputs.first(std::min(inputs.size(), EvaluationLog::kMostInputs)))
    named.push_back({fmt::format("x{}", named.size()), input});
  return named;
}

class RemoteModel final : public DeclaringProblem, public Bookkeeping {
 public:
  explicit RemoteModel(UmbridgeParameters parameters)
      : parameters_(std::move(parameters)),
        log_(parameters_.work_folder, 0, first_inputs(parameters_.inputs)) {
    for (const ExternalOutput& output : parameters_.outputs) output_count_ += output.size();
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
    function_ = make_problem([this](int level, const Batch& batch) { evaluate(level, batch); }, model());
  }

  [[nodiscard]] Description describe() const override { return function_->describe(); }
  [[nodiscard]] Cost cost(LevelKey key) const override { return function_->cost(key); }
  void declare(Declarations& declared) const override { declared = declarations_of(*function_); }
  std::unique_ptr<Level> prepare(LevelKey key) override { return function_->prepare(key); }
  [[nodiscard]] std::string tally() const override { return log_.tally(); }

 private:
  [[nodiscard]] Model model() const {
    Model model{{parameters_.inputs.size()},
                static_cast<int>(sizes_.size()),
                {},
                {},
                Distribution::kUniform,
                parameters_.finest_is_exact,
                std::max(LevelInfo{}.batch_size, kSamplesPerServer * pool_->size())};
    for (const ExternalLevel& level : parameters_.levels)
      model.seconds.push_back(kFirstLevelSeconds * level.cost / parameters_.levels[0].cost);
    for (const ExternalOutput& output : parameters_.outputs) {
      model.outputs.push_back(output.name);
      output.declare(model.declarations);
    }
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
          EvaluationNote note;
          for (std::size_t k = 0; k < std::min(points[sample].size(), EvaluationLog::kMostInputs); ++k)
            note.uniforms.push_back(batch.input(k)[sample]);
          for (int down = batch.needs_fine() ? 0 : 1; down <= (batch.needs_coarse() ? 1 : 0); ++down) {
            note.level = level - down;
            detail::store(outputs_at(points[sample], note), output_count_, batch, sample, down == 1);
          }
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

  void add_sizes(Server& server, const ExternalLevel& level) {
    sizes_.push_back(server.input_sizes(level.config));
    const std::size_t inputs = total(sizes_.back());
    if (sizes_.size() == parameters_.levels.size() ? inputs != parameters_.inputs.size()
                                                   : inputs > parameters_.inputs.size()) {
      throw std::invalid_argument(
          fmt::format("problem.inputs: there are {}, but on level {} the model takes {}; correct their count",
                      parameters_.inputs.size(), sizes_.size() - 1, inputs));
    }
    if (const std::size_t outputs = total(server.output_sizes(level.config)); outputs != output_count_) {
      throw std::invalid_argument(
          fmt::format("problem.outputs: there are {} names or points of series, but on level {} the model "
                      "returns {} numbers; name each",
                      output_count_, sizes_.size() - 1, outputs));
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

  std::vector<double> call(std::span<const double> point, EvaluationNote& note) {
    std::vector<double> values;
    note.retries = -1;
    pool_->call([&](Server& server) {
      ++note.retries;
      try {
        values = server.evaluate(parameters_.levels[note.level].config, sizes_[note.level], point);
      } catch (const ServerError& error) {
        note.cause = error.what();
        throw;
      }
    });
    if (values.size() == output_count_) return values;
    throw ServerError(
        ServerError::Kind::kPermanent,
        fmt::format("the model returned {} numbers, but declares {}", values.size(), output_count_));
  }

  /// With any if_failed in place. A server that is down or refuses the call says nothing about the model, and
  /// stops the run.
  std::vector<double> outputs_at(std::span<const double> point, EvaluationNote note) {
    using enum ServerError::Kind;
    std::vector<double> values;
    try {
      values = call(point, note);
    } catch (const ServerError& error) {
      const auto has_value = [](const ExternalOutput& output) { return output.if_failed.has_value(); };
      if ((error.kind != kModelFailed && error.kind != kNotFinite) ||
          !std::ranges::all_of(parameters_.outputs, has_value))
        throw;
      for (const ExternalOutput& output : parameters_.outputs)
        values.insert(values.end(), output.size(), *output.if_failed);
      note.failed = true;
    }
    if (!note.failed) replace_no_data(values, note);
    log_.add(std::move(note));
    return values;
  }

  void replace_no_data(std::span<double> values, EvaluationNote& note) const {
    for (const ExternalOutput& output : parameters_.outputs) {
      for (std::size_t point = 0; point < output.size(); ++point) {
        if (!output.is_no_data(values[point])) continue;
        note.cause = fmt::format("the output \"{}\" is {:.7g}, which is its no_data", output.name_of(point),
                                 values[point]);
        if (!output.if_failed) throw ServerError(ServerError::Kind::kNotFinite, note.cause);
        values[point] = *output.if_failed;
        note.failed = true;
      }
      values = values.subspan(output.size());
    }
  }

  UmbridgeParameters parameters_;
  EvaluationLog log_;
  std::size_t output_count_ = 0;  ///< With each point of a series.
  bool is_local_ = std::ranges::all_of(parameters_.servers,
                                       [](const auto& server) { return server->address().is_loopback(); });
  std::vector<std::vector<std::size_t>> sizes_;  ///< Of each level's input vectors.
  std::optional<ServerPool> pool_;
  std::unique_ptr<Problem> function_;
};

}  // namespace

std::unique_ptr<Problem> make_umbridge_problem(UmbridgeParameters parameters) {
  return std::make_unique<RemoteModel>(std::move(parameters));
}

}  // namespace mlqmc::inline problems
