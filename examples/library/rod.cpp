// The resistance ∫ exp(-u) of a rod of length 1, for a Matérn field u of variance 1. Its mean is exp(1/2).
#include <iostream>
#include <mlqmc/estimate.hpp>
#include <mlqmc/matern.hpp>

int main() try {
  std::vector<mlqmc::MeshArrays> meshes;
  for (std::uint32_t cells = 4; cells <= 1024; cells *= 2) {
    mlqmc::MeshArrays& mesh = meshes.emplace_back(mlqmc::MeshArrays{.dimension = 1, .vertices = {0}});
    for (std::uint32_t k = 1; k <= cells; ++k) {
      mesh.vertices.push_back(1.0 * k / cells);
      mesh.cells.insert(mesh.cells.end(), {k - 1, k});
    }
  }
  const mlqmc::MaternSampler field(meshes, {.smoothness = 1.5, .correlation_length = {0.2}});

  const auto resistance = [](int /*level*/, std::span<const double> u) {
    double sum = 0;
    for (std::size_t k = 1; k < u.size(); ++k) sum += std::exp(-(u[k - 1] + u[k]) / 2);
    return sum / static_cast<double>(u.size() - 1);
  };
  mlqmc::Estimation estimation(field.problem(resistance));
  std::cout << estimation.run({.tolerance = 1e-2}).summary;
  std::cout << estimation.run({.tolerance = 1e-3}).summary;  // It keeps the samples so far.
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
