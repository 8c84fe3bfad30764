#include <gtest/gtest.h>

#include "geometry/meshing/surround.hpp"
#include "problems/field/spde/haar_layout.hpp"
#include "problems/field/spde/spde.hpp"
#include "problems/linalg/kernels.hpp"
#include "support/mass.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

/// The exact variance of the discrete field, averaged over some vertices of the domain. The noise has the
/// covariance M and the solve is a symmetric map S, so vertex i has the variance (S e_i)ᵀ M (S e_i).
double mean_variance(const EmbeddedMesh& mesh, const Matern& matern) {
  constexpr std::size_t kVertices = 4 * kLanes;
  const EmbeddedMesh whole = embed({mesh.box, identity_order(mesh.box.cell_count())});
  const EmbeddedSpace space(whole);
  const Spde spde(space, matern, {});
  const CsrMatrix mass = mass_matrix(space.box);
  Spde::Worker worker(spde);
  double sum = 0;
  for (std::size_t first = 0; first < kVertices; first += kLanes) {
    std::vector<Pack> load(spde.load_size());
    std::vector<Pack> field(load.size());
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      load[mesh.vertex_in_box[(first + lane) * mesh.vertex_in_box.size() / kVertices]][lane] = 1;
    worker.solve(load, field);
    multiply(mass, field, load);
    for (std::size_t row = 0; row < load.size(); ++row) {
      for (std::size_t lane = 0; lane < kLanes; ++lane) sum += field[row][lane] * load[row][lane];
    }
  }
  return sum / kVertices;
}

/// A block of 2 by 2 by 1 correlation lengths along the field's axes, with cells of a quarter length.
Mesh block_along_the_field(const Matern& matern) {
  BoxLayout layout{matern.dimension, {{}, {}}, {8, 8, 8}};
  std::fill_n(layout.domain.max.begin(), matern.dimension, 2 * matern.correlation_length);
  layout.domain.max[matern.dimension - 1] /= 2;
  layout.cells[matern.dimension - 1] /= 2;
  Mesh mesh = BoxHierarchy(layout).mesh(0).domain;
  for (Point& vertex : mesh.vertices) {
    const auto along = [&](int k) { return vertex[k] * matern.stretch[k] * matern.axes[k]; };
    vertex = along(0) + along(1) + along(2);
  }
  return mesh;
}

EmbeddedMesh with_padding(const Mesh& domain, const Padding& padding) {
  const Box own = bounding_box(domain.vertices);
  return embed(surround(domain, {own.min - padding.width, own.max + padding.width}, padding));
}

/// The same field in the coordinates in which it is isotropic.
Matern isotropic_twin(const Matern& matern) {
  return {matern.dimension, matern.smoothness, matern.correlation_length};
}

TEST(SlowPadding, ThinAndDippingLayersHaveTheVarianceOfTheirIsotropicTwin) {
  for (const Matern& matern : {Matern{2, 1, 500, {1, 0.004, 1}},
                               {2, 1, 500, {1, 0.004, 1}, rotated_axes({5})},
                               {3, 0.5, 500, {1, 1, 0.004}},
                               {3, 0.5, 500, {1, 0.5, 0.004}, rotated_axes({30, 2, 0})}}) {
    const Mesh domain = block_along_the_field(matern);
    const EmbeddedMesh mesh = with_padding(domain, matern.padding(matern.dimension, 1));
    EXPECT_EQ(mesh.domain.vertices, domain.vertices);
    EXPECT_EQ(mesh.domain.cell_vertices, domain.cell_vertices);

    const Matern isotropic = isotropic_twin(matern);
    const EmbeddedMesh twin =
        with_padding(block_along_the_field(isotropic), isotropic.padding(matern.dimension, 1));
    EXPECT_NEAR(mean_variance(mesh, matern), mean_variance(twin, isotropic), 0.03);
    EXPECT_LT(mesh.box.cell_count(), 3 * twin.box.cell_count());
  }
}

TEST(Padding, ItsAxesHaveNoEffectWithoutAScale) {
  const Matern matern{2, 1, 1, {1, 0.5, 1}, rotated_axes({30})};
  const Mesh domain = block_along_the_field(isotropic_twin(matern));
  Padding padding = matern.padding(2, 1);
  padding.scale = {1, 1, 1};
  EXPECT_EQ(with_padding(domain, padding).box.vertices,
            with_padding(domain, {padding.width, padding.decay_length}).box.vertices);
}

TEST(Padding, AThinBoxHasTheVarianceAndTheRankedWaveletsOfItsIsotropicTwin) {
  const Matern thin{2, 1, 512, {1, 1.0 / 256, 1}};
  const Matern isotropic = isotropic_twin(thin);
  const auto layout = [](const Matern& matern) {
    return BoxLayout{
        2, bounding_box(block_along_the_field(matern).vertices), {8, 4}, true, matern.padding(2, 1)};
  };
  EXPECT_NEAR(mean_variance(BoxHierarchy(layout(thin)).mesh(0), thin),
              mean_variance(BoxHierarchy(layout(isotropic)).mesh(0), isotropic), 0.01);
  EXPECT_EQ(ranked_layout(3, layout(thin).domain, thin).order,
            ranked_layout(3, layout(isotropic).domain, isotropic).order);
}

}  // namespace
}  // namespace mlqmc
