#include "engine/diagnostics/derivative_check.hpp"

#include <cstring>
#include <mutex>
#include <numeric>

#include "sampling/inverse_normal.hpp"
#include "sampling/random.hpp"

namespace mlqmc::engine {
namespace {

/// The first direction moves so many inputs. Named ones lead, and would go unseen among many others.
constexpr std::size_t kLeadingInputs = 4;
constexpr std::size_t kDirections = 2;
/// Further draws are left as they are. A plugin may use places far apart in the stream.
constexpr std::uint64_t kMostMovedDraws = 1 << 22;

using Rows = std::vector<InputPack>;

/// Streams with different numbers are independent.
RandomStreams trial_streams(std::uint32_t number) {
  std::array<SampleId, kInputLanes> samples;
  for (std::size_t k = 0; k < samples.size(); ++k) samples[k] = {0, number, k};
  return {0, Purpose::kInputs, samples};
}

Rows trial_normals(std::uint32_t number, std::size_t count) {
  Rows rows(count);
  if (count > 0) trial_streams(number).normals(0, count, rows.data());
  return rows;
}

/// Evaluates the same samples, moved along a direction.
class MovedSamples {
 public:
  MovedSamples(const Level& level, const DerivativeTrial& trial)
      : trial_(&trial), info_(level.info()), workspace_(level.workspace()) {}

  [[nodiscard]] std::size_t size() const { return std::min(info_.batch_size, kInputLanes); }
  /// The normal draws that the evaluations so far have taken.
  [[nodiscard]] std::size_t draws() const { return draws_; }

  /// The trial's outputs at the normals plus `step` × `direction`. The request may ask for derivatives.
  Rows outputs(mlqmc_request request, std::span<const double> direction = {}, double step = 0) {
    direction_ = direction;
    step_ = step;
    Rows inputs = trial_normals(0, info_.inputs);
    shift(0, inputs);
    if (info_.distribution == Distribution::kUniform) {
      for (InputPack& input : inputs) input = by_lane(standard_normal_cdf, input);
    }
    request.size = sizeof(mlqmc_request);
    request.half = trial_->half;
    request.output_count = trial_->outputs.size();
    request.outputs = trial_->outputs.data();
    Rows fine(trial_->all_outputs);
    Rows coarse(trial_->coupled ? fine.size() : 0);
    std::vector<double> sums(info_.sums);
    std::vector<std::int32_t> status(size(), MLQMC_OK);
    const mlqmc_batch batch{.size = sizeof(mlqmc_batch),
                            .count = size(),
                            .stride = kInputLanes,
                            .inputs = numbers_of(inputs),
                            .fine = numbers_of(fine),
                            .coarse = numbers_of(coarse),
                            .status = status.data(),
                            .draw = draw,
                            .host = this,
                            .sum_count = sums.size(),
                            .sums = sums.data(),
                            .request = &request};
    mlqmc_error error{};
    workspace_->evaluate(Batch(batch, error));
    if (std::ranges::count(status, MLQMC_OK) < std::ssize(status))
      throw std::runtime_error(std::string("a sample failed in the check of derivatives: ")
                                   .append(error.text, strnlen(error.text, sizeof(error.text))));
    Rows own;
    for (const std::size_t k : trial_->outputs)
      own.push_back((trial_->half == MLQMC_COARSE_HALF ? coarse : fine)[k]);
    return own;
  }

 private:
  static void draw(const mlqmc_batch* batch, std::int32_t distribution, std::uint64_t first,
                   std::size_t count, double* out) {
    const auto& self = *static_cast<const MovedSamples*>(batch->host);
    const std::span rows(reinterpret_cast<InputPack*>(out), count);
    if (count == 0) return;
    if (distribution == MLQMC_UNIFORM) {
      trial_streams(1).uniforms(first, count, rows.data());
      return;
    }
    trial_streams(2).normals(first, count, rows.data());
    self.shift(self.info_.inputs + first, rows);
    const std::scoped_lock lock(self.mutex_);
    if (first + count <= kMostMovedDraws) self.draws_ = std::max(self.draws_, first + count);
  }

  void shift(std::uint64_t first, std::span<InputPack> normals) const {
    for (std::size_t k = 0; k < normals.size() && first + k < direction_.size(); ++k)
      normals[k] += InputPack::filled(step_ * direction_[first + k]);
  }

  const DerivativeTrial* trial_;
  LevelInfo info_;
  std::unique_ptr<Workspace> workspace_;
  std::span<const double> direction_;
  double step_ = 0;
  mutable std::mutex mutex_;
  mutable std::uint64_t draws_ = 0;
};

/// The sums of squares behind one of the DerivativeErrors.
class Comparison {
 public:
  void add(const InputPack& given, const InputPack& difference, const InputPack& round_off,
           std::size_t samples) {
    for (std::size_t k = 0; k < samples; ++k) {
      errors_ += std::pow(std::fdim(std::abs(given[k] - difference[k]), std::abs(round_off[k])), 2);
      differences_ += difference[k] * difference[k];
    }
  }
  [[nodiscard]] double error() const { return errors_ == 0 ? 0 : std::sqrt(errors_ / differences_); }
  [[nodiscard]] double scale() const { return std::sqrt(differences_); }

 private:
  double errors_ = 0;
  double differences_ = 0;
};

}  // namespace

DerivativeErrors derivative_errors(const Level& level, const DerivativeTrial& trial) {
  MovedSamples samples(level, trial);
  const Rows values = samples.outputs({});
  const std::size_t outputs = values.size();
  const std::size_t draws = samples.draws();
  const std::size_t normals = level.info().inputs + draws;

  std::vector<std::size_t> places(normals);
  std::iota(places.begin(), places.end(), 0);
  std::vector<double> directions(kDirections * normals);
  const Rows random = trial_normals(3, normals);
  for (std::size_t k = 0; k < normals; ++k) {
    directions[k] = k < kLeadingInputs ? random[k][0] : 0;
    directions[normals + k] = random[k][1];
  }
  Rows tangents(kDirections * outputs, InputPack::filled(NAN));
  samples.outputs({.draws = draws,
                   .direction_count = kDirections,
                   .place_count = normals,
                   .places = places.data(),
                   .directions = directions.data(),
                   .tangents = numbers_of(tangents)});

  const double noise = trial.output_round_off / trial.step;
  Rows differences;
  std::vector<Comparison> by_output(outputs);
  for (std::size_t j = 0; j < kDirections; ++j) {
    const auto direction = std::span(directions).subspan(j * normals, normals);
    const Rows above = samples.outputs({}, direction, trial.step);
    const Rows below = samples.outputs({}, direction, -trial.step);
    for (std::size_t m = 0; m < outputs; ++m) {
      differences.push_back(0.5 / trial.step * (above[m] - below[m]));
      by_output[m].add(tangents[j * outputs + m], differences.back(), noise * values[m], samples.size());
    }
  }

  // Each output counts about equally in the combination.
  DerivativeErrors errors;
  Rows seeds = trial_normals(4, outputs);
  InputPack round_off{};
  for (std::size_t m = 0; m < outputs; ++m) {
    errors.tangents.push_back(by_output[m].error());
    seeds[m] = (by_output[m].scale() > 0 ? 1 / by_output[m].scale() : 0) * seeds[m];
    round_off += by_lane([&](double x) { return noise * std::abs(x); }, seeds[m] * values[m]);
  }
  Rows gradient(normals);
  samples.outputs({.draws = draws, .seeds = numbers_of(seeds), .gradient = numbers_of(gradient)});
  Comparison adjoint;
  for (std::size_t j = 0; j < kDirections; ++j) {
    InputPack along{};
    InputPack difference{};
    for (std::size_t k = 0; k < normals; ++k) along += directions[j * normals + k] * gradient[k];
    for (std::size_t m = 0; m < outputs; ++m) difference += seeds[m] * differences[j * outputs + m];
    adjoint.add(along, difference, round_off, samples.size());
  }
  errors.adjoint = adjoint.error();
  return errors;
}

}  // namespace mlqmc::engine
