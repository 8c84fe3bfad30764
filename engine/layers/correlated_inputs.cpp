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
    evaluate_inner(inner(), batch, {.inputs = numbers_of(inputs_)});
  }

 private:
  LevelInfo info_;
  const GaussianCopula* copula_;
  std::vector<InputPack> inputs_;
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
