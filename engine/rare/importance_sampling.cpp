#include "engine/rare/importance_sampling.hpp"

#include <numeric>

#include "common/fingerprint.hpp"
#include "engine/layers/layer.hpp"
#include "engine/rare/mixture.hpp"
#include "sampling/inverse_normal.hpp"

namespace mlqmc::engine {
namespace {

struct ImportanceParameters {
  /// A tail's modes get samples in proportion to the roots of their probabilities. Against the likeliest, one
  /// gets at least this share, or none if its probability is below that fraction.
  double least_share = 0.25;
  double negligible_mode = 1e-3;
  /// The share of a mode that only the coarse half has, against one of the fine half.
  double coarse_share = 0.5;
  /// A coupled level has at least so many samples in all, for each component, and for each unit of
  /// FailureMode::inefficiency. The first number leaves it 8 that are not moved.
  double fewest_samples = 8 / kDefensiveShare;
  double samples_per_component = 4;
  double samples_per_inefficiency = 8;
  /// A level that is not coupled has this many times as many.
  double single_factor = 4;
  /// The inefficiency counts up to the first of these. Beyond the second, the mode is not trusted.
  double counted_inefficiency = 128;
  double largest_inefficiency = 1e4;
  /// The work of a search, in samples.
  double search_samples = 150;
};
constexpr ImportanceParameters kImportance;

/// What all levels share.
struct ImportanceOutputs {
  std::size_t inner = 0;  ///< Their number.
  bool inner_has_weights = false;
  const Layer* layer = nullptr;
  Declarations declared;
};

/// Its first input is the mixture's u, and the inner level's follow.
class ImportanceWorkspace final : public LayerWorkspace {
 public:
  ImportanceWorkspace(const Level& inner, const ImportanceOutputs& outputs, const Mixture& mixture)
      : LayerWorkspace(inner.workspace()),
        info_(inner.info()),
        outputs_(&outputs),
        mixture_(&mixture),
        places_(mixture.size()) {
    std::iota(places_.begin(), places_.end(), 0);
  }

  void evaluate(const Batch& batch) override {
    move_samples(batch);
    sums_.assign(info_.sums, 0);
    const mlqmc_request request{.size = sizeof(mlqmc_request), .weights = weights_.data()};
    const auto draw = [&](Distribution distribution, std::uint64_t first, std::size_t count, double* out) {
      batch.draw(distribution, first, count, out);
      if (distribution != Distribution::kNormal) return;
      for (std::uint64_t k = 0; k < count && info_.inputs + first + k < places_.size(); ++k) {
        for (std::size_t lane = 0; lane < batch.size(); ++lane)
          out[k * batch.stride() + lane] = normals_(info_.inputs + first + k, lane);
      }
    };
    evaluate_inner(inner(), batch,
                   {.inputs = inputs_.data(), .sums = sums_, .draw = draw, .request = &request});
    if (!batch.sums().empty()) {
      std::ranges::copy(sums_, batch.sums().begin());
      batch.sums().back() = std::accumulate(weights_[0].begin(), weights_[0].end(), 0.0);
    }
    if (!outputs_->inner_has_weights) write_named_inputs(batch);
    write_weights(batch, &Batch::fine);
    if (batch.coupled()) write_weights(batch, &Batch::coarse);
  }

 private:
  void move_samples(const Batch& batch) {
    inputs_.resize(info_.inputs, batch);
    std::copy_n(batch.input(1).data(), info_.inputs * batch.stride(), inputs_.data());
    weights_.resize(1, batch);
    std::ranges::fill(weights_[0], 0);
    normals_ = normals_of(info_, batch, places_, 1);
    for (std::size_t lane = 0; lane < batch.size(); ++lane) {
      const double first = batch.input(0)[lane];
      sample_ = normals_.col(lane);
      if (mixture_->move(info_.distribution == Distribution::kNormal ? standard_normal_cdf(first) : first,
                         sample_)) {
        normals_.col(lane) = sample_;
        for (std::size_t k = 0; k < std::min(info_.inputs, places_.size()); ++k)
          inputs_[k][lane] = raw_input_of(info_, sample_[k]);
      }
      weights_[0][lane] = mixture_->weight(sample_);
    }
  }

  void write_named_inputs(const Batch& batch) {
    std::vector<double> named(outputs_->declared.input_names.size());
    for (std::size_t lane = 0; lane < batch.size() && !named.empty(); ++lane) {
      for (std::size_t k = 0; k < named.size(); ++k) named[k] = inputs_[k][lane];
      outputs_->layer->map_named_inputs(named, info_.distribution);
      const std::scoped_lock lock(input_value_mutex());
      for (std::size_t k = 0; k < named.size(); ++k) {
        batch.fine(outputs_->inner + k)[lane] = outputs_->declared.input_value(k, named[k]);
        if (batch.coupled()) batch.coarse(outputs_->inner + k)[lane] = batch.fine(outputs_->inner + k)[lane];
      }
    }
  }

  void write_weights(const Batch& batch, std::span<double> (Batch::*half)(std::size_t) const) {
    const bool multiplies = outputs_->inner_has_weights;
    const std::span<double> out =
        (batch.*half)(outputs_->inner + (multiplies ? 0 : outputs_->declared.input_names.size()));
    for (std::size_t lane = 0; lane < batch.size(); ++lane)
      out[lane] = weights_[0][lane] * (multiplies ? (batch.*half)(outputs_->inner - 1)[lane] : 1);
  }

  LevelInfo info_;
  const ImportanceOutputs* outputs_;
  const Mixture* mixture_;
  std::vector<std::size_t> places_;
  Eigen::MatrixXd normals_;  ///< With a column for each sample.
  Eigen::VectorXd sample_;
  BatchRows inputs_;
  BatchRows weights_;
  std::vector<double> sums_;
};

/// Gives these modes of one tail this share together. Returns their largest inefficiency.
double add_modes(std::span<const FailureMode> modes, double share, Mixture& mixture) {
  double likeliest = 0;
  for (const FailureMode& mode : modes) likeliest = std::max(likeliest, mode.probability);
  const auto share_of = [&](const FailureMode& mode) {
    const double odds = mode.probability / likeliest;
    return odds >= kImportance.negligible_mode ? std::max(std::sqrt(odds), kImportance.least_share) : 0;
  };
  double total = 0;
  for (const FailureMode& mode : modes) total += share_of(mode);
  double inefficiency = 1;
  for (const FailureMode& mode : modes) {
    if (share_of(mode) == 0) continue;
    mixture.add(mode.density, share * share_of(mode) / total);
    inefficiency = std::max(inefficiency, mode.inefficiency);
  }
  return inefficiency;
}

class ImportanceProblem final : public Layer {
 public:
  ImportanceProblem(std::shared_ptr<Problem> inner, std::vector<Tail> tails, ModeSearch search)
      : Layer(std::move(inner)), search_(std::move(search)), description_(Layer::describe()) {
    sampling_->tails = std::move(tails);
    outputs_ = {description_.outputs.size(), Layer::weighting().has_weights(), this};
    Layer::declare(outputs_.declared);
    for (const std::string& name : outputs_.declared.input_names) {
      if (!outputs_.inner_has_weights) description_.outputs.push_back("(input " + name + ")");
    }
    description_.outputs.emplace_back("(weight)");
  }

  [[nodiscard]] Description describe() const override { return description_; }
  void declare(Declarations& declared) const override {
    Layer::declare(declared);
    declared.differentiable.clear();
  }
  [[nodiscard]] Weighting weighting() const override {
    Weighting weighting = Layer::weighting();
    if (!weighting.has_weights()) weighting.first_input = outputs_.inner;
    weighting.hidden_outputs += description_.outputs.size() - outputs_.inner;
    weighting.importance = sampling_;
    return weighting;
  }

  [[nodiscard]] Cost cost(LevelKey key) const override {
    Cost cost = Layer::cost(key);
    cost.setup_work +=
        cost.sample_work * kImportance.search_samples * static_cast<double>(sampling_->tails.size());
    return cost;
  }

  std::unique_ptr<Level> prepare(LevelKey key) override {
    std::unique_ptr<Level> inner = Layer::prepare(key);
    LevelInfo info = inner->info();
    // The engine refuses such a level, in its own words.
    if (info.inputs < outputs_.declared.input_names.size() || info.batch_size < 1) return inner;
    const auto mixture = std::make_shared<const Mixture>(design_mixture(*inner, key));
    has_unweighted_sums_ = has_unweighted_sums_ || (info.sums > 0 && !outputs_.declared.weighs_sums);
    // The last is the sum of the weights.
    info.sums = info.sums > 0 && outputs_.declared.weighs_sums ? info.sums + 1 : 0;
    info.quasi_inputs = std::min(info.quasi_inputs, info.inputs) + 1;
    info.inputs += 1;
    Fingerprint fingerprint;
    for (const Tail& tail : sampling_->tails) fingerprint << tail.output << tail.kind << tail.value;
    info.fingerprint = (fingerprint << info.fingerprint).value();
    return std::make_unique<LayerLevel>(std::move(inner), info, [this, mixture](const Level& level) {
      return std::make_unique<ImportanceWorkspace>(level, outputs_, *mixture);
    });
  }

  std::vector<File> files(std::span<const LevelMeans> levels) override {
    if (has_unweighted_sums_) return {};
    std::vector<LevelMeans> normalized(levels.begin(), levels.end());
    for (LevelMeans& level : normalized) {
      if (level.means.empty()) continue;
      const double mean_weight = level.means.back();
      level.means.pop_back();
      for (double& mean : level.means) mean /= mean_weight;
    }
    return Layer::files(normalized);
  }

 private:
  Mixture design_mixture(const Level& inner, LevelKey key) {
    const ImportanceParameters& p = kImportance;
    LevelFunction function(inner, key.coupled, outputs_.inner);
    Mixture mixture;
    ImportanceSampling::OfLevel level;
    for (const Tail& tail : sampling_->tails) {
      const FailureModes& fine = search_.modes(tail, key, function);
      const double inefficiency = add_modes(fine.modes, 1, mixture);
      add_modes(search_.coarse_modes(tail, key, function), p.coarse_share, mixture);
      if (fine.modes.empty() || !fine.is_complete || (!key.coupled && inefficiency > p.largest_inefficiency))
        continue;
      level.reached.push_back(tail);
      level.fewest_samples = std::max(
          level.fewest_samples, p.samples_per_inefficiency * std::min(inefficiency, p.counted_inefficiency));
    }
    level.fewest_samples = (key.coupled ? 1 : p.single_factor) *
                           std::max({level.fewest_samples, p.fewest_samples,
                                     p.samples_per_component * static_cast<double>(mixture.components())});
    sampling_->levels[key] = std::move(level);
    return mixture;
  }

  ModeSearch search_;
  Description description_;
  ImportanceOutputs outputs_;
  std::shared_ptr<ImportanceSampling> sampling_ = std::make_shared<ImportanceSampling>();
  bool has_unweighted_sums_ = false;
};

}  // namespace

std::unique_ptr<Problem> with_importance_sampling(std::shared_ptr<Problem> inner, std::vector<Tail> tails,
                                                  ModeSearch search) {
  return std::make_unique<ImportanceProblem>(std::move(inner), std::move(tails), std::move(search));
}

}  // namespace mlqmc::engine
