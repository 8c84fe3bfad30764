#include "engine/execution/batch_runner.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <stdexcept>

#include "engine/execution/threads.hpp"
#include "engine/plugin/plugin_problem.hpp"
#include "sampling/inverse_normal.hpp"
#include "sampling/lattice.hpp"

namespace mlqmc::engine {
namespace {

/// Scrambling one Sobol' dimension is too short to be a task, so a task takes about this many.
constexpr std::size_t kDimensionsPerTask = 2048;

std::size_t rotation_of(const Options& options, std::size_t randomization) {
  return options.scramble == Scramble::kRotated ? randomization : 0;
}

template <class Sequence>
std::vector<InputSource::PointWriter> writers_of(const InputSource& source, const Options& options) {
  std::vector<InputSource::PointWriter> writers;
  for (std::size_t k = 0; k < source.block.randomizations; ++k) {
    const std::size_t own = source.block.first_randomization + k;
    Sequence sequence(source.dimensions, source.seed, source.block.level, own, rotation_of(options, own));
    writers.emplace_back(std::bind_front(&Sequence::write, std::move(sequence)));
  }
  return writers;
}

}  // namespace

SampleFailure::SampleFailure(const SampleId& id, bool on_coupled_level, const std::string& why)
    : runtime_error(fmt::format("the sample on level {} with randomization {} and index {} failed: {}",
                                id.level, id.randomization, id.index, why)),
      sample(id),
      coupled(on_coupled_level),
      reason(why) {}

InputSource::InputSource(const SampleBlock& samples, const LevelInfo& info, const Options& options)
    : block(samples), seed(options.seed) {
  if (!options.quasi_random()) return;
  if (options.antithetic) pairing = Pairing::kAntithetic;
  dimensions = options.quasi_inputs(info);
  if (dimensions == 0) return;
  if (options.points == Points::kLattice) writers = writers_of<LatticeSequence>(*this, options);
  if (options.points != Points::kSobol) return;
  sequences.resize(block.randomizations, SobolSequence(0, 0));
  const std::size_t grain = ceil_div(kDimensionsPerTask, dimensions);
  for_each_task(ceil_div(sequences.size(), grain), [&](std::size_t task) {
    for (std::size_t k = task * grain; k < std::min((task + 1) * grain, sequences.size()); ++k) {
      const std::size_t own = block.first_randomization + k;
      const SobolSequence plain(dimensions, block.first_point + block.points, rotation_of(options, own));
      sequences[k] = plain.randomized(options.scramble, seed, block.level, own);
    }
  });
}

BatchRunner::BatchRunner(const Level& level, bool coupled, std::size_t outputs, const MapLayout* maps)
    : info_(level.info()), outputs_(outputs), workspace_(level.workspace()) {
  const std::size_t packs = ceil_div(info_.batch_size, kInputLanes);
  inputs_.resize(packs * info_.inputs);
  fine_.resize(packs * outputs);
  coarse_.resize(coupled ? packs * outputs : 0);
  if (maps == nullptr) return;
  for (const MapLayout::Half& half : maps->halves()) {
    // A map that the plugin forgets stays NaN, and so is reported.
    auto& values = map_values_.emplace_back(packs * half.points, InputPack::filled(kUnknown));
    map_rows_.push_back(values.empty() ? nullptr : numbers_of(values));
  }
}

std::span<const double> BatchRunner::row(const std::vector<InputPack>& values, std::size_t output) const {
  if (values.empty()) return {};
  return {reinterpret_cast<const double*>(&values[output * packs_]), samples_.size()};
}

void BatchRunner::draw(Purpose purpose, Distribution distribution, std::uint64_t first, std::size_t count,
                       InputPack* out) const {
  const auto kind =
      distribution == Distribution::kNormal ? &RandomStreams::normals : &RandomStreams::uniforms;
  for (std::size_t pack = 0; pack < packs_ && count > 0; ++pack) {
    const RandomStreams streams(seed_, purpose, std::span(samples_).subspan(pack * kInputLanes), pairing_);
    (streams.*kind)(first, count, out + pack, packs_);
  }
}

void BatchRunner::write_points(const InputSource& source) {
  for (std::size_t k = 0; k < packs_ * kInputLanes; ++k) {
    const SampleId& id = samples_[std::min(k, samples_.size() - 1)];
    const std::size_t randomization = id.randomization - source.block.first_randomization;
    InputPack* out = &inputs_[k / kInputLanes];
    if (!source.writers.empty()) {
      source.writers[randomization](id.index, out, packs_, k % kInputLanes);
      continue;
    }
    const SobolSequence& sequence = source.sequences[randomization];
    if (&sequence != sequence_) cursor_.start(sequence);
    sequence_ = &sequence;
    const bool whole_pack = k % kInputLanes == 0 && id.index % kInputLanes == 0 &&
                            id.index + kInputLanes <= source.block.first_point + source.block.points;
    if (whole_pack) {
      cursor_.write_pack(id.index, out, packs_);
      k += kInputLanes - 1;
    } else {
      cursor_.write(id.index, out, packs_, k % kInputLanes);
    }
  }
}

void BatchRunner::make_inputs(const InputSource& source) {
  const std::size_t quasi = source.dimensions;
  if (quasi > 0) write_points(source);
  if (info_.distribution == Distribution::kNormal) inverse_normal(std::span(inputs_).first(quasi * packs_));
  draw(Purpose::kInputs, info_.distribution, quasi, info_.inputs - quasi, inputs_.data() + quasi * packs_);
}

void BatchRunner::check_outputs() const {
  std::size_t failed =
      std::ranges::find_if(status_, [](std::int32_t status) { return status != MLQMC_OK; }) - status_.begin();
  std::string reason(error_.text, strnlen(error_.text, sizeof(error_.text)));
  for (std::size_t output = 0; output < outputs_; ++output) {
    for (const auto values : {fine(output), coarse(output)}) {
      for (std::size_t k = 0, end = std::min(failed, values.size()); k < end; ++k) {
        if (std::isfinite(values[k])) continue;
        failed = k;
        reason = fmt::format("output number {} is {}", output + 1, values[k]);
        break;
      }
    }
  }
  if (failed == samples_.size()) return;
  throw SampleFailure(samples_[failed], !coarse_.empty(),
                      reason.empty() ? "the plugin gave no reason" : reason);
}

/// The plugin failed on a whole batch, so its samples are evaluated one by one to find the cause.
void BatchRunner::find_failed_sample(const InputSource& source, std::uint64_t first, std::size_t count,
                                     const std::string& reason) {
  for (std::size_t k = 0; k < count && count > 1; ++k) run(source, first + k, 1);
  throw SampleFailure(
      source.block[first], !coarse_.empty(),
      count > 1
          ? fmt::format("{} (the batch of {} samples failed, but none of them fails alone)", reason, count)
          : reason);
}

void BatchRunner::run(const InputSource& source, std::uint64_t first, std::size_t count) {
  try {
    evaluate(source, first, count);
  } catch (const PluginFailure& failure) {
    find_failed_sample(source, first, count, failure.what());
  }
  check_outputs();
}

void BatchRunner::evaluate(const InputSource& source, std::uint64_t first, std::size_t count) {
  seed_ = source.seed;
  pairing_ = source.pairing;
  packs_ = ceil_div(count, kInputLanes);  // Released plugins count on a stride of 8 for up to 8 samples.
  samples_.resize(count);
  SampleId next = source.block[first];
  for (SampleId& id : samples_) {
    id = next;
    if (++next.index == source.block.first_point + source.block.points) {
      next = {next.level, next.randomization + 1, source.block.first_point};
    }
  }
  make_inputs(source);
  status_.assign(count, MLQMC_OK);
  sums_.assign(info_.sums, 0);
  error_.text[0] = '\0';
  // An output that the plugin forgets stays NaN, and so is reported.
  std::ranges::fill(fine_, InputPack::filled(std::numeric_limits<double>::quiet_NaN()));
  std::ranges::fill(coarse_, fine_.front());

  const auto draw_more = [](const mlqmc_batch* batch, std::int32_t distribution, std::uint64_t from,
                            std::size_t size, double* out) {
    const bool normal = distribution == MLQMC_NORMAL;
    static_cast<const BatchRunner*>(batch->host)
        ->draw(normal ? Purpose::kExtraNormals : Purpose::kExtraUniforms,
               normal ? Distribution::kNormal : Distribution::kUniform, from, size,
               reinterpret_cast<InputPack*>(out));
  };
  const mlqmc_batch batch{sizeof(mlqmc_batch),
                          count,
                          packs_ * kInputLanes,
                          numbers_of(inputs_),
                          numbers_of(fine_),
                          numbers_of(coarse_),
                          status_.data(),
                          draw_more,
                          this,
                          sums_.size(),
                          sums_.data(),
                          nullptr,
                          nullptr,
                          map_rows_.empty() ? nullptr : map_rows_.data()};
  workspace_->evaluate(Batch(batch, error_));
}

}  // namespace mlqmc::engine
