#include "problems/field/zero_field.hpp"

namespace mlqmc::inline problems {
namespace {

class ZeroSampler final : public FieldSampler {
 public:
  explicit ZeroSampler(std::size_t size) : size_(size) {}

  [[nodiscard]] std::size_t inputs() const override { return 0; }
  [[nodiscard]] std::size_t draws() const override { return 0; }
  [[nodiscard]] std::size_t size() const override { return size_; }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override { return std::make_unique<ZeroWorker>(); }

 private:
  struct ZeroWorker final : Worker {
    LaneMask sample(std::span<const Pack> /*inputs*/, const DrawNormals& /*draw*/,
                    std::span<Pack> fields) override {
      std::ranges::fill(fields, Pack{});
      return {};
    }
    LaneMask transpose(std::span<const Pack> /*fields*/, std::span<Pack> /*normals*/) override { return {}; }
  };

  std::size_t size_;
};

class ZeroMethod final : public FieldMethod {
 public:
  explicit ZeroMethod(SpaceHierarchy& spaces) : spaces_(&spaces) { spaces.discard_boxes(); }

  [[nodiscard]] Cost cost(LevelKey /*key*/) const override { return {}; }
  [[nodiscard]] double normals(LevelKey /*key*/) const override { return 0; }
  std::unique_ptr<UnresolvedVariance> unresolved_variance(int /*level*/) override { return nullptr; }
  [[nodiscard]] std::span<const double> kriged_mean(int /*level*/) const override { return {}; }

  std::unique_ptr<FieldSampler> sampler(LevelKey key, Fingerprint& fingerprint) override {
    const FunctionSpace& fine = spaces_->at(key.level).space;
    fingerprint << std::span(fine.mesh().vertices) << std::span(fine.mesh().cell_vertices) << fine.degree();
    return std::make_unique<ZeroSampler>(fine.size() +
                                         (key.coupled ? spaces_->at(key.level - 1).space.size() : 0));
  }

 private:
  SpaceHierarchy* spaces_;
};

}  // namespace

std::unique_ptr<FieldMethod> make_zero_method(SpaceHierarchy& spaces) {
  return std::make_unique<ZeroMethod>(spaces);
}

}  // namespace mlqmc::inline problems
