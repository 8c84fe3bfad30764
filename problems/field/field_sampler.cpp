#include "problems/field/field_sampler.hpp"

#include <cmath>
#include <optional>
#include <stdexcept>

#include "problems/linalg/kernels.hpp"

namespace mlqmc {
namespace {

class SpdeWorker final : public FieldSampler::Worker {
 public:
  SpdeWorker(const WhiteNoise& noise, const Spde& fine, const Spde* coarse)
      : noise_(noise.worker()),
        fine_(fine),
        fine_size_(fine.field_size()),
        noise_draws_(noise.draws()),
        errors_(fine.error_count()) {
    if (coarse == nullptr) return;
    coarse_.emplace(*coarse);
    coarse_load_size_ = coarse->load_size();
  }

  std::bitset<kLanes> sample(std::span<const Pack> inputs, const DrawNormals& draw,
                             std::span<Pack> fields) override {
    const std::span<const Pack> load = noise_->sample(inputs, draw);
    draw(noise_draws_, errors_);
    SolveReport fine;
    SolveReport coarse;
    run_together_if(
        coarse_load_size_ > kRowsPerTask / 4,
        [&] { fine = fine_.solve(load, fields.first(fine_size_), errors_); },
        [&] {
          if (coarse_)
            coarse = coarse_->solve(load.last(coarse_load_size_), fields.subspan(fine_size_), errors_);
        });
    return fine.failed | coarse.failed;
  }

 private:
  std::unique_ptr<WhiteNoise::Worker> noise_;
  Spde::Worker fine_;
  std::optional<Spde::Worker> coarse_;
  std::size_t fine_size_;
  std::size_t coarse_load_size_ = 0;
  std::size_t noise_draws_;
  std::vector<Pack> errors_;
};

class ModalWorker final : public FieldSampler::Worker {
 public:
  ModalWorker(const Trapezoid& shape, const double* panels)
      : shape_(shape), panels_(panels), rows_(identity_order(shape.rows)) {}

  std::bitset<kLanes> sample(std::span<const Pack> inputs, const DrawNormals& /*draw*/,
                             std::span<Pack> fields) override {
    std::ranges::fill(fields, Pack{});
    add_panel_product(shape_, panels_, inputs.data(), rows_.data(), fields.data());
    return {};
  }

 private:
  Trapezoid shape_;
  const double* panels_;
  std::vector<Index> rows_;
};

/// Lane k gets normal number `first_unit + k` equal to 1, and all others 0.
void unit_vectors(std::uint64_t first_unit, std::uint64_t first, std::span<Pack> out) {
  std::ranges::fill(out, Pack{});
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    if (first_unit + lane >= first && first_unit + lane - first < out.size())
      out[first_unit + lane - first][lane] = 1;
  }
}

}  // namespace

std::unique_ptr<FieldSampler::Worker> SpdeSampler::worker() const {
  return std::make_unique<SpdeWorker>(*noise_, *fine_, coarse_);
}

DenseMatrix SpdeSampler::linear_map() const {
  const std::size_t columns = inputs() + draws();
  DenseMatrix map{size(), std::vector<double>(size() * columns)};
  for_each_range(columns, 32 * kLanes, [&](std::size_t first, std::size_t last) {
    const auto sampler = worker();
    std::vector<Pack> given(inputs());
    std::vector<Pack> fields(size());
    for (std::size_t column = first; column < last; column += kLanes) {
      unit_vectors(column, 0, given);
      const auto draw = [&](std::uint64_t position, std::span<Pack> out) {
        unit_vectors(column, inputs() + position, out);
      };
      if (sampler->sample(given, draw, fields).any())
        throw std::runtime_error("the solver for the field did not converge");
      for (std::size_t lane = 0; lane < std::min(kLanes, last - column); ++lane) {
        for (std::size_t row = 0; row < fields.size(); ++row)
          map.values[(column + lane) * map.rows + row] = fields[row][lane];
      }
    }
  });
  return map;
}

KarhunenLoeveSampler::KarhunenLoeveSampler(const SpdeSampler& exact, std::span<const double> weights) {
  // Bounded ratios keep round-off in the eigenvectors from growing at the lightest values.
  const double heaviest = std::ranges::max(weights);
  std::vector<double> scales(weights.size());
  std::ranges::transform(weights, scales.begin(),
                         [&](double weight) { return std::sqrt(std::max(weight / heaviest, 1e-2)); });
  DenseMatrix map = exact.linear_map();
  for (std::size_t column = 0; column < map.columns(); ++column) {
    for (std::size_t row = 0; row < map.rows; ++row) map.values[column * map.rows + row] *= scales[row];
  }
  const DenseMatrix modes = principal_factor(map);
  shape_ = {modes.rows, modes.columns(), modes.columns()};
  append_panels(
      shape_, [&](std::size_t row, std::size_t column) { return modes(row, column) / scales[row]; }, panels_);
}

std::unique_ptr<FieldSampler::Worker> KarhunenLoeveSampler::worker() const {
  return std::make_unique<ModalWorker>(shape_, panels_.data());
}

}  // namespace mlqmc
