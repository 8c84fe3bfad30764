#include <gtest/gtest.h>

#include <Eigen/LU>
#include <bitset>

#include "problems/fem/assembly.hpp"
#include "problems/field/spde/cellwise_noise.hpp"
#include "problems/field/spde/supermesh_noise.hpp"
#include "support/dense.hpp"
#include "support/each_target.hpp"
#include "support/mass.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

/// The noise as a matrix, whose columns are its inputs and then its draws.
Eigen::MatrixXd noise_matrix(const WhiteNoise& noise) {
  const std::size_t columns = noise.inputs() + noise.draws();
  Eigen::MatrixXd matrix;
  const auto worker = noise.worker();
  std::vector<Pack> inputs(noise.inputs());
  for (std::size_t column = 0; column < columns; column += kLanes) {
    const auto fill = [&](std::uint64_t first, std::span<Pack> out) {
      for (std::size_t k = 0; k < out.size() * kLanes; ++k)
        out[k / kLanes][k % kLanes] = first + k / kLanes == column + k % kLanes ? 1 : 0;
    };
    fill(0, inputs);
    const auto load = worker->sample(
        inputs, [&](std::uint64_t first, std::span<Pack> out) { fill(noise.inputs() + first, out); });
    if (column == 0) matrix.resize(std::ssize(load), static_cast<Eigen::Index>(columns + kLanes));
    matrix.middleCols(static_cast<Eigen::Index>(column), kLanes) = dense(load);
  }
  return matrix.leftCols(static_cast<Eigen::Index>(columns));
}

// The mixed mass matrix by another route than the supermesh's: the corners of each intersection are found as
// the points where d of its planes meet, and it is cut into simplices along the flags of its faces.
class ReferenceIntersection {
 public:
  ReferenceIntersection(const Simplex& a, const Element& first, const Simplex& b, const Element& second)
      : dimension_(a.dimension),
        maps_{BarycentricMap(a), BarycentricMap(b)},
        elements_{&first, &second},
        products_(Eigen::MatrixXd::Zero(std::ssize(first), std::ssize(second))) {
    for (unsigned planes = 0; planes < 1U << plane_count(); ++planes) {
      if (std::popcount(planes) == dimension_) add_corner(planes);
    }
    if (std::ssize(corners_) > dimension_) add_flags(corners_, {-1});
  }

  /// ∫ φ_i ψ_j for the basis functions of the two simplices.
  [[nodiscard]] const Eigen::MatrixXd& products() const { return products_; }

 private:
  [[nodiscard]] int plane_count() const { return 2 * (dimension_ + 1); }
  [[nodiscard]] double height(int plane, const Point& point) const {
    return maps_[plane % 2](point)[plane / 2];
  }

  void add_corner(std::bitset<8> planes) {
    Eigen::Matrix3d normals = Eigen::Matrix3d::Identity();
    Eigen::Vector3d offsets = Eigen::Vector3d::Zero();
    for (int plane = 0, row = 0; plane < plane_count(); ++plane) {
      if (!planes[plane]) continue;
      normals.row(row) = Eigen::Vector3d(maps_[plane % 2].gradients[plane / 2].data());
      offsets[row++] = -height(plane, {});
    }
    if (std::abs(normals.rowwise().normalized().determinant()) < 1e-9) return;
    const Eigen::Vector3d x = normals.partialPivLu().solve(offsets);
    const Point corner{x[0], x[1], x[2]};
    for (int plane = 0; plane < plane_count(); ++plane) {
      if (height(plane, corner) < -1e-11) return;
    }
    if (std::ranges::none_of(corners_,
                             [&](const Point& other) { return dot(other - corner, other - corner) < 1e-22; }))
      corners_.push_back(corner);
  }

  /// `simplex` holds one corner of each face that contains this one.
  void add_flags(const std::vector<Point>& face, Simplex simplex) {
    simplex.corners.at(++simplex.dimension) = face.front();
    if (simplex.dimension == dimension_) {
      integrate(simplex);
      return;
    }
    std::vector<std::vector<Point>> seen;
    for (int plane = 0; plane < plane_count(); ++plane) {
      std::vector<Point> side = face;
      std::erase_if(side, [&](const Point& corner) { return std::abs(height(plane, corner)) > 1e-11; });
      if (side.empty() || side.front() == face.front() || std::ranges::count(seen, side) > 0) continue;
      seen.push_back(side);
      add_flags(side, simplex);
    }
  }

  void integrate(const Simplex& simplex) {
    for (const TabulatedPoint& rule : elements_[0]->product_rule()) {
      const auto values = [&](int k) -> Eigen::VectorXd {
        return Eigen::VectorXd::Map(elements_[k]->values(maps_[k](simplex.at(rule.at))).data(),
                                    std::ssize(*elements_[k]));
      };
      products_ += rule.weight * simplex.measure() * values(0) * values(1).transpose();
    }
  }

  int dimension_;
  std::array<BarycentricMap, 2> maps_;
  std::array<const Element*, 2> elements_;
  std::vector<Point> corners_;
  Eigen::MatrixXd products_;
};

Eigen::MatrixXd mixed_mass_matrix(const FunctionSpace& fine, const FunctionSpace& coarse) {
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(std::ssize(fine), std::ssize(coarse));
  const CellSearch search(coarse.mesh());
  std::vector<Index> nearby;
  for (std::size_t a = 0; a < fine.mesh().cell_count(); ++a) {
    search.find(fine.mesh().cell_simplex(a).bounds(), nearby);
    for (const Index b : nearby) {
      const ReferenceIntersection both(fine.mesh().cell_simplex(a), fine.element(),
                                       coarse.mesh().cell_simplex(b), coarse.element());
      for (int i = 0; i < both.products().rows(); ++i) {
        for (int j = 0; j < both.products().cols(); ++j)
          matrix(fine.dofs(a)[i], coarse.dofs(b)[j]) += both.products()(i, j);
      }
    }
  }
  return matrix;
}

Eigen::MatrixXd joint_mass_matrix(const FunctionSpace& fine, const FunctionSpace& coarse) {
  const Eigen::MatrixXd mixed = mixed_mass_matrix(fine, coarse);
  Eigen::MatrixXd joint(mixed.rows() + mixed.cols(), mixed.rows() + mixed.cols());
  joint << dense(mass_matrix(fine), mixed.rows()), mixed, mixed.transpose(),
      dense(mass_matrix(coarse), mixed.cols());
  return joint;
}

void expect_covariance(const WhiteNoise& noise, const Eigen::MatrixXd& expected) {
  const Eigen::MatrixXd map = noise_matrix(noise);
  EXPECT_LT((map * map.transpose() - expected).cwiseAbs().maxCoeff(), 1e-12 * expected.maxCoeff());
}

HaarLayout paper_layout(const Mesh& mesh, int level, HaarKind kind = HaarKind::kStandard) {
  return total_degree_layout(HaarBasis(mesh.dimension, level, kind), bounding_box(mesh.vertices));
}

class Noise : public testing::TestWithParam<int> {
 protected:
  Mesh fine_ = random_mesh(GetParam(), std::array{9, 6, 3}[GetParam() - 1], 11);
  Mesh coarse_ = random_mesh(GetParam(), std::array{4, 3, 2}[GetParam() - 1], 12);
  FunctionSpace fine_space_{fine_};
  FunctionSpace coarse_space_{coarse_};
};
INSTANTIATE_TEST_SUITE_P(Dimension, Noise, testing::Values(1, 2, 3));

TEST_P(Noise, CoupledNoiseHasTheFineCoarseAndMixedMassMatricesAsCovariance) {
  const Eigen::MatrixXd expected = joint_mass_matrix(fine_space_, coarse_space_);
  const int finer_than_the_mesh = 5 - GetParam();
  for (const int level : {-1, 0, finer_than_the_mesh}) {
    SCOPED_TRACE(level);
    expect_covariance(SupermeshNoise(fine_space_, &coarse_space_, paper_layout(fine_, level)), expected);
  }
  expect_covariance(
      SupermeshNoise(fine_space_, &coarse_space_, paper_layout(fine_, 1, HaarKind::kNonstandard)), expected);
  const Box domain{{0.3, 0.2, 0.4}, {0.7, 0.9, 0.6}};
  for_each_target([&] {
    expect_covariance(
        SupermeshNoise(fine_space_, &coarse_space_, ranked_layout(1, domain, {GetParam(), 1, 0.02})),
        expected);
  });
}

TEST_P(Noise, IsExactForHigherDegreesOnTwoMeshesAndOnOne) {
  const Mesh coarsest = random_mesh(GetParam(), 1, 13);
  for (const int degree : {2, 3}) {
    const FunctionSpace fine(coarse_, degree);
    for (const FunctionSpace& coarse :
         {FunctionSpace(coarsest, degree), FunctionSpace(coarse_, degree - 1)}) {
      expect_covariance(SupermeshNoise(fine, &coarse, paper_layout(coarse_, 0)),
                        joint_mass_matrix(fine, coarse));
    }
  }
}

TEST_P(Noise, SingleNoiseHasTheMassMatrixAsCovariance) {
  expect_covariance(SupermeshNoise(fine_space_, nullptr, paper_layout(fine_, 1)),
                    dense(mass_matrix(fine_space_), fine_.vertices.size()));
}

TEST_P(Noise, IsExactOnNestedAndNonNestedBoxesWithGradedPadding) {
  for (const bool nested : {true, false}) {
    BoxLayout layout = unit_cube(GetParam(), 1, 0.6, 2.5);
    layout.nested = nested;
    const Mesh fine = BoxHierarchy(layout).mesh(1).box;
    const Mesh coarse = BoxHierarchy(layout).mesh(0).box;
    const FunctionSpace coarse_space(coarse);
    expect_covariance(SupermeshNoise(FunctionSpace(fine), &coarse_space, paper_layout(fine, 0)),
                      joint_mass_matrix(FunctionSpace(fine), coarse_space));
  }
}

TEST_P(Noise, CellwiseNoiseIsExactOnAnyMeshAndOnABisectedPair) {
  for (const int level : {-1, 1, 5 - GetParam()}) {
    expect_covariance(CellwiseNoise(fine_, {}, paper_layout(fine_, level)),
                      dense(mass_matrix(fine_space_), fine_.vertices.size()));
  }
  const BoxHierarchy boxes(unit_cube(GetParam(), 1, 0.6, 2.5));
  const EmbeddedMesh fine = boxes.mesh(1);
  expect_covariance(CellwiseNoise(fine.box, fine.parents, paper_layout(fine.box, 1)),
                    joint_mass_matrix(FunctionSpace(fine.box), FunctionSpace(boxes.mesh(0).box)));
}

TEST_P(Noise, CellwiseNoiseHasTheSameHaarPartWhereTheGridFollowsTheMesh) {
  const Mesh mesh = BoxHierarchy(unit_cube(GetParam(), 4)).mesh(0).box;
  const HaarLayout layout = paper_layout(mesh, 1);
  const auto haar_part = [&](const WhiteNoise& noise) -> Eigen::MatrixXd {
    return noise_matrix(noise).leftCols(layout.quasi_count);
  };
  EXPECT_TRUE(haar_part(CellwiseNoise(mesh, {}, layout))
                  .isApprox(haar_part(SupermeshNoise(FunctionSpace(mesh), nullptr, layout)), 1e-13));
}

TEST_P(Noise, TheFirstInputIsTheMeanOfTheNoiseOverTheBox) {
  const Eigen::MatrixXd map = noise_matrix(SupermeshNoise(fine_space_, nullptr, paper_layout(fine_, 1)));
  const std::vector<double> integrals = basis_integrals(fine_space_);
  for (Index dof = 0; dof < integrals.size(); ++dof) EXPECT_NEAR(map(dof, 0), integrals[dof], 1e-14);
}

}  // namespace
}  // namespace mlqmc
