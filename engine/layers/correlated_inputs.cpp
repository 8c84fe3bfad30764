#include "engine/layers/correlated_inputs.hpp"

#include <algorithm>

#include "engine/layers/inner_batch.hpp"
#include "engine/layers/layer.hpp"

namespace mlqmc::engine {
namespace {

class CorrelatedWorkspace final : public LayerWorkspace {
 public:
  CorrelatedWorkspace(const Level& inner, const GaussianCopula& copula)
      : LayerWorkspace(inner.workspace()), info_(inner.info()), copula_(&copula) {}

  void evaluate(const Batch& batch) override {
    const std::size_t packs = batch.stride() / kInputLanes;
    inputs_.resize(info_.inputs * packs);
    std::copy_n(batch.input(0).data(), info_.inputs * batch.stride(), numbers_of(inputs_));
    copula_->correlate(inputs_, packs, info_.distribution);
    mlqmc_request request = batch.request();
    request.size = sizeof(mlqmc_request);
    if (request.direction_count > 0) correlate_directions(request);
    evaluate_inner(inner(), batch, {.inputs = numbers_of(inputs_), .request = &request});
    if (request.seeds != nullptr) apply_transpose(request.gradient, batch.stride());
  }

 private:
  /// Each direction d becomes L d, which may move further inputs.
  void correlate_directions(mlqmc_request& request) {
    const std::span given(request.places, request.place_count);
    const std::span<const std::size_t> correlated = copula_->inputs();
    places_.clear();
    std::ranges::set_union(given, correlated, std::back_inserter(places_));
    const auto column_of = [&](std::size_t place) {
      return std::ranges::lower_bound(places_, place) - places_.begin();
    };
    directions_.assign(request.direction_count * places_.size(), 0);
    for (std::size_t k = 0; k < given.size(); ++k) {
      const auto column = column_of(given[k]);
      for (std::size_t j = 0; j < request.direction_count; ++j)
        directions_[j * places_.size() + column] = request.directions[j * given.size() + k];
    }
    for (std::size_t j = 0; j < request.direction_count; ++j) {
      double* direction = &directions_[j * places_.size()];
      for (std::size_t row = correlated.size(); row-- > 0;) {
        double sum = 0;
        for (std::size_t k = 0; k <= row; ++k)
          sum += copula_->factor(row, k) * direction[column_of(correlated[k])];
        direction[column_of(correlated[row])] = sum;
      }
    }
    request.place_count = places_.size();
    request.places = places_.data();
    request.directions = directions_.data();
  }

  /// The gradient g by the correlated normals becomes Lᵀ g.
  void apply_transpose(double* gradient, std::size_t stride) const {
    const std::span<const std::size_t> correlated = copula_->inputs();
    for (std::size_t sample = 0; sample < stride; ++sample) {
      for (std::size_t column = 0; column < correlated.size(); ++column) {
        double sum = 0;
        for (std::size_t k = column; k < correlated.size(); ++k)
          sum += copula_->factor(k, column) * gradient[correlated[k] * stride + sample];
        gradient[correlated[column] * stride + sample] = sum;
      }
    }
  }

  LevelInfo info_;
  const GaussianCopula* copula_;
  std::vector<InputPack> inputs_;
  std::vector<std::size_t> places_;
  std::vector<double> directions_;
};

class CorrelatedProblem final : public Layer {
 public:
  CorrelatedProblem(std::shared_ptr<Problem> inner, GaussianCopula copula)
      : Layer(std::move(inner)), copula_(std::move(copula)) {}

  std::unique_ptr<Level> prepare(LevelKey key) override {
    std::unique_ptr<Level> inner = Layer::prepare(key);
    LevelInfo info = inner->info();
    info.fingerprint ^= copula_.fingerprint();
    return std::make_unique<LayerLevel>(std::move(inner), info, [this](const Level& level) {
      return std::make_unique<CorrelatedWorkspace>(level, copula_);
    });
  }

  void map_named_inputs(std::span<double> raw, Distribution distribution) const override {
    std::vector<InputPack> packs(raw.size());
    std::ranges::transform(raw, packs.begin(), InputPack::filled);
    copula_.correlate(packs, 1, distribution);
    std::ranges::transform(packs, raw.begin(), [](const InputPack& pack) { return pack[0]; });
    Layer::map_named_inputs(raw, distribution);
  }

 private:
  GaussianCopula copula_;
};

}  // namespace

std::unique_ptr<Problem> with_correlated_inputs(std::shared_ptr<Problem> inner, GaussianCopula copula) {
  return std::make_unique<CorrelatedProblem>(std::move(inner), std::move(copula));
}

}  // namespace mlqmc::engine
