#include "problems/sde/problem.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sampling/brownian_bridge.hpp"
#include "sampling/inverse_normal.hpp"
#include "sampling/pack_conversion.hpp"

namespace mlqmc::inline problems {
namespace {

/// The finest level has about a million steps.
constexpr int kLevels = 21;
/// After a Brownian bridge, later inputs carry too little variance to repay scrambling them.
constexpr std::size_t kQuasiInputs = 256;
/// To be raised by any change that gives other outputs for the same inputs.
constexpr std::uint64_t kRevision = 1;

/// Short paths are batched until a lane has about this many inputs, to spread the cost of a call.
constexpr std::size_t kInputsPerLane = 256;
constexpr std::size_t kMostPacks = 32;
/// The cost model: seconds for each sample and each input. Each payoff of a fine path adds one of each, and
/// an input's generation counts kGenerationCost times.
constexpr double kSecondsPerSample = 1e-8;
constexpr double kSecondsPerInput = 1e-9;
constexpr double kGenerationCost = 5;

/// The inputs are uniforms: those for the bridge, then those for the areas and the minima if they are needed.
struct InputCounts {
  std::size_t steps;
  std::size_t areas;
  std::size_t minima;

  [[nodiscard]] std::size_t normals() const { return steps + areas; }
  [[nodiscard]] std::size_t total() const { return normals() + minima; }
  [[nodiscard]] std::size_t batch_size() const {
    return kLanes * std::clamp<std::size_t>(kInputsPerLane / total(), 1, kMostPacks);
  }
};

class SdeWorkspace final : public Workspace {
 public:
  SdeWorkspace(const SdeModel& model, std::span<const Payoff> payoffs, const InputCounts& counts)
      : model_(model),
        payoffs_(payoffs),
        counts_(counts),
        normals_(counts.normals() * counts.batch_size() / kLanes),
        minima_(counts.minima),
        brownian_(counts.steps + 1),
        values_(counts.steps + 1) {}

  void evaluate(const Batch& batch) override {
    const std::size_t packs = ceil_div(batch.size(), kLanes);
    fill_packs(std::span(normals_).first(packs * counts_.normals()), kPackStride,
               [&](std::span<InputPack> rows) { write_normals(batch, rows); });
    for (std::size_t pack = 0; pack < packs; ++pack) {
      const auto normals = std::span(normals_).subspan(pack * counts_.normals(), counts_.normals());
      for (std::size_t k = 0; k < minima_.size(); ++k)
        minima_[k] = to_pack(batch.input(counts_.normals() + k).subspan(pack * kLanes));
      brownian_bridge(normals.first(counts_.steps), model_.maturity, brownian_);
      const BrownianSample noise{brownian_, normals.subspan(counts_.steps), minima_};
      for (std::size_t stride = 1; stride <= (batch.coupled() ? 2 : 1); ++stride) {
        const Path path{stride, values_};
        simulate(model_, noise, path);
        for (std::size_t output = 0; output < payoffs_.size(); ++output) {
          const std::span<double> row = stride == 1 ? batch.fine(output) : batch.coarse(output);
          from_pack(mlqmc::evaluate(payoffs_[output], model_, noise, path), row.subspan(pack * kLanes));
        }
      }
    }
  }

 private:
  /// Those of each pack of samples in turn. It works on doubles, since a narrower uniform may round to 1.
  void write_normals(const Batch& batch, std::span<InputPack> rows) const {
    auto row = rows.begin();
    for (std::size_t first = 0; first < batch.size(); first += kLanes) {
      for (std::size_t k = 0; k < counts_.normals(); ++k) {
        for (std::size_t at = first; at < first + kPackStride; at += kInputLanes)
          *row++ = to_pack<InputPack>(batch.input(k).subspan(std::min(at, batch.size() - 1)));
      }
    }
    inverse_normal(rows);
  }

  SdeModel model_;
  std::span<const Payoff> payoffs_;
  InputCounts counts_;
  std::vector<Pack> normals_;
  std::vector<Pack> minima_;
  std::vector<Pack> brownian_;
  std::vector<Pack> values_;
};

class SdeLevel final : public Level {
 public:
  SdeLevel(const SdeModel& model, std::span<const Payoff> payoffs, const InputCounts& counts)
      : model_(model), payoffs_(payoffs), counts_(counts) {}

  [[nodiscard]] LevelInfo info() const override {
    return {counts_.total(), kQuasiInputs, counts_.batch_size(), kRevision << 32 | counts_.total(),
            Distribution::kUniform};
  }
  [[nodiscard]] std::unique_ptr<Workspace> workspace() const override {
    return std::make_unique<SdeWorkspace>(model_, payoffs_, counts_);
  }

 private:
  SdeModel model_;
  std::span<const Payoff> payoffs_;
  InputCounts counts_;
};

class SdeProblem final : public DeclaringProblem {
 public:
  SdeProblem(const SdeModel& model, std::vector<Payoff> payoffs)
      : model_(model), payoffs_(std::move(payoffs)) {}

  [[nodiscard]] Description describe() const override {
    Description description{.levels = kLevels};
    for (const Payoff& payoff : payoffs_) description.outputs.push_back(payoff.name);
    return description;
  }

  void declare(Declarations& declared) const override {
    declared.field_names = {"path"};
    declared.event_parts = {fmt::format("a Brownian path up to time {}", model_.maturity)};
    if (counts(0).areas > 0) declared.event_parts.emplace_back("its integral in each step");
    if (counts(0).minima > 0) declared.event_parts.emplace_back("its minimum in each step");
    // These payoffs are conditional expectations, which are smoother than the payoffs themselves.
    for (const Payoff& payoff : payoffs_) {
      if (payoff.type == Payoff::Type::kDigital || payoff.type == Payoff::Type::kDownAndOut)
        declared.mean_only.push_back(payoff.name);
    }
  }

  [[nodiscard]] Cost cost(LevelKey key) const override {
    const InputCounts inputs = counts(key.level);
    const double paths = (key.coupled ? 1.5 : 1) * static_cast<double>(payoffs_.size());
    const auto size = static_cast<double>(inputs.total());
    return {
        .sample_work = kSecondsPerSample * (1 + paths) + kSecondsPerInput * size * (kGenerationCost + paths),
        .workspace_bytes = 4 * sizeof(Pack) * size};
  }

  std::unique_ptr<Level> prepare(LevelKey key) override {
    return std::make_unique<SdeLevel>(model_, payoffs_, counts(key.level));
  }

 private:
  [[nodiscard]] InputCounts counts(int level) const {
    const auto has = [&](Payoff::Type type) {
      return std::ranges::find(payoffs_, type, &Payoff::type) != payoffs_.end();
    };
    const std::size_t steps = std::size_t{1} << level;
    return {steps, has(Payoff::Type::kAsian) || has(Payoff::Type::kGeometricAsian) ? steps : 0,
            has(Payoff::Type::kLookback) ? steps : 0};
  }

  SdeModel model_;
  std::vector<Payoff> payoffs_;
};

}  // namespace

std::unique_ptr<Problem> make_sde_problem(const SdeModel& model, std::vector<Payoff> payoffs) {
  return std::make_unique<SdeProblem>(model, std::move(payoffs));
}

}  // namespace mlqmc::inline problems
