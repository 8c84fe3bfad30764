// A problem as it was written for release 0.2, for a plugin and for a program. On level l it has n = 12 + 2 l
// cells, and the bias 1 / n. Its limit is the named input e^x, whose mean is √e.
#include <cstdio>
#include <mlqmc/estimate.hpp>
#include <mlqmc/plugin.hpp>

namespace {

double cell_size(int level) { return 1.0 / (12 + 2 * level); }

class Rod final : public mlqmc::Problem,
                  public mlqmc::LevelResolution,
                  public mlqmc::CoarserLevels,
                  public mlqmc::NamedInputs {
 public:
  [[nodiscard]] mlqmc::Description describe() const override { return {{"y"}, 2, false, {}}; }
  std::unique_ptr<mlqmc::Level> prepare(mlqmc::LevelKey key) override {
    return model_->prepare({key.level + 1, key.coupled});
  }
  [[nodiscard]] double resolution(int level) const override { return cell_size(level); }
  [[nodiscard]] Range coarser_levels() const override { return {-1, -1}; }
  [[nodiscard]] std::vector<std::string> input_names() const override { return {"rate"}; }
  [[nodiscard]] double input_value(std::size_t /*input*/, double raw) const override { return std::exp(raw); }

 private:
  std::unique_ptr<Problem> model_ = mlqmc::make_problem(
      [](int level, std::span<const double> x) { return std::exp(x[0]) + cell_size(level - 1); },
      {.levels = 3});
};

mlqmc::Instance create(const mlqmc::Setup& /*setup*/) { return {std::make_unique<Rod>()}; }

}  // namespace

MLQMC_PLUGIN("rod", create)

int main() try {
  mlqmc::Estimation estimation(create({}).problem);
  std::puts(
      estimation.run({.tolerance = 0.2, .estimator = R"({"alpha": 1, "save_samples": true})"}).json.c_str());
  return estimation.samples().at(0).input_names.at(0) == "rate" ? 0 : 1;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
