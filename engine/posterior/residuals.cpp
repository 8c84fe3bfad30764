#include "engine/posterior/residuals.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <numeric>
#include <queue>
#include <random>

namespace mlqmc::engine {
namespace {

struct ResidualParameters {
  /// Of a difference, in standard deviations of a normal. It is large, so that six printed digits are enough.
  double step = 2e-3;
  /// The normals that are left out may change the residuals by this much in mean square.
  double neglected = 0.02;
  std::size_t most_places = 8192;
  /// Differences try this many normals, and then twice as many while the new ones inform as much as
  /// `informative` further measurements would.
  std::size_t first_differences = 64;
  std::size_t most_differences = 2048;
  double informative = 0.1;
  /// The search among the remaining normals moves a range of them along this many random directions, halves
  /// it down to `smallest_range`, and stops after `most_searches` ranges.
  std::size_t probes = 8;
  std::size_t smallest_range = 16;
  std::size_t most_searches = 64;
  std::uint64_t seed = 1;
};
constexpr ResidualParameters kResiduals;

std::vector<std::size_t> places_from(std::size_t first, std::size_t end) {
  std::vector<std::size_t> places(end - first);
  std::iota(places.begin(), places.end(), first);
  return places;
}

/// Estimates |L⁻¹ J|² over some columns of the Jacobian J, from its products with random signs (Hutchinson,
/// Commun. Stat. Simul. Comput. 18, 1989).
double information_of(const Residuals& residuals, const Batch& batch, const Eigen::VectorXd& r,
                      const Eigen::LLT<Eigen::MatrixXd>& covariance, std::span<const std::size_t> places) {
  const Eigen::VectorXd start = residuals.function().normals(batch, places).col(0);
  const Eigen::MatrixXd moved =
      residuals.at({&batch, places, kResiduals.probes, [&](std::size_t probe, Eigen::VectorXd& normals) {
                      std::mt19937_64 bits(probe);
                      normals = start;
                      for (double& normal : normals)
                        normal += bits() % 2 == 0 ? kResiduals.step : -kResiduals.step;
                      return std::size_t{0};
                    }});
  const Eigen::MatrixXd products = (moved.colwise() - r) / kResiduals.step;
  return covariance.matrixL().solve(products).squaredNorm() / static_cast<double>(kResiduals.probes);
}

/// The informative normals from `first` on, by bisection. The errors of a field's observations are such, and
/// they follow all of its modes. `r` has the residuals of the batch's first sample.
std::vector<std::size_t> search_places(const Residuals& residuals, const Batch& batch,
                                       const Eigen::VectorXd& r,
                                       const Eigen::LLT<Eigen::MatrixXd>& covariance, std::size_t first) {
  std::priority_queue<std::tuple<double, std::size_t, std::size_t>> ranges;
  const auto consider = [&](std::size_t from, std::size_t to) {
    if (from >= to) return;
    const double information = information_of(residuals, batch, r, covariance, places_from(from, to));
    if (information >= kResiduals.neglected) ranges.emplace(information, from, to);
  };
  consider(first, residuals.function().normal_count());
  std::vector<std::size_t> places;
  for (std::size_t k = 0; k < kResiduals.most_searches && !ranges.empty(); ++k) {
    const auto [information, from, to] = ranges.top();
    ranges.pop();
    if (to - from <= kResiduals.smallest_range) {
      std::ranges::copy(places_from(from, to), std::back_inserter(places));
    } else {
      consider(from, std::midpoint(from, to));
      consider(std::midpoint(from, to), to);
    }
  }
  return places;
}

}  // namespace

MovedSamples one_point(const Batch& batch, std::span<const std::size_t> places,
                       const Eigen::VectorXd& normals, std::size_t sample) {
  return {&batch, places, 1, [&normals, sample](std::size_t /*point*/, Eigen::VectorXd& out) {
            out = normals;
            return sample;
          }};
}

MovedSamples unmoved(const Batch& batch) {
  return {&batch, {}, batch.size(), [](std::size_t point, Eigen::VectorXd& /*normals*/) { return point; }};
}

Eigen::MatrixXd Residuals::of_values(const Eigen::MatrixXd& values) const {
  Eigen::MatrixXd r(measured_->values.size(), values.cols());
  if (values.cols() == 0) return r;  // Eigen would offset a null pointer for each row.
  for (Eigen::Index k = 0; k < r.rows(); ++k)
    r.row(k) = (values.row(measured_->outputs[measured_->rows[k]]).array() - measured_->values[k]) /
               measured_->errors[k];
  return r;
}

Eigen::MatrixXd Residuals::jacobian(const MovedSamples& point, const Eigen::VectorXd& r) const {
  MovedSamples points = point;
  if (has_derivatives()) {
    points.count = r.size();
    points.point = [&](std::size_t /*row*/, Eigen::VectorXd& normals) { return point.point(0, normals); };
    Eigen::MatrixXd seeds = Eigen::MatrixXd::Zero(measured_->outputs.size(), r.size());
    for (Eigen::Index k = 0; k < r.size(); ++k) seeds(measured_->rows[k], k) = 1 / measured_->errors[k];
    return function_->gradients(points, part_, seeds, point.places).transpose();
  }
  points.count = point.places.size();
  points.point = [&](std::size_t column, Eigen::VectorXd& normals) {
    const std::size_t sample = point.point(0, normals);
    normals[column] += kResiduals.step;
    return sample;
  };
  return (at(points).colwise() - r) / kResiduals.step;
}

void Residuals::along(const MovedSamples& points, const Eigen::MatrixXd& r, const Eigen::MatrixXd& directions,
                      const LevelFunction::TangentSink& sink) const {
  const std::size_t count = directions.cols();
  if (has_derivatives() && count > 0) {
    function_->tangents(points, part_, directions, [&](std::size_t point, const Eigen::MatrixXd& of_outputs) {
      Eigen::MatrixXd own(r.rows(), count);
      for (Eigen::Index k = 0; k < r.rows(); ++k)
        own.row(k) = of_outputs.row(measured_->rows[k]) / measured_->errors[k];
      sink(point, own);
    });
    return;
  }
  // A few points at a time fill whole batches, and keep the memory small.
  const std::size_t together =
      std::max<std::size_t>(function_->info().batch_size / std::max<std::size_t>(count, 1), kInputLanes);
  for (std::size_t first = 0; first < points.count; first += together) {
    const std::size_t size = std::min(together, points.count - first);
    const Eigen::MatrixXd moved =
        at({points.batch, points.places, size * count, [&](std::size_t k, Eigen::VectorXd& normals) {
              const std::size_t sample = points.point(first + k / count, normals);
              normals += kResiduals.step * directions.col(k % count);
              return sample;
            }});
    for (std::size_t k = 0; k < size; ++k)
      sink(first + k, (moved.middleCols(k * count, count).colwise() - r.col(first + k)) / kResiduals.step);
  }
}

std::vector<std::size_t> Residuals::important_places() const {
  return has_derivatives() ? places_by_adjoint() : places_by_differences();
}

/// With normal seeds, the mean square of a gradient's entry is the squared norm of that column of the
/// Jacobian.
std::vector<std::size_t> Residuals::places_by_adjoint() const {
  const OwnSamples samples(function_->info(), kInputLanes, kResiduals.seed);
  const std::size_t count = measured_->rows.size();
  const OwnSamples factors({.inputs = count}, 2 * kInputLanes, kResiduals.seed + 1);
  Eigen::MatrixXd seeds = Eigen::MatrixXd::Zero(measured_->outputs.size(), kInputLanes);
  for (std::size_t k = 0; k < count; ++k) {
    for (std::size_t lane = 0; lane < kInputLanes; ++lane)
      seeds(measured_->rows[k], lane) += factors.batch().input(k)[2 * lane] / measured_->errors[k];
  }
  std::vector<std::size_t> places = places_from(0, function_->normal_count());
  const Eigen::ArrayXXd squares =
      function_->gradients(unmoved(samples.batch()), part_, seeds, places).array().square();
  const Eigen::VectorXd sizes = squares.isFinite().select(squares, 0).rowwise().mean();
  std::ranges::stable_sort(places, std::greater(), [&](std::size_t place) { return sizes[place]; });
  double neglected = 0;
  while (!places.empty() && (neglected += sizes[places.back()]) < kResiduals.neglected) places.pop_back();
  places.resize(std::min(places.size(), kResiduals.most_places));
  std::ranges::sort(places);
  return places;
}

/// Most inputs come in order of their importance. A normal that has no effect at two mirrored samples, such
/// as that of a discrete input, is left out.
std::vector<std::size_t> Residuals::places_by_differences() const {
  const OwnSamples samples(function_->info(), 2, kResiduals.seed);
  const Eigen::MatrixXd r = at(unmoved(samples.batch()));
  const auto columns = [&](std::span<const std::size_t> places, std::size_t sample) {
    const Eigen::VectorXd normals = function_->normals(samples.batch(), places).col(sample);
    return jacobian(one_point(samples.batch(), places, normals, sample), r.col(sample));
  };
  std::vector<std::size_t> places;
  Eigen::MatrixXd covariance = Eigen::MatrixXd::Identity(r.rows(), r.rows());
  const std::size_t last = std::min(function_->normal_count(), kResiduals.most_differences);
  std::size_t end = 0;
  for (std::size_t first = 0; first < last; first = end) {
    end = std::min(std::max(2 * first, kResiduals.first_differences), last);
    const Eigen::MatrixXd block = columns(places_from(first, end), 0);
    std::vector<std::size_t> without_effect;
    for (std::size_t place = first; place < end; ++place)
      (block.col(place - first).isZero(0) ? without_effect : places).push_back(place);
    const Eigen::MatrixXd again = columns(without_effect, 1);
    for (std::size_t k = 0; k < without_effect.size(); ++k) {
      if (!again.col(k).isZero(0)) places.push_back(without_effect[k]);
    }
    if (first > 0 && covariance.llt().matrixL().solve(block).squaredNorm() < kResiduals.informative) break;
    covariance += block * block.transpose();
  }
  std::ranges::copy(search_places(*this, samples.batch(), r.col(0), covariance.llt(), end),
                    std::back_inserter(places));
  std::ranges::sort(places);
  return places;
}

}  // namespace mlqmc::engine
