#include "engine/layers/level_function.hpp"

#include <algorithm>
#include <cstring>

#include "sampling/inverse_normal.hpp"

namespace mlqmc::engine {
namespace {

constexpr double kFailedValue = std::numeric_limits<double>::quiet_NaN();
/// Draws beyond these are never moved. A gradient has a row for each of the others.
constexpr std::uint64_t kMostMovedDraws = 1 << 22;
/// Places that are further apart in the stream are drawn by separate calls.
constexpr std::size_t kLongestDraw = 1024;
/// A uniform input stays this far from 0 and 1, as the points do.
constexpr double kUniformMargin = 0x1p-53;

std::size_t stride_for(std::size_t count) { return ceil_div(count, kInputLanes) * kInputLanes; }

double* filled_rows(std::vector<InputPack>& packs, std::size_t rows, std::size_t stride, double value) {
  packs.assign(rows * stride / kInputLanes, InputPack::filled(value));
  return numbers_of(packs);
}

Distribution distribution_of(std::int32_t code) {
  return code == MLQMC_NORMAL ? Distribution::kNormal : Distribution::kUniform;
}

}  // namespace

OwnSamples::OwnSamples(const LevelInfo& info, std::size_t count, std::optional<std::uint64_t> seed)
    : seed_(seed) {
  data_ = {.size = sizeof(mlqmc_batch), .count = count, .stride = stride_for(count), .host = this};
  data_.inputs = filled_rows(inputs_, info.inputs, data_.stride, 0);
  data_.draw = [](const mlqmc_batch* batch, std::int32_t code, std::uint64_t first, std::size_t size,
                  double* out) {
    static_cast<const OwnSamples*>(batch->host)
        ->draw(code == MLQMC_NORMAL ? Purpose::kExtraNormals : Purpose::kExtraUniforms, distribution_of(code),
               first, size, out);
  };
  draw(Purpose::kInputs, info.distribution, 0, info.inputs, numbers_of(inputs_));
}

void OwnSamples::draw(Purpose purpose, Distribution distribution, std::uint64_t first, std::size_t count,
                      double* out) const {
  const bool normal = distribution == Distribution::kNormal;
  if (!seed_ || count == 0) {
    std::fill_n(out, count * data_.stride, normal ? 0 : 0.5);
    return;
  }
  const std::size_t packs = data_.stride / kInputLanes;
  for (std::size_t pack = 0; pack < packs; ++pack) {
    // No run has samples on this level.
    std::array<SampleId, kInputLanes> ids;
    for (std::size_t k = 0; k < kInputLanes; ++k) ids[k] = {kMaxLevels / 2, 0, pack * kInputLanes + k};
    const RandomStreams streams(*seed_, purpose, ids, Pairing::kAntithetic);
    (streams.*(normal ? &RandomStreams::normals : &RandomStreams::uniforms))(
        first, count, reinterpret_cast<InputPack*>(out) + pack, packs);
  }
}

double raw_input_of(const LevelInfo& info, double normal) {
  if (info.distribution == Distribution::kNormal) return normal;
  return std::clamp(standard_normal_cdf(normal), kUniformMargin, 1 - kUniformMargin);
}

Eigen::MatrixXd normals_of(const LevelInfo& info, const Batch& batch, std::span<const std::size_t> places,
                           std::size_t first_input) {
  Eigen::MatrixXd result(places.size(), batch.size());
  std::vector<InputPack> packs;
  for (std::size_t k = 0; k < places.size();) {
    const std::size_t first = places[k];
    const bool is_input = first < info.inputs;
    const std::size_t end =
        is_input ? k + 1 : std::ranges::lower_bound(places, first + kLongestDraw) - places.begin();
    const std::size_t count = places[end - 1] + 1 - first;
    double* rows = filled_rows(packs, count, batch.stride(), 0);
    if (is_input) {
      std::ranges::copy(padded_input(batch, first_input + first), rows);
      if (info.distribution == Distribution::kUniform) inverse_normal(packs);
    } else {
      batch.draw(Distribution::kNormal, first - info.inputs, count, rows);
    }
    for (; k < end; ++k)
      result.row(k) = Eigen::RowVectorXd::Map(rows + (places[k] - first) * batch.stride(), batch.size());
  }
  return result;
}

std::vector<LevelFunction::Group> LevelFunction::groups(std::size_t points) const {
  std::vector<Group> all;
  for (std::size_t first = 0; first < points; first += info_.batch_size) {
    const std::size_t count = std::min(info_.batch_size, points - first);
    all.push_back({first, count, stride_for(count)});
  }
  return all;
}

void LevelFunction::set_inputs(const MovedSamples& points, Group group) {
  points_ = &points;
  samples_.resize(group.stride);
  moved_.resize(std::max(moved_.size(), group.stride));
  for (std::size_t lane = 0; lane < group.stride; ++lane) {
    if (lane < group.count) {
      samples_[lane] = points.point(group.first + lane, moved_[lane]);
    } else {
      samples_[lane] = samples_[lane - 1];
      moved_[lane] = moved_[lane - 1];
    }
  }
  inputs_.resize(info_.inputs * group.stride / kInputLanes);
  for (std::size_t input = 0, k = 0; input < info_.inputs; ++input) {
    double* row = numbers_of(inputs_) + input * group.stride;
    const bool is_moved = k < points.places.size() && points.places[k] == input;
    for (std::size_t lane = 0; lane < group.stride; ++lane)
      row[lane] = is_moved ? raw_input(moved_[lane][k]) : points.batch->input(input)[samples_[lane]];
    k += is_moved ? 1 : 0;
  }
}

void LevelFunction::draw(Distribution distribution, std::uint64_t first, std::size_t count,
                         double* out) const {
  const Batch& batch = *points_->batch;
  const std::size_t stride = samples_.size();
  std::vector<InputPack> packs;
  for (std::size_t done = 0; done < count; done += kLongestDraw) {
    const std::size_t length = std::min(kLongestDraw, count - done);
    packs.resize(length * batch.stride() / kInputLanes);
    batch.draw(distribution, first + done, length, numbers_of(packs));
    for (std::size_t k = 0; k < length; ++k) {
      for (std::size_t lane = 0; lane < stride; ++lane)
        out[(done + k) * stride + lane] = numbers_of(packs)[k * batch.stride() + samples_[lane]];
    }
  }
  if (distribution != Distribution::kNormal || first >= kMostMovedDraws) return;
  const std::size_t end = std::min(first + count, kMostMovedDraws);
  for (std::size_t known = draws_; known < end && !draws_.compare_exchange_weak(known, end);) {
  }
  const std::span<const std::size_t> places = points_->places;
  const std::size_t from = info_.inputs + first;
  for (std::size_t k = std::ranges::lower_bound(places, from) - places.begin();
       k < places.size() && places[k] < from + count; ++k) {
    for (std::size_t lane = 0; lane < stride; ++lane)
      out[(places[k] - from) * stride + lane] = moved_[lane][k];
  }
}

void LevelFunction::evaluate(const MovedSamples& points, Group group, Part part, mlqmc_request request,
                             std::span<double> sums) {
  if (group.first == 0) failure_.clear();
  set_inputs(points, group);
  status_.assign(group.count, MLQMC_OK);
  request.size = sizeof(mlqmc_request);
  request.half = part.coarse ? MLQMC_COARSE_HALF : MLQMC_FINE_HALF;
  request.output_count = part.outputs.size();
  request.outputs = part.outputs.data();
  batch_sums_.assign(info_.sums, 0);
  const auto draw_moved = [](const mlqmc_batch* batch, std::int32_t code, std::uint64_t first,
                             std::size_t count, double* out) {
    static_cast<const LevelFunction*>(batch->host)->draw(distribution_of(code), first, count, out);
  };
  const mlqmc_batch batch{
      .size = sizeof(mlqmc_batch),
      .count = group.count,
      .stride = group.stride,
      .inputs = numbers_of(inputs_),
      .fine = filled_rows(halves_[0], outputs_, group.stride, kFailedValue),
      .coarse = coupled_ ? filled_rows(halves_[1], outputs_, group.stride, kFailedValue) : nullptr,
      .status = status_.data(),
      .draw = draw_moved,
      .host = this,
      .sum_count = info_.sums,
      .sums = batch_sums_.data(),
      .request = &request,
      .maps = part.maps};
  mlqmc_error error{};
  workspace_->evaluate(Batch(batch, error));
  for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += batch_sums_[k];
  if (failure_.empty()) failure_.assign(error.text, strnlen(error.text, sizeof(error.text)));
}

Eigen::MatrixXd LevelFunction::values(const MovedSamples& points, Part part, std::span<const double> weights,
                                      std::span<double> sums) {
  Eigen::MatrixXd result(outputs_, points.count);
  for (const Group group : groups(points.count)) {
    mlqmc_request request{};
    if (!weights.empty()) {
      request.weights = filled_rows(given_, 1, group.stride, 0);
      std::ranges::copy(weights.subspan(group.first, group.count), numbers_of(given_));
    }
    evaluate(points, group, part, request, sums);
    const auto rows = Eigen::MatrixXd::Map(numbers_of(halves_[part.coarse ? 1 : 0]), group.stride, outputs_);
    for (std::size_t lane = 0; lane < group.count; ++lane) {
      result.col(group.first + lane) = rows.row(lane);
      if (status_[lane] != MLQMC_OK) result.col(group.first + lane).fill(kFailedValue);
    }
  }
  return result;
}

void LevelFunction::tangents(const MovedSamples& points, Part part, const Eigen::MatrixXd& directions,
                             const TangentSink& sink) {
  Eigen::MatrixXd own(part.outputs.size(), directions.cols());
  const std::size_t normals = points.places.empty() ? 0 : points.places.back() + 1;
  for (const Group group : groups(points.count)) {
    double* rows = filled_rows(derivatives_, own.size(), group.stride, 0);
    evaluate(points, group, part,
             {.draws = std::max(normals, info_.inputs) - info_.inputs,
              .direction_count = static_cast<std::size_t>(directions.cols()),
              .place_count = points.places.size(),
              .places = points.places.data(),
              .directions = directions.data(),
              .tangents = rows});
    for (std::size_t lane = 0; lane < group.count; ++lane) {
      for (Eigen::Index k = 0; k < own.size(); ++k)
        own(k) = status_[lane] == MLQMC_OK ? rows[k * group.stride + lane] : kFailedValue;
      sink(group.first + lane, own);
    }
  }
}

Eigen::MatrixXd LevelFunction::gradients(const MovedSamples& points, Part part, const Eigen::MatrixXd& seeds,
                                         std::span<const std::size_t> rows) {
  Eigen::MatrixXd result(rows.size(), points.count);
  const std::size_t normals = std::max(rows.empty() ? 0 : rows.back() + 1, normal_count());
  for (const Group group : groups(points.count)) {
    double* given = filled_rows(given_, seeds.rows(), group.stride, 0);
    Eigen::MatrixXd::Map(given, group.stride, seeds.rows()).topRows(group.count) =
        seeds.middleCols(group.first, group.count).transpose();
    double* gradient = filled_rows(derivatives_, normals, group.stride, 0);
    evaluate(points, group, part, {.draws = normals - info_.inputs, .seeds = given, .gradient = gradient});
    for (std::size_t lane = 0; lane < group.count; ++lane) {
      for (std::size_t k = 0; k < rows.size(); ++k)
        result(k, group.first + lane) =
            status_[lane] == MLQMC_OK ? gradient[rows[k] * group.stride + lane] : kFailedValue;
    }
  }
  return result;
}

}  // namespace mlqmc::engine
