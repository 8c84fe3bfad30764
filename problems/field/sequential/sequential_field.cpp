#include "problems/field/sequential/sequential_field.hpp"

#include <numeric>

namespace mlqmc::inline problems {
namespace {

/// The first points carry the large scales. Later normals would gain little from being quasi-random.
constexpr std::size_t kMostSequentialInputs = 256;
/// Added to each variance, so that the correlations have a factor however smooth the field.
constexpr double kSequentialJitter = 1e-11;
constexpr std::size_t kStepsPerTask = 32;

}  // namespace

class SequentialField::Sampler final : public FieldSampler {
 public:
  Sampler(const SequentialField& field, int level, bool coupled) : observed_places_(field.observed_places_) {
    for (int own = 0; own <= level; ++own) {
      for (const Step& step : field.levels_[own].steps) steps_.push_back(&step);
    }
    for (int own = level; own >= level - (coupled ? 1 : 0); --own) halves_.push_back(&field.levels_[own]);
    if (halves_[0]->conditioning) errors_ = halves_[0]->conditioning->error_count();
  }

  [[nodiscard]] std::size_t inputs() const override { return std::min(steps_.size(), kMostSequentialInputs); }
  [[nodiscard]] std::size_t draws() const override { return steps_.size() - inputs() + errors_; }
  [[nodiscard]] std::size_t size() const override {
    return halves_[0]->places.size() + (halves_.size() > 1 ? halves_[1]->places.size() : 0);
  }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override { return std::make_unique<InOrder>(*this); }

 private:
  class InOrder final : public Worker {
   public:
    explicit InOrder(const Sampler& sampler)
        : sampler_(&sampler),
          values_(sampler.steps_.size() + sampler.errors_),
          observed_(sampler.observed_places_.size()) {}

    LaneMask sample(std::span<const Pack> inputs, const DrawNormals& draw, std::span<Pack> fields) override {
      std::ranges::copy(inputs, values_.begin());
      if (values_.size() > inputs.size()) draw(0, std::span(values_).subspan(inputs.size()));
      for (std::size_t k = 0; k < sampler_->steps_.size(); ++k) {
        const auto& [neighbours, weights, deviation] = *sampler_->steps_[k];
        Pack value = deviation * values_[k];
        for (std::size_t j = 0; j < weights.size(); ++j) value += weights[j] * values_[neighbours[j]];
        values_[k] = value;
      }
      for (const PointLevel* half : sampler_->halves_) {
        const std::span<Pack> field = fields.first(half->places.size());
        fields = fields.subspan(field.size());
        gather(half->places, field);
        if (!half->conditioning) continue;
        gather(sampler_->observed_places_, observed_);
        half->conditioning->update(observed_, std::span(values_).last(sampler_->errors_), field);
      }
      return {};
    }

    LaneMask transpose(std::span<const Pack> fields, std::span<Pack> normals) override {
      for (const PointLevel* half : sampler_->halves_) {
        const std::span<const Pack> field = fields.first(half->places.size());
        fields = fields.subspan(field.size());
        scatter(field, half->places, normals);
        if (half->conditioning)
          scatter(half->conditioning->transpose(field, normals.last(sampler_->errors_)),
                  sampler_->observed_places_, normals);
      }
      for (std::size_t k = sampler_->steps_.size(); k-- > 0;) {
        const auto& [neighbours, weights, deviation] = *sampler_->steps_[k];
        for (std::size_t j = 0; j < weights.size(); ++j) normals[neighbours[j]] += weights[j] * normals[k];
        normals[k] = deviation * normals[k];
      }
      return {};
    }

   private:
    void gather(std::span<const Index> places, std::span<Pack> out) const {
      for (std::size_t k = 0; k < places.size(); ++k) out[k] = values_[places[k]];
    }
    static void scatter(std::span<const Pack> in, std::span<const Index> places, std::span<Pack> out) {
      for (std::size_t k = 0; k < places.size(); ++k) out[places[k]] += in[k];
    }

    const Sampler* sampler_;
    std::vector<Pack>
        values_;  ///< The normals, each of which its point's value replaces; then those of the errors.
    std::vector<Pack> observed_;
  };

  std::vector<const Step*> steps_;
  std::vector<const PointLevel*> halves_;  ///< The fine one first.
  std::span<const Index> observed_places_;
  std::size_t errors_ = 0;
};

SequentialField::SequentialField(const Matern& matern, const Kriging* observations)
    : dimension_(matern.dimension), table_(matern), observations_(observations) {}

std::vector<Index> SequentialField::extend(std::span<const Point> points) {
  std::vector<Point> scaled;
  for (const Point& point : points) scaled.push_back(table_.scaled(point - origin_));
  return sequence_.extend(scaled);
}

/// With the point itself last, the Cholesky factor L of the correlations has (L_i⁻¹ c_i, deviation) as its
/// last row.
SequentialField::Step SequentialField::step_of(Index own, std::vector<Index> neighbours) const {
  const std::size_t count = neighbours.size();
  const auto point = [&](std::size_t k) { return sequence_.points[k < count ? neighbours[k] : own]; };
  std::vector<double> factor;
  const auto row = [&](std::size_t k) { return factor.data() + k * (k + 1) / 2; };
  for (std::size_t i = 0; i <= count; ++i) {
    for (std::size_t j = 0; j <= i; ++j) factor.push_back(dot(point(i) - point(j), point(i) - point(j)));
  }
  table_(factor);
  for (std::size_t i = 0; i <= count; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      const double rest = row(i)[j] - std::inner_product(row(i), row(i) + j, row(j), 0.0);
      row(i)[j] = j < i ? rest / row(j)[j] : std::sqrt(std::max(rest, 0.0) + kSequentialJitter);
    }
  }
  std::vector<double> weights(row(count), row(count) + count);
  for (std::size_t i = count; i-- > 0;) {
    weights[i] /= row(i)[i];
    for (std::size_t j = 0; j < i; ++j) weights[j] -= row(i)[j] * weights[i];
  }
  return {std::move(neighbours), std::move(weights), row(count)[count]};
}

void SequentialField::add_level(std::span<const Point> points) {
  const std::size_t first = sequence_.points.size();
  if (first == 0) origin_ = points[0];
  PointLevel level{.places = extend(points)};
  if (observations_ != nullptr) {
    // They do not come first, since conditioning takes away what their normals add.
    if (first == 0) observed_places_ = extend(observations_->points());
    level.conditioning.emplace(*observations_, points.size(), [&](Index k) { return points[k]; });
  }
  std::vector<std::vector<Index>> neighbours = sequence_.nearest_before(first, kNeighbours[dimension_ - 1]);
  level.steps.resize(neighbours.size());
  for_each_range(neighbours.size(), kStepsPerTask, [&](std::size_t from, std::size_t to) {
    for (std::size_t k = from; k < to; ++k) level.steps[k] = step_of(first + k, std::move(neighbours[k]));
  });
  levels_.push_back(std::move(level));
}

const Conditioning* SequentialField::conditioning(int level) const {
  const auto& own = levels_[level].conditioning;
  return own ? &*own : nullptr;
}

std::unique_ptr<FieldSampler> SequentialField::sampler(int level, bool coupled) const {
  return std::make_unique<Sampler>(*this, level, coupled);
}

}  // namespace mlqmc::inline problems
