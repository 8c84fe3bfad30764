#include "engine/posterior/conditioned_problem.hpp"

#include <fmt/core.h>

#include <numeric>
#include <set>
#include <utility>

#include "common/fingerprint.hpp"
#include "engine/layers/layer.hpp"
#include "engine/plugin/batch_in_c.hpp"
#include "engine/posterior/diagnosis.hpp"
#include "engine/posterior/level_maps.hpp"
#include "engine/series/names.hpp"

namespace mlqmc::engine {
namespace {

/// In evaluations of one half of the inner level.
struct ConditioningCosts {
  double root = 9;
  double tangent = 0.3;
  /// The Jacobians of a search for the mode, and the columns that each is taken to have without an adjoint.
  double jacobians = 8;
  double columns = 64;
  /// The rows of V, for the memory.
  double places = 8192;
};
constexpr ConditioningCosts kConditioningCosts;

/// For the prior mean and spread of an input.
constexpr Eigen::Index kPriorNodes = 700;
constexpr double kPriorReach = 7;

/// What all levels share.
struct ConditionedOutputs {
  std::vector<std::size_t> inner;  ///< For each of the first outputs, its place among the inner ones.
  MeasuredOutputs measured;
  std::shared_ptr<Conditioning> conditioning = std::make_shared<Conditioning>();
  const Layer* layer = nullptr;
  Declarations declared;
};

struct ConditionedLevel {
  std::shared_ptr<const LevelMaps> maps;
  bool evaluates_again = false;  ///< At the roots, for the level's sums, maps or files.
  bool is_mixture = false;
};

class ConditionedWorkspace final : public Workspace {
 public:
  ConditionedWorkspace(const Level& inner, const ConditionedOutputs& outputs, const ConditionedLevel& level)
      : function_(inner, level.maps->halves.size() > 1, outputs.inner.size()),
        outputs_(&outputs),
        level_(&level) {}

  void evaluate(const Batch& batch) override {
    const SampleNormals points = SampleNormals::of(function_, batch, level_->maps->places);
    // The fine half comes last, so that the files are its own.
    if (batch.needs_coarse()) evaluate_half(points, true);
    if (batch.needs_fine()) evaluate_half(points, false);
  }

  [[nodiscard]] std::vector<File> files(std::size_t sample) const override {
    return level_->evaluates_again ? function_.files(sample) : std::vector<File>();
  }

 private:
  void evaluate_half(const SampleNormals& points, bool coarse) {
    const Batch& batch = *points.batch;
    const RtoMap& map = level_->maps->halves[coarse ? 1 : 0];
    const Residuals residuals(function_, outputs_->measured, coarse);
    std::vector<PosteriorSample> samples =
        level_->is_mixture ? sample_mixture(map, residuals, points, !level_->evaluates_again)
                           : map.transform(residuals, points, !level_->evaluates_again);
    if (level_->evaluates_again) evaluate_at_roots(batch, coarse, samples);
    const auto row = [&](std::size_t output) { return coarse ? batch.coarse(output) : batch.fine(output); };
    for (std::size_t k = 0; k < samples.size(); ++k) {
      const PosteriorSample& sample = samples[k];
      if (!sample.model_failure.empty()) batch.fail(k, sample.model_failure);
      for (std::size_t output = 0; output < outputs_->inner.size(); ++output)
        row(output)[k] = sample.values[outputs_->inner[output]];
      const std::vector<double> named = named_inputs(batch, k, sample.normals);
      for (std::size_t input = 0; input < named.size(); ++input)
        row(outputs_->inner.size() + input)[k] = named[input];
      row(outputs_->conditioning->failed)[k] = sample.failed ? 1 : 0;
      row(outputs_->conditioning->weight)[k] = sample.weight;
    }
  }

  /// Each half has its own copy of the inner sums, and after them the sum of its weights.
  void evaluate_at_roots(const Batch& batch, bool coarse, std::vector<PosteriorSample>& samples) {
    const double* outer = batch.request().weights;
    std::vector<double> weights;
    for (std::size_t k = 0; k < samples.size(); ++k)
      weights.push_back(samples[k].weight * (outer != nullptr ? outer[k] : 1));
    std::span<double> sums =
        batch.sums().subspan(coarse ? batch.sums().size() / 2 : 0, batch.sums().size() / 2);
    if (!sums.empty()) {
      sums.back() += std::accumulate(weights.begin(), weights.end(), 0.0);
      sums = sums.first(sums.size() - 1);
    }
    const auto root = [&](std::size_t k, Eigen::VectorXd& normals) {
      normals = samples[k].normals;
      return k;
    };
    const Eigen::MatrixXd values =
        function_.values({&batch, level_->maps->places, samples.size(), root},
                         {coarse, {}, detail::BatchInC(batch).data->maps}, weights, sums);
    for (std::size_t k = 0; k < samples.size(); ++k) {
      samples[k].values = values.col(k);
      if (values.col(k).hasNaN() && samples[k].model_failure.empty())
        samples[k].model_failure = function_.failure();
    }
  }

  [[nodiscard]] std::vector<double> named_inputs(const Batch& batch, std::size_t sample,
                                                 const Eigen::VectorXd& normals) const {
    std::vector<double> named(outputs_->declared.input_names.size());
    if (named.empty()) return named;
    for (std::size_t k = 0; k < named.size(); ++k) named[k] = batch.input(k)[sample];
    const std::vector<std::size_t>& places = level_->maps->places;
    for (std::size_t k = 0; k < places.size() && places[k] < named.size(); ++k)
      named[places[k]] = function_.raw_input(normals[k]);
    outputs_->layer->map_named_inputs(named, function_.info().distribution);
    const std::scoped_lock lock(input_value_mutex());
    for (std::size_t k = 0; k < named.size(); ++k) named[k] = outputs_->declared.input_value(k, named[k]);
    return named;
  }

  LevelFunction function_;
  const ConditionedOutputs* outputs_;
  const ConditionedLevel* level_;
};

/// Each sample must be one whole random event, in all of its outputs.
void require_joint_distribution(const Declarations& declared, const OutputOrigins& origins) {
  std::vector<RandomEvent> events;
  for (const auto& [name, origin] : origins) {
    for (const RandomEvent& event : origin.events) add_event(events, event);
  }
  if (events.size() > 1)
    throw std::invalid_argument(fmt::format(
        "measurements: {}. So a measurement of one says nothing of the other; give them the same field",
        unshared_events(events)));
  if (!declared.mean_only.empty()) {
    throw std::invalid_argument(
        fmt::format("measurements: the plugin smooths \"{}\", which keeps its mean only without "
                    "measurements; turn that off",
                    declared.mean_only.front()));
  }
}

class ConditionedProblem final : public Layer {
 public:
  ConditionedProblem(std::shared_ptr<Problem> inner, std::vector<Measurement> measurements)
      : Layer(std::move(inner)), description_(Layer::describe()) {
    Layer::declare(outputs_.declared);
    outputs_.declared = expand_series(std::move(outputs_.declared));
    outputs_.layer = this;
    require_joint_distribution(outputs_.declared, origins());
    Conditioning& conditioning = *outputs_.conditioning;
    conditioning.measurements = std::move(measurements);
    std::ranges::copy(outputs_.declared.measurements, std::back_inserter(conditioning.measurements));
    find_measured(description_.outputs);
    arrange_outputs(std::exchange(description_.outputs, {}));
  }

  [[nodiscard]] Description describe() const override { return description_; }
  void declare(Declarations& declared) const override {
    Layer::declare(declared);
    declared.measurements.clear();
    declared.differentiable.clear();
    for (Map& map : declared.maps) map.needs_measurements = false;
  }
  [[nodiscard]] Weighting weighting() const override {
    return {description_.outputs.size() - shown_, outputs_.inner.size(), outputs_.conditioning};
  }

  [[nodiscard]] Cost cost(LevelKey key) const override {
    const ConditioningCosts& c = kConditioningCosts;
    const auto count = static_cast<double>(outputs_.measured.rows.size());
    const bool differentiable = outputs_.measured.differentiable;
    Cost cost = Layer::cost(key);
    cost.setup_work += cost.sample_work * c.jacobians * (c.root + (differentiable ? count : c.columns));
    cost.sample_work *= c.root + count * (differentiable ? c.tangent : 1);
    cost.level_bytes += sizeof(double) * count * c.places * (key.coupled ? 2 : 1);
    cost.workspace_bytes += sizeof(double) * kInputLanes * count * count * 2;
    return cost;
  }

  std::unique_ptr<Level> prepare(LevelKey key) override {
    std::unique_ptr<Level> inner = Layer::prepare(key);
    LevelInfo info = inner->info();
    // The engine refuses such a level, in its own words.
    if (info.inputs < outputs_.declared.input_names.size() || info.batch_size < 1) return inner;
    ConditionedLevel own = condition(*inner, key);
    own.is_mixture = key.coupled ? first_level_is_mixture(key.level) : own.maps->fit.mixture_samples > 0;
    has_unweighted_sums_ = has_unweighted_sums_ || (info.sums > 0 && !outputs_.declared.weighs_sums);
    info.sums = info.sums > 0 && outputs_.declared.weighs_sums ? 2 * (info.sums + 1) : 0;
    Fingerprint fingerprint;
    fingerprint << info.fingerprint << std::span(outputs_.measured.outputs)
                << std::span(outputs_.measured.rows);
    for (const auto& [output, value, error] : outputs_.conditioning->measurements)
      fingerprint << value << error;
    info.fingerprint = fingerprint.value();
    return std::make_unique<LayerLevel>(std::move(inner), info, [this, own](const Level& level) {
      return std::make_unique<ConditionedWorkspace>(level, outputs_, own);
    });
  }

  std::vector<File> files(std::span<const LevelMeans> levels) override {
    if (has_unweighted_sums_) return {};
    std::vector<LevelMeans> normalized;
    for (const LevelMeans& level : levels) {
      const std::size_t size = level.means.size() / 2;
      std::vector<double> means(std::max<std::size_t>(size, 1) - 1);
      for (const auto half : {std::span(level.means).first(size), std::span(level.means).last(size)}) {
        for (std::size_t k = 0; k < means.size() && half.back() > 0; ++k) means[k] += half[k] / half.back();
      }
      normalized.push_back({level.key, level.samples, std::move(means)});
    }
    return Layer::files(normalized);
  }

  /// A problem's own pictures know nothing of the measurements.
  std::vector<Picture> pictures() override {
    std::vector<Picture> all = Layer::pictures();
    for (Picture& picture : all) picture.title += " (prior: it ignores the measurements)";
    return all;
  }

 private:
  ConditionedLevel condition(const Level& inner, LevelKey key) {
    LevelFunction function(inner, key.coupled, outputs_.inner.size());
    // This also shows how many normals the level draws.
    const OwnSamples origin(function.info(), 1, std::nullopt);
    const bool works = !function.values(unmoved(origin.batch()), {}).hasNaN();
    const bool evaluates_again = outputs_.declared.weighs_sums || !outputs_.declared.maps.empty() || !works ||
                                 !function.files(0).empty();
    auto maps = std::make_shared<const LevelMaps>(function, key, outputs_.measured, *outputs_.conditioning);
    LevelFit& fit = outputs_.conditioning->fits[key] = maps->fit;
    if (!key.coupled) add_prior_of_inputs(function, fit);
    return {std::move(maps), evaluates_again};
  }

  /// Probes are costly, so the coupled levels follow the first one that can be conditioned. A run has
  /// prepared that already, but a replay or another rank may not have.
  bool first_level_is_mixture(int end) {
    for (LevelKey key{outputs_.declared.first_level, false}; key.level < end; ++key.level) {
      if (degenerate_levels_.contains(key.level)) continue;
      try {
        if (!outputs_.conditioning->fits.contains(key)) condition(*Layer::prepare(key), key);
        return outputs_.conditioning->fits[key].mixture_samples > 0;
      } catch (const DegenerateLevel&) {
        degenerate_levels_.insert(key.level);
      }
    }
    return false;
  }

  /// By the trapezoidal rule over each input's normal.
  void add_prior_of_inputs(const LevelFunction& function, LevelFit& fit) const {
    const Eigen::ArrayXd normals = Eigen::ArrayXd::LinSpaced(kPriorNodes, -kPriorReach, kPriorReach);
    const Eigen::ArrayXd weights = (-normals.square() / 2).exp() / (-normals.square() / 2).exp().sum();
    for (std::size_t k = 0; k < outputs_.declared.input_names.size(); ++k) {
      const Eigen::ArrayXd values = normals.unaryExpr(
          [&](double z) { return outputs_.declared.input_value(k, function.raw_input(z)); });
      const double mean = fit.prior_means.emplace_back((weights * values).sum());
      fit.prior_deviations.push_back(std::sqrt((weights * (values - mean).square()).sum()));
    }
  }

  void find_measured(std::span<const std::string> names) {
    const std::vector<Measurement>& measurements = outputs_.conditioning->measurements;
    MeasuredOutputs& measured = outputs_.measured;
    std::map<std::string_view, std::size_t> place_of;
    for (std::size_t k = 0; k < names.size(); ++k) place_of[names[k]] = k;
    const std::set<std::string_view> differentiable(outputs_.declared.differentiable.begin(),
                                                    outputs_.declared.differentiable.end());
    measured.values.resize(std::ssize(measurements));
    measured.errors.resize(std::ssize(measurements));
    measured.differentiable = true;
    for (const auto& [output, value, error] : measurements) {
      if (!place_of.contains(output) || !std::isfinite(value) || !(error > 0 && std::isfinite(error)))
        throw std::invalid_argument(
            fmt::format("plugin: its measurement of \"{}\" needs an output of that name, a finite value and "
                        "an error above 0",
                        output));
      measured.values[std::ssize(measured.rows)] = value;
      measured.errors[std::ssize(measured.rows)] = error;
      measured.rows.push_back(place_of[output]);
      measured.differentiable = measured.differentiable && differentiable.contains(output);
    }
    const std::set distinct(measured.rows.begin(), measured.rows.end());
    measured.outputs.assign(distinct.begin(), distinct.end());
    for (std::size_t& row : measured.rows)
      row = std::ranges::lower_bound(measured.outputs, row) - measured.outputs.begin();
  }

  /// The hidden ones come last. Their brackets keep the names from matching one that a study gives.
  void arrange_outputs(const std::vector<std::string>& names) {
    std::set<std::string_view> hidden;
    for (const Measurement& own : outputs_.declared.measurements) {
      if (!is_point(own.output, outputs_.declared.series)) hidden.insert(own.output);
    }
    std::vector<std::size_t>& inner = outputs_.inner;
    inner.resize(names.size());
    std::iota(inner.begin(), inner.end(), 0);
    shown_ = std::ranges::stable_partition(inner, [&](std::size_t k) { return !hidden.contains(names[k]); })
                 .begin() -
             inner.begin();
    std::vector<std::size_t> outer(inner.size());
    for (const std::size_t k : inner) {
      outer[k] = description_.outputs.size();
      description_.outputs.push_back(names[k]);
    }
    Conditioning& conditioning = *outputs_.conditioning;
    for (const std::size_t row : outputs_.measured.rows)
      conditioning.measured.push_back(outer[outputs_.measured.outputs[row]]);
    for (const std::string& name : outputs_.declared.input_names)
      description_.outputs.push_back("(input " + name + ")");
    conditioning.failed = description_.outputs.size();
    conditioning.weight = conditioning.failed + 1;
    description_.outputs.insert(description_.outputs.end(), {"(failed root)", "(posterior weight)"});
  }

  Description description_;
  std::size_t shown_ = 0;
  ConditionedOutputs outputs_;
  std::set<int> degenerate_levels_;
  bool has_unweighted_sums_ = false;
};

}  // namespace

std::unique_ptr<Problem> with_measurements(std::shared_ptr<Problem> inner,
                                           std::vector<Measurement> measurements) {
  return std::make_unique<ConditionedProblem>(std::move(inner), std::move(measurements));
}

}  // namespace mlqmc::engine
