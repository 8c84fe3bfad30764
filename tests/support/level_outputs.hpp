#pragma once

#include <gtest/gtest.h>

#include <random>
#include <set>

#include "plugins/matern/outputs/factories.hpp"
#include "problems/diffusion/level_model.hpp"

namespace mlqmc {

using namespace plugins;

/// A model on one mesh, solved to round-off for one batch.
class SolvedBatch {
 public:
  /// The unit field is independent noise at the nodes, times `roughness`. The mesh must outlive it.
  SolvedBatch(const Mesh& mesh, const DiffusionParameters& parameters, double roughness = 0,
              std::vector<Pack> values = {}, DriverOptions options = {SolverMethod::kAuto, 1e-13})
      : space_(mesh, parameters.levels.degree),
        model_(space_, parameters, options),
        field_(space_.size()),
        values_(std::move(values)),
        worker_(model_) {
    std::mt19937_64 random(1);
    std::uniform_real_distribution<double> noise(-1, 1);
    for (Pack& pack : field_) {
      for (Real& value : pack.lanes) value = roughness * noise(random);
    }
    worker_.evaluate(field_, values_);
  }

  /// Of a sample that must not have failed.
  [[nodiscard]] double output(std::size_t k, std::size_t lane = 0) const {
    EXPECT_EQ(failure(lane), "");
    return worker_.outputs()[k][lane];
  }
  [[nodiscard]] std::string failure(std::size_t lane = 0) const {
    return worker_.errors().failed()[lane] ? worker_.errors().reason(lane) : "";
  }
  [[nodiscard]] ConservativeFlux::Worker& flux() const { return *worker_.flux(); }

 private:
  FunctionSpace space_;
  LevelModel model_;
  std::vector<Pack> field_;
  std::vector<Pack> values_;
  LevelModel::Worker worker_;
};

inline SpatialFunction expression_of(const std::string& text, const Variables& variables = {},
                                     SpatialFunction::Range range = SpatialFunction::Range::kAny) {
  return {"datum", {{"", text}}, range, variables};
}

inline QuantityOfInterest outflow_at(const std::string& boundary) { return make_outflow(boundary); }
inline QuantityOfInterest head_at(const Point& point) { return make_point_value(point); }
inline QuantityOfInterest head_in(const std::string& well) { return make_well_head(well); }
inline QuantityOfInterest time_from(const Point& point, const SpatialFunction& porosity = 1) {
  return named("t", make_travel_time(point, porosity));
}

/// Adds a boundary of the facets, inside or not, all of whose vertices have this x.
inline void add_section(Mesh& mesh, const std::string& name, double x) {
  std::set<Facet> facets;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (std::size_t corner = 0; corner < mesh.corners(); ++corner) {
      const Facet facet = facet_opposite(mesh.cell(cell), corner);
      const Box bounds = facet_simplex(mesh, facet).bounds();
      if (std::abs(bounds.min[0] - x) + std::abs(bounds.max[0] - x) < 1e-9) facets.insert(facet);
    }
  }
  mesh.boundaries.push_back({static_cast<int>(mesh.boundaries.size()) + 1, name});
  for (const Facet& facet : facets)
    std::copy_n(facet.begin(), mesh.dimension, std::back_inserter(mesh.boundaries.back().members));
}

}  // namespace mlqmc
