#pragma once

#include <stdexcept>

#include "engine/maps/map_sums.hpp"
#include "engine/schedule/options.hpp"
#include "mlqmc/problem.hpp"
#include "sampling/random.hpp"

namespace mlqmc::engine {

/// The samples of one step: the same points in each of several randomizations. They are numbered with the
/// point changing fastest.
struct SampleBlock {
  int level = 0;
  std::uint64_t first_randomization = 0;
  std::uint64_t randomizations = 0;
  std::uint64_t first_point = 0;
  std::uint64_t points = 0;

  bool operator==(const SampleBlock&) const = default;
  [[nodiscard]] std::uint64_t size() const { return randomizations * points; }
  SampleId operator[](std::uint64_t k) const {
    return {level, static_cast<std::uint32_t>(first_randomization + k / points), first_point + k % points};
  }
};

/// A sample failed, or has an output that is not finite.
struct SampleFailure : std::runtime_error {
  SampleFailure(const SampleId& id, bool on_coupled_level, const std::string& why);

  SampleId sample;
  bool coupled;
  std::string reason;
};

/// A block of samples, with the seed and the randomized sequences that give their inputs.
struct InputSource {
  /// As LatticeSequence::write.
  using PointWriter =
      std::function<void(std::uint64_t index, InputPack* out, std::size_t stride, std::size_t lane)>;

  InputSource(const SampleBlock& samples, const LevelInfo& info, const Options& options);

  SampleBlock block;
  std::uint64_t seed;
  Pairing pairing = Pairing::kIndependent;  ///< Of the pseudo-random numbers.
  /// One of the two has a sequence for each randomization, unless all inputs are pseudo-random.
  std::vector<SobolSequence> sequences;
  std::vector<PointWriter> writers;  ///< For every other point set.
  std::size_t dimensions = 0;        ///< The inputs that come from them.
};

/// Makes the inputs of one batch at a time and has a workspace evaluate it. It serves one thread.
class BatchRunner {
 public:
  /// `maps` must outlive it. Without them, the level is asked for none.
  BatchRunner(const Level& level, bool coupled, std::size_t outputs, const MapLayout* maps = nullptr);

  /// Evaluates `count` samples of the block from `first`. Throws SampleFailure if
  /// one fails or has an output that is not finite.
  void run(const InputSource& source, std::uint64_t first, std::size_t count);
  /// To be called when the source of the last batch is about to be destroyed.
  void forget_source() { sequence_ = nullptr; }

  [[nodiscard]] std::span<const double> input(std::size_t k) const { return row(inputs_, k); }
  [[nodiscard]] std::span<const double> fine(std::size_t output) const { return row(fine_, output); }
  /// Empty unless the level is coupled.
  [[nodiscard]] std::span<const double> coarse(std::size_t output) const { return row(coarse_, output); }
  [[nodiscard]] std::span<const double> sums() const { return sums_; }
  [[nodiscard]] MapValues map_values() const { return {map_rows_, packs_ * kInputLanes}; }
  [[nodiscard]] std::vector<File> files(std::size_t sample) const { return workspace_->files(sample); }

 private:
  [[nodiscard]] std::span<const double> row(const std::vector<InputPack>& values, std::size_t output) const;
  void write_points(const InputSource& source);
  void make_inputs(const InputSource& source);
  void draw(Purpose purpose, Distribution distribution, std::uint64_t first, std::size_t count,
            InputPack* out) const;
  void evaluate(const InputSource& source, std::uint64_t first, std::size_t count);
  void check_outputs() const;
  [[noreturn]] void find_failed_sample(const InputSource& source, std::uint64_t first, std::size_t count,
                                       const std::string& reason);

  LevelInfo info_;
  std::size_t outputs_;
  std::unique_ptr<Workspace> workspace_;
  std::uint64_t seed_ = 0;
  Pairing pairing_ = Pairing::kIndependent;
  std::vector<SampleId> samples_;
  std::size_t packs_ = 0;  ///< Per input or output in the present batch.
  const SobolSequence* sequence_ = nullptr;
  SobolCursor cursor_;
  std::vector<InputPack> inputs_;
  std::vector<InputPack> fine_;
  std::vector<InputPack> coarse_;
  std::vector<double> sums_;
  std::vector<std::vector<InputPack>> map_values_;
  std::vector<double*> map_rows_;  ///< As mlqmc_batch::maps.
  std::vector<std::int32_t> status_;
  mlqmc_error error_{};
};

}  // namespace mlqmc::engine
