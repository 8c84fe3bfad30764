#include "plugins/readers/observations.hpp"

#include <fmt/format.h>

#include <cmath>

#include "plugins/readers/data.hpp"
#include "plugins/readers/observation_file.hpp"
#include "problems/field/conflicts.hpp"

namespace mlqmc::plugins {
namespace {

/// The rows of a file, placed on the mesh.
class PlacedObservations {
 public:
  PlacedObservations(const ObservationFile& file, const FieldDomain& domain,
                     std::vector<std::string>& warnings)
      : file_(&file), domain_(&domain), mesh_(domain.mesh), box_(domain.box), warnings_(&warnings) {
    add_own_rows();
    if (!dropped_repeats_.empty())
      warnings.push_back(
          file.at(dropped_repeats_, "left out, as an earlier row has the same point and value."));
    if (!noisy_repeats_.empty()) {
      warnings.push_back(file.at(noisy_repeats_,
                                 "an earlier row has the same point and value. Each counts as a measurement "
                                 "of its own, so remove any that is a copy."));
    }
  }

  /// Null if no row lies in the field's region.
  [[nodiscard]] std::shared_ptr<const Kriging> krige(const FieldParameters& field) const {
    if (points_.empty()) return nullptr;
    if (field.transform && file_->is_of_coefficient) {
      throw std::invalid_argument(fmt::format(
          R"({}: with a transform, a coefficient does not tell u; give values of u, in a column "value")",
          file_->name));
    }
    const std::vector<Index> cells = domain_->cells_at(points_);
    const auto [means, deviations] =
        field.at(*mesh_, points_.size(), [&](Index k) { return CellPoint{cells[k], points_[k]}; });
    std::vector<Observation> observations;
    for (std::size_t k = 0; k < points_.size(); ++k) {
      if (deviations[k] == 0)
        file_->fail(rows_[k].line,
                    "the field has no variance there, so it cannot be conditioned; remove the row");
      observations.push_back({points_[k], (rows_[k].value - means[k]) / deviations[k],
                              std::sqrt(rows_[k].noise_variance) / deviations[k]});
    }
    if (!field.is_uncertain()) warn_of_units(observations);
    auto kriging = std::make_shared<Kriging>(field.matern, observations);
    warn_of_conflicts(find_conflicts(*kriging), deviations);
    return kriging;
  }

  [[nodiscard]] std::vector<FieldObservation> in_cells() const {
    const std::vector<Index> cells = domain_->cells_at(points_);
    std::vector<FieldObservation> observations;
    for (std::size_t k = 0; k < points_.size(); ++k)
      observations.push_back({{cells[k], points_[k]}, rows_[k].value, rows_[k].noise_variance});
    return observations;
  }

 private:
  [[nodiscard]] Point point_of(const ObservationRow& row) const {
    const Mesh& domain = *mesh_;
    const auto point = own_point(domain, domain.frame.user_point(domain.dimension, row.coordinates));
    if (!point) file_->fail(row.line, "the point is off the plane of the mesh; check its coordinates");
    for (int axis = 0; axis < domain.dimension; ++axis) {
      if ((*point)[axis] > box_.min[axis] && (*point)[axis] < box_.max[axis]) continue;
      file_->fail(row.line, fmt::format("{} is outside the box from {} to {}; {}",
                                        domain.format_point(*point), domain.format_point(box_.min),
                                        domain.format_point(box_.max), domain_->box_remedy));
    }
    return *point;
  }

  void add_own_rows() {
    using enum FieldDomain::RowPlace;
    std::vector places(file_->rows.size(), kOwn);
    if (domain_->place_rows) {
      std::vector<Point> points;
      for (const ObservationRow& row : file_->rows) points.push_back(point_of(row));
      places = domain_->place_rows(points);
    }
    std::vector<std::size_t> foreign;
    for (std::size_t k = 0; k < places.size(); ++k) {
      if (places[k] == kOwn) add(file_->rows[k]);
      if (places[k] == kForeign) foreign.push_back(file_->rows[k].line);
    }
    if (!foreign.empty())
      warnings_->push_back(file_->at(foreign, "left out, as the point lies in the region of another field."));
  }

  /// An exact value may be repeated, and then counts once.
  void add(const ObservationRow& row) {
    const Point point = point_of(row);
    const double tolerance = kSamePointTolerance * norm(box_.extent());
    bool repeats = false;
    for (std::size_t k = 0; k < points_.size(); ++k) {
      if (dot(points_[k] - point, points_[k] - point) > tolerance * tolerance) continue;
      repeats |= rows_[k].value == row.value;
      if (rows_[k].noise_variance > 0 || row.noise_variance > 0) continue;
      if (rows_[k].value != row.value) {
        file_->fail(
            row.line,
            fmt::format("line {} already has an exact value at {}; remove one, or give a noise_variance",
                        rows_[k].line, mesh_->format_point(point)));
      }
      dropped_repeats_.push_back(row.line);
      return;
    }
    if (repeats) noisy_repeats_.push_back(row.line);
    if (rows_.size() == kMostObservations)
      file_->fail(row.line,
                  fmt::format("there may be at most {} observations; thin them out", kMostObservations));
    rows_.push_back(row);
    points_.push_back(point);
  }

  void warn_of_units(std::span<const Observation> observations) const {
    const auto worst = std::ranges::max_element(observations, {}, surprise);
    if (surprise(*worst) <= kSurprisingValue) return;
    warnings_->push_back(
        file_->at(rows_[worst - observations.begin()].line,
                  fmt::format("this is {:.0f} standard deviations from the field's mean. Check "
                              "its unit: \"value\" is of u, and \"coefficient\" of e^u.",
                              surprise(*worst))));
  }

  /// Two measurements with the noise variance s² differ by √2 s, which gives the suggested variance. Their
  /// difference includes some of the field's, and the residual some of other rows' noise, so it takes the
  /// smaller.
  void warn_of_conflicts(std::span<const ObservationConflict> conflicts,
                         std::span<const double> deviations) const {
    constexpr std::size_t kMostPairsShown = 5;
    if (conflicts.empty()) return;
    std::vector<std::string> pairs;
    double noise_variance = 0;
    for (const ObservationConflict& conflict : conflicts) {
      const auto [first, second] =
          std::minmax(rows_[conflict.observation].line, rows_[conflict.neighbour].line);
      if (pairs.size() < kMostPairsShown) pairs.push_back(fmt::format("lines {} and {}", first, second));
      const double difference = rows_[conflict.observation].value - rows_[conflict.neighbour].value;
      const double residual = conflict.residual * deviations[conflict.observation];
      noise_variance = std::max(noise_variance, std::min(difference * difference, residual * residual) / 2);
    }
    const ObservationConflict& worst = conflicts[0];
    const std::string others =
        pairs.size() > 1 ? fmt::format(" See also {}.", fmt::join(std::span(pairs).subspan(1), "; ")) : "";
    warnings_->push_back(fmt::format(
        "{}: {}: these points are only {:.3g} apart, and so smooth a field can fit their values only by "
        "moving its mean {:.1f} standard deviations nearby.{} Allow for errors of measurement with a "
        "field.observations.noise_variance of about {:.2g}, or merge the rows.",
        file_->name, pairs[0], norm(points_[worst.observation] - points_[worst.neighbour]), worst.swing,
        others, noise_variance));
  }

  const ObservationFile* file_;
  const FieldDomain* domain_;
  const Mesh* mesh_;
  Box box_;
  std::vector<std::string>* warnings_;
  std::vector<ObservationRow> rows_;
  std::vector<Point> points_;
  std::vector<std::size_t> dropped_repeats_;  ///< Their lines.
  std::vector<std::size_t> noisy_repeats_;
};

}  // namespace

std::shared_ptr<const Kriging> read_observations(const Setting& observations, const FieldDomain& domain,
                                                 const FieldParameters& field,
                                                 std::vector<std::string>& warnings) {
  const Mesh& mesh = *domain.mesh;
  const ObservationFile file =
      read_observation_file(observations, mesh.frame.varying_axes(mesh.dimension), domain.folder, warnings);
  return observations.with_path([&] { return PlacedObservations(file, domain, warnings).krige(field); });
}

std::shared_ptr<const UncertainKriging> read_uncertain_observations(const Setting& observations,
                                                                    const FieldDomain& domain,
                                                                    const FieldParameters& field,
                                                                    std::vector<std::string>& warnings) {
  const Mesh& mesh = *domain.mesh;
  const ObservationFile file =
      read_observation_file(observations, mesh.frame.varying_axes(mesh.dimension), domain.folder, warnings);
  return observations.with_path([&]() -> std::shared_ptr<const UncertainKriging> {
    const PlacedObservations placed(file, domain, warnings);
    if (!placed.krige(field)) return nullptr;  // That also checks them, with the parameters' typical values.
    return std::make_shared<const UncertainKriging>(field, mesh, placed.in_cells());
  });
}

}  // namespace mlqmc::plugins
