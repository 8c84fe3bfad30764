// What mlqmc needs from a simulation. plugin.h states the rules on threads and lifetimes.
// Throw std::invalid_argument for bad input, and any other exception for a failure.
#pragma once

#include <cmath>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "mlqmc/plugin.h"

namespace mlqmc {

namespace detail {
struct BatchInC;
}

enum class Distribution : std::uint8_t { kNormal = MLQMC_NORMAL, kUniform = MLQMC_UNIFORM };

/// Samples to evaluate. Each input and each output is an array over the samples, aligned to 64 bytes and
/// safe to use up to stride(), a multiple of 8.
class Batch {
 public:
  Batch(const mlqmc_batch& data, mlqmc_error& error) : data_(&data), error_(&error) {}

  [[nodiscard]] std::size_t size() const { return data_->count; }
  [[nodiscard]] std::size_t stride() const { return data_->stride; }
  [[nodiscard]] bool coupled() const { return data_->coarse != nullptr; }

  [[nodiscard]] std::span<const double> input(std::size_t k) const {
    return {data_->inputs + k * stride(), size()};
  }
  [[nodiscard]] std::span<double> fine(std::size_t output) const {
    return {data_->fine + output * stride(), size()};
  }
  /// Only if coupled().
  [[nodiscard]] std::span<double> coarse(std::size_t output) const {
    return {data_->coarse + output * stride(), size()};
  }

  /// Where to add the further numbers that LevelInfo::sums declares, summed over the samples. Zero on entry.
  [[nodiscard]] std::span<double> sums() const { return {data_->sums, data_->sum_count}; }

  /// Further random numbers, from each sample's own stream: number first + k of sample i goes to
  /// out[k * stride() + i]. `out` must be aligned to 64 bytes. Two samples may be an antithetic pair.
  void draw(Distribution distribution, std::uint64_t first, std::size_t count, double* out) const {
    data_->draw(data_, static_cast<std::int32_t>(distribution), first, count, out);
  }

  /// Null unless the study has scenarios. See mlqmc_batch.
  [[nodiscard]] const void** shared() const {
    return data_->size > offsetof(mlqmc_batch, shared) ? data_->shared : nullptr;
  }

  /// What a run with measurements or rare events asks for. Otherwise all its members are 0.
  [[nodiscard]] const mlqmc_request& request() const {
    static constexpr mlqmc_request kEverything{};
    const bool given = data_->size > offsetof(mlqmc_batch, request) && data_->request != nullptr;
    return given ? *data_->request : kEverything;
  }
  /// Whether a half's outputs will be read. The other half may be left out.
  [[nodiscard]] bool needs_fine() const { return request().half != MLQMC_COARSE_HALF; }
  [[nodiscard]] bool needs_coarse() const { return coupled() && request().half != MLQMC_FINE_HALF; }

  /// Where a declared map goes: its value at point k of sample i to [k * stride() + i]. Null if that half of
  /// it is not wanted.
  [[nodiscard]] double* map(std::size_t index, bool of_coarse_half) const {
    const bool given = data_->size > offsetof(mlqmc_batch, maps) && data_->maps != nullptr;
    return given ? data_->maps[2 * index + (of_coarse_half ? 1 : 0)] : nullptr;
  }

  /// Marks a sample as failed, which stops the run.
  void fail(std::size_t sample, std::string_view reason) const {
    bool is_first = true;
    for (std::size_t earlier = 0; earlier <= sample; ++earlier)
      is_first = is_first && data_->status[earlier] == MLQMC_OK;
    if (is_first) error_->text[reason.copy(error_->text, sizeof(error_->text) - 1)] = '\0';
    data_->status[sample] = MLQMC_FAILED;
  }

 private:
  friend struct detail::BatchInC;
  const mlqmc_batch* data_;
  mlqmc_error* error_;
};

struct File {
  std::string name;  ///< With no folder.
  std::string contents;
};

/// One thread's scratch space for a level.
class Workspace {
 public:
  virtual ~Workspace() = default;
  virtual void evaluate(const Batch& batch) = 0;
  /// For mlqmc sample: the files of one sample of the last batch. A name is only an ending, as in ".vtu".
  [[nodiscard]] virtual std::vector<File> files(std::size_t /*sample*/) const { return {}; }
};

struct LevelInfo {
  std::size_t inputs = 0;               ///< Per sample, most important first.
  std::size_t quasi_inputs = SIZE_MAX;  ///< How many leading inputs should be quasi-random.
  std::size_t batch_size = 8;           ///< The most samples in one batch.
  std::uint64_t fingerprint = 0;        ///< Changes whenever the same inputs would give other outputs.
  Distribution distribution = Distribution::kNormal;
  /// Further numbers per sample, such as a whole solution. Their means get no error bar, and go to
  /// Problem::files.
  std::size_t sums = 0;
};

/// A level that is ready to sample. It outlives its workspaces and never changes.
class Level {
 public:
  virtual ~Level() = default;
  [[nodiscard]] virtual LevelInfo info() const = 0;
  [[nodiscard]] virtual std::unique_ptr<Workspace> workspace() const = 0;
};

/// A level alone, or coupled: together with the level below, for the same random event.
struct LevelKey {
  int level = 0;
  bool coupled = false;

  auto operator<=>(const LevelKey&) const = default;
};

/// A model of a level's needs. The schedule follows it, so it must not depend on the clock or the machine.
/// Work is in rough seconds on one core.
struct Cost {
  double sample_work = 0;
  double setup_work = 0;
  double level_bytes = 0;
  double workspace_bytes = 0;
};

/// One term of the telescoping sum: the means of its further numbers.
struct LevelMeans {
  LevelKey key;
  std::uint64_t samples = 0;
  std::vector<double> means;
};

/// Numbers on a grid, which the report shows in colour. One row is drawn as a curve.
struct Picture {
  std::string title;
  std::size_t columns = 0;
  std::vector<double> values;  ///< Row by row from the top. NaN is blank.
};

struct Description {
  std::vector<std::string> outputs;
  int levels = 1;
  bool last_level_is_exact = false;
  std::vector<std::string> warnings;
};

/// A simulation with random inputs, at a sequence of ever finer levels. It outlives its levels.
class Problem {
 public:
  virtual ~Problem() = default;
  [[nodiscard]] virtual Description describe() const = 0;
  /// Must be quick, and build nothing. By default a millisecond, doubling with each level.
  [[nodiscard]] virtual Cost cost(LevelKey key) const {
    return {std::ldexp(key.coupled ? 1.5e-3 : 1e-3, key.level)};
  }
  virtual std::unique_ptr<Level> prepare(LevelKey key) = 0;

  /// Files to write at the end of a run, given the levels in use from coarse to fine.
  virtual std::vector<File> files(std::span<const LevelMeans> /*levels*/) { return {}; }
  /// For the report at the end of a run.
  virtual std::vector<Picture> pictures() { return {}; }
};

// The next three classes are those of release 0.2. They keep working, and declarations.hpp supersedes them.

/// A second base class for a Problem whose levels do not each halve the cell size or the step.
class LevelResolution {
 public:
  virtual ~LevelResolution() = default;
  /// The size that the bias falls with, in any unit. It must shrink with each level. 0 stands for half that
  /// of the level below.
  [[nodiscard]] virtual double resolution(int level) const = 0;
};

/// A second base class for a Problem that makes levels -1, -2, … below the one that its user gave.
class CoarserLevels {
 public:
  struct Range {
    int first_level = 0;
    int first_bias_level = 0;  ///< Only levels from this one upward show the bias.
  };

  virtual ~CoarserLevels() = default;
  [[nodiscard]] virtual Range coarser_levels() const = 0;
};

/// A second base class for a Problem whose first inputs mean the same on every level. Saved samples then show
/// their values.
class NamedInputs {
 public:
  virtual ~NamedInputs() = default;
  [[nodiscard]] virtual std::vector<std::string> input_names() const = 0;
  /// What a raw input stands for. That is normal or uniform, as the levels declare.
  [[nodiscard]] virtual double input_value(std::size_t input, double raw) const = 0;
};

}  // namespace mlqmc
