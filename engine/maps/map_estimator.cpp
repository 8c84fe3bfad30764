#include "engine/maps/map_estimator.hpp"

#include <numbers>

#include "engine/maps/map_bias.hpp"

namespace mlqmc::engine {
namespace {

constexpr double kSingularShare = 0.01;
/// The worst points are those whose squared error is at least this share of the largest.
constexpr double kNearlyWorst = 0.8;

/// A probability that was sampled as 0 or 1 counts as this far from it, where a bound may move it.
constexpr double kLeastProbability = 1e-3;

/// The bound on a mean and on a standard deviation. It is 0 where nothing varies, as at a fixed head.
Eigen::ArrayXd bound_on_values(const BiasBound& bound, const Eigen::ArrayXd& mean,
                               const Eigen::ArrayXd& deviation) {
  return (deviation > 0)
      .select(bound.absolute + bound.relative * (mean.square() + deviation.square()).sqrt(), 0);
}

/// What that bound may do to the probability of passing a threshold.
Eigen::ArrayXd bound_on_threshold(const Eigen::ArrayXd& probability, const BiasBound& bound,
                                  const MapEstimate& values) {
  if (std::isinf(bound.absolute)) return Eigen::ArrayXd::Constant(probability.size(), bound.absolute);
  const Eigen::ArrayXd mean = Eigen::ArrayXd::Map(values.mean.values.data(), probability.size());
  const Eigen::ArrayXd deviation = Eigen::ArrayXd::Map(values.deviation.values.data(), probability.size());
  const Eigen::ArrayXd shift = bound_on_values(bound, mean, deviation);
  const Eigen::ArrayXd factor = (-std::numbers::pi / std::numbers::sqrt3 * shift / deviation).exp();
  const Eigen::ArrayXd p = probability.min(1 - probability).max(kLeastProbability);
  return (shift > 0).select(p / (p + (1 - p) * factor) - p, 0);
}

/// A statistic on the levels so far.
struct Telescoped {
  Eigen::ArrayXd values;
  std::map<std::size_t, Eigen::ArrayXd> errors;  ///< From sampling, by the position of the level.
};

/// One map's terms on all levels.
class MapHierarchy {
 public:
  MapHierarchy(MapLevels map, std::span<const LevelSummary> levels, std::vector<const MapTerm*> terms,
               const Assumptions& assumed)
      : map_(map), levels_(levels), terms_(std::move(terms)), assumed_(&assumed) {}

  /// `values` is null, or the map in which an event is a threshold, whose bound is `of_values`.
  [[nodiscard]] MapEstimate estimate(const MapEstimate* values, const BiasBound& of_values) const {
    const BiasBound& own = assumed_->unresolved;
    Telescoped first = mean();
    if (!map_.own().is_event) {
      const Telescoped second = deviation();
      const Eigen::ArrayXd bound = bound_on_values(own, first.values, second.values);
      return {finish(first, &MapTerm::mean, bound), finish(second, &MapTerm::deviation, bound)};
    }
    first.values = first.values.max(0).min(1);
    const bool is_threshold =
        own.at(1) == 0 && values != nullptr && std::ssize(values->mean.values) == first.values.size();
    return {finish(first, &MapTerm::mean,
                   is_threshold ? bound_on_threshold(first.values, of_values, *values)
                                : Eigen::ArrayXd(own.absolute + own.relative * first.values))};
  }

 private:
  [[nodiscard]] Eigen::ArrayXd refined(const Eigen::ArrayXd& values, std::size_t k) const {
    return map_.interpolate(values, levels_[k].key.level - 1, levels_[k].key.level);
  }

  [[nodiscard]] Telescoped mean() const {
    Telescoped sum;
    for (const std::size_t k : levels_in_use(levels_)) {
      const MapChange& change = terms_[k]->mean;
      sum.values = sum.errors.empty() ? change.values : refined(sum.values, k) + change.values;
      for (auto& [level, errors] : sum.errors) errors = refined(errors, k);
      sum.errors[k] = change.errors;
    }
    return sum;
  }

  [[nodiscard]] Telescoped deviation() const {
    Telescoped product;
    for (const std::size_t k : levels_in_use(levels_)) {
      const Eigen::ArrayXd& fine = terms_[k]->fine_deviation;
      Eigen::ArrayXd factor = Eigen::ArrayXd::Ones(fine.size());
      if (!product.errors.empty()) {
        const Eigen::ArrayXd known = refined(product.values.square(), k).sqrt();
        const Eigen::ArrayXd coarse = fine - terms_[k]->deviation.values;
        // Where the coarse half does not vary, it says nothing about the fine one.
        const auto varies = known > 0 && coarse > 0;
        factor = varies.select(known / coarse, 1);
        for (auto& [level, errors] : product.errors)
          errors = varies.select(refined(errors * product.values, k) / known * fine / coarse, 0);
      }
      product.values = factor * fine;
      product.errors[k] = factor * terms_[k]->deviation.errors;
    }
    return product;
  }

  /// The positions of the last two levels that show the bias.
  [[nodiscard]] std::vector<std::size_t> levels_for_bias() const {
    std::vector<std::size_t> positions;
    for (std::size_t k = 0; k < levels_.size() && assumed_->source == BiasSource::kLevelMeans; ++k) {
      const auto [level, coupled] = levels_[k].key;
      if (coupled && level > std::max(assumed_->first_bias_level, levels_.back().key.level - 2))
        positions.push_back(k);
    }
    return positions;
  }

  [[nodiscard]] MapBias bias_of(MapChange MapTerm::* statistic, Eigen::Index points) const {
    std::vector<LevelChange> changes;
    for (const std::size_t k : levels_for_bias()) {
      const int level = levels_[k].key.level;
      changes.push_back({&(terms_[k]->*statistic), level,
                         assumed_->halvings->at(level) - assumed_->halvings->at(level - 1)});
    }
    if (changes.empty()) return {Eigen::ArrayXd::Zero(points), Eigen::ArrayXd::Zero(points)};
    return map_bias(map_, changes);
  }

  /// `bias` is null for the sampling error alone.
  [[nodiscard]] WorstPoints worst_points(const Eigen::ArrayXd& squares, const Telescoped& statistic,
                                         const MapBias* bias) const {
    std::vector<double> ranked(squares.begin(), squares.end());
    const double left_out = map_.own().is_event ? 0 : kSingularShare * static_cast<double>(ranked.size());
    const auto largest = ranked.begin() + static_cast<std::ptrdiff_t>(left_out);
    std::ranges::nth_element(ranked, largest, std::greater());
    Eigen::ArrayXd shares = (squares <= *largest && squares >= kNearlyWorst * *largest).cast<double>();
    shares /= shares.sum();
    WorstPoints worst{std::sqrt(*largest), std::vector<double>(levels_.size())};
    for (const auto& [k, errors] : statistic.errors) worst.variances[k] = (shares * errors.square()).sum();
    if (bias == nullptr) return worst;
    worst.squared_bias = (shares * bias->clear.square()).sum();
    const std::vector<std::size_t> sources = levels_for_bias();
    if (sources.empty()) return worst;
    const Eigen::ArrayXd noise = shares * (bias->whole.square() - bias->clear.square());
    worst.variances[sources.back()] += bias->is_from_finest.select(noise, 0).sum();
    worst.variances[sources.front()] += (!bias->is_from_finest).select(noise, 0).sum();
    return worst;
  }

  [[nodiscard]] MapStatistic finish(const Telescoped& statistic, MapChange MapTerm::* member,
                                    const Eigen::ArrayXd& unresolved) const {
    if (!has_map_errors(*map_.declared))
      return {{statistic.values.begin(), statistic.values.end()},
              std::vector(statistic.values.size(), kUnknown)};
    Eigen::ArrayXd variances = Eigen::ArrayXd::Zero(statistic.values.size());
    for (const auto& [k, errors] : statistic.errors) variances += errors.square();
    MapStatistic result{{statistic.values.begin(), statistic.values.end()},
                        std::vector(variances.size(), HUGE_VAL),
                        worst_points(variances, statistic, nullptr),
                        {HUGE_VAL, std::vector<double>(levels_.size()), HUGE_VAL}};
    if (std::isfinite(assumed_->unresolved.absolute) && unresolved.allFinite()) {
      MapBias bias = bias_of(member, variances.size());
      bias.whole += unresolved;
      bias.clear += unresolved;
      const Eigen::ArrayXd squares = variances + bias.whole.square();
      Eigen::ArrayXd::Map(result.errors.data(), squares.size()) = squares.sqrt();
      result.in_all = worst_points(squares, statistic, &bias);
    }
    for (const MapTerm* term : terms_) result.after_doubling.push_back((term->*member).after_doubling);
    return result;
  }

  MapLevels map_;
  std::span<const LevelSummary> levels_;
  std::vector<const MapTerm*> terms_;
  const Assumptions* assumed_;
};

}  // namespace

std::vector<MapEstimate> MapEstimator::estimate(std::span<const LevelSummary> levels,
                                                std::span<const std::span<const double>> sums,
                                                std::span<const Assumptions> assumed) {
  if (std::ranges::none_of(declared_->maps, is_wanted)) return {};
  std::vector<MapEstimate> estimates(declared_->maps.size());
  const MapEstimate* values = nullptr;
  BiasBound of_values;
  for (std::size_t index = 0; index < estimates.size(); ++index) {
    const MapLevels map{declared_, index};
    if (!is_wanted(map.own()) || declared_->map_points(index, levels.back().key.level) == 0) continue;
    std::vector<const MapTerm*> terms;
    for (std::size_t k = 0; k < levels.size(); ++k) {
      std::shared_ptr<const MapTerm>& term = terms_[{index, levels[k].key}];
      if (!term || term->size != levels[k].size)
        term = std::make_shared<const MapTerm>(
            map_term(map, levels[k], sums[k], assumed[index].parameters.variance));
      terms.push_back(term.get());
    }
    estimates[index] =
        MapHierarchy(map, levels, std::move(terms), assumed[index]).estimate(values, of_values);
    if (map.own().is_event) continue;
    values = &estimates[index];
    of_values = assumed[index].unresolved;
  }
  return estimates;
}

}  // namespace mlqmc::engine
