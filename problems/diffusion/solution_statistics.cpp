#include "problems/diffusion/solution_statistics.hpp"

#include "geometry/files/vtu_writer.hpp"
#include "geometry/mesh/location.hpp"
#include "sampling/pack_conversion.hpp"

namespace mlqmc::inline problems {
namespace {

/// A variance below this share of the mean square is the round-off of their difference.
constexpr double kVarianceRoundOff = 1e-14;

VertexMoments moments_of(const LevelHalf& half, std::span<const double> means, double samples) {
  const std::size_t vertices = half.space->mesh().vertices.size();
  VertexMoments moments{std::vector<double>(vertices), std::vector<double>(vertices)};
  for (std::size_t vertex = 0; vertex < vertices; ++vertex) {
    const double mean_square = means[vertices + vertex];
    const double variance = mean_square - means[vertex] * means[vertex];
    moments.mean[vertex] = half.model->flow()->offset() + means[vertex];
    if (variance > kVarianceRoundOff * mean_square)
      moments.variance[vertex] = variance * samples / (samples - 1);
  }
  return moments;
}

}  // namespace

void sum_solutions(const LevelModel::Worker& model, const Batch& batch, std::span<double> sums) {
  const double* given = batch.request().weights;
  const Pack weights = given != nullptr ? to_pack({given, batch.size()}) : Pack::filled(1);
  const std::size_t vertices = sums.size() / 2;
  for_each_index(vertices, [&](std::size_t vertex) {
    double sum = 0;
    double squares = 0;
    const Pack& values = model.solution(vertex);
    const Pack weighted = weights * values;
    for (std::size_t lane = 0; lane < batch.size(); ++lane) {
      if (weights[lane] == 0) continue;  // Its solve may have failed.
      sum += weighted[lane];
      squares += weighted[lane] * values[lane];
    }
    sums[vertex] = sum;
    sums[vertices + vertex] = squares;
  });
}

void SolutionStatistics::add(const LevelHalf& fine, std::span<const double> means, double samples) {
  VertexMoments own = moments_of(fine, means, samples);
  if (last_.space != nullptr) {
    const VertexMoments coarse = moments_of(last_, means.subspan(statistics_size(fine)), samples);
    const Mesh& mesh = last_.space->mesh();
    const std::vector<Location> locations = locate_all(mesh, fine.space->mesh().vertices);
    const auto refined = [&](const VertexMoments& moments) {
      return VertexMoments{interpolate(mesh, moments.mean, locations),
                           interpolate(mesh, moments.variance, locations)};
    };
    const VertexMoments known = refined(so_far_);
    const VertexMoments sampled = refined(coarse);
    for (std::size_t vertex = 0; vertex < own.mean.size(); ++vertex) {
      own.mean[vertex] += known.mean[vertex] - sampled.mean[vertex];
      // Where the coarse solution does not vary, it says nothing about the fine one.
      if (known.variance[vertex] > 0 && sampled.variance[vertex] > 0)
        own.variance[vertex] *= known.variance[vertex] / sampled.variance[vertex];
    }
  }
  last_ = fine;
  so_far_ = std::move(own);
}

std::string SolutionStatistics::to_vtu() const {
  const std::vector<MeshArray> arrays{{"mean", so_far_.mean}, {"variance", so_far_.variance}};
  return mlqmc::to_vtu(last_.space->mesh(), arrays);
}

}  // namespace mlqmc::inline problems
