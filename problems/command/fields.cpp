#include "problems/command/fields.hpp"

#include <fmt/format.h>

#include "problems/cost_table.hpp"
#include "problems/field/transform/field_transform.hpp"
#include "sampling/inverse_normal.hpp"
#include "sampling/pack_conversion.hpp"

namespace mlqmc::inline problems::command {
namespace {

FieldMoments moments_for(const Field& field, int level, const std::vector<double>& values) {
  FieldParameters own = field.parameters;
  own.mean = own.mean.with_values(values);
  own.variance = own.variance.with_values(values);
  return moments_at_vertices(own, field.points[level]);
}

}  // namespace

FieldMoments moments_at_vertices(const FieldParameters& field, const Mesh& points) {
  return field.at(points, points.vertices.size(), [&](Index k) { return CellPoint{k, points.vertices[k]}; });
}

std::vector<double> Field::values(int level, std::span<const double> unit,
                                  std::span<const double> inputs) const {
  std::vector<double> variables;
  for (const std::size_t input : variable_inputs) variables.push_back(inputs[input]);
  const FieldMoments sampled =
      parameters.is_uncertain() ? moments_for(*this, level, variables) : FieldMoments{};
  const auto& [means, deviations] = parameters.is_uncertain() ? sampled : moments[level];
  std::vector<double> result(unit.size());
  for (std::size_t k = 0; k < result.size(); ++k) result[k] = means[k] + deviations[k] * unit[k];
  if (parameters.transform) {
    const auto point_at = [&](Index k) { return CellPoint{k, points[level].vertices[k]}; };
    PointwiseTransform(*parameters.transform, points[level], result.size(), point_at, variables)
        .apply(result);
  }
  for (std::size_t k = 0; k < result.size(); ++k) {
    const double u = result[k];
    result[k] = exponential ? std::exp(u) : u;
    if (std::isfinite(result[k])) continue;
    throw std::runtime_error(
        fmt::format("the field \"{}\" overflows at {}, where u is {:.4g}; check its mean and variance", name,
                    points[level].format_point(points[level].vertices[k]), u));
  }
  return result;
}

std::string FieldFile::contents(int level, const FieldValues& values) const {
  std::vector<std::span<const double>> arrays;
  for (const std::size_t field : fields) arrays.emplace_back(values[field]);
  return writers[level](arrays);
}

std::string describe_fields(std::span<const Field> fields) {
  std::string words;
  for (const Field& field : fields) {
    words += fmt::format("{}\"{}\", {}, on meshes and data with the checksum {:x}", words.empty() ? "" : "; ",
                         field.name, field.parameters.matern.describe(), field.fingerprint);
  }
  return words;
}

Cost field_cost(const Field& field, LevelKey key) {
  Cost cost = field.unit_field->cost(key);
  // The sampler works on all lanes, though only one has a sample.
  cost.sample_work *= kLanes;
  for (int level = key.level - (key.coupled ? 1 : 0); level <= key.level; ++level)
    cost += static_cast<double>(field.points[level].vertices.size()) * unit_cost::kWrittenValue;
  return cost;
}

FieldLevels::FieldLevels(std::span<const Field> fields, LevelKey key) : fields_(fields), key_(key) {
  for (const Field& field : fields) {
    levels_.push_back(field.unit_field->prepare(key));
    inputs_of_each_ = std::max(inputs_of_each_, levels_.back().sampler->inputs());
  }
}

std::uint64_t FieldLevels::fingerprint() const {
  Fingerprint all;
  for (const FieldLevel& level : levels_) all << level.fingerprint;
  return all.value();
}

std::vector<FieldInputs> FieldLevels::field_inputs(std::size_t named) const {
  std::vector<FieldInputs> all;
  std::uint64_t drawn = 0;
  for (const FieldLevel& level : levels_) {
    all.push_back({named + all.size(), levels_.size(), inputs_of_each_, drawn, level.sampler->draws()});
    drawn += level.sampler->draws();
  }
  return all;
}

FieldLevels::Worker::Worker(const FieldLevels& levels)
    : levels_(&levels), fine_(levels.fields_.size()), coarse_(levels.fields_.size()) {
  for (const FieldLevel& level : levels.levels_) samplers_.push_back(level.sampler->worker());
}

void FieldLevels::Worker::sample(const Batch& batch, std::span<const double> named) {
  const LevelKey key = levels_->key_;
  std::uint64_t drawn = 0;
  for (std::size_t k = 0; k < samplers_.size(); ++k) {
    const FieldLevel& level = levels_->levels_[k];
    normals_.resize(level.sampler->inputs());
    fill_packs(normals_, kInputLanes, [&](std::span<InputPack> rows) {
      for (std::size_t j = 0; j < rows.size(); ++j)
        rows[j] = InputPack::filled(batch.input(named.size() + j * samplers_.size() + k)[0]);
      inverse_normal(rows);
    });
    unit_.resize(level.sampler->size());
    level.sample(*samplers_[k], normals_, batch_normals(batch, drawn), unit_);
    drawn += level.sampler->draws();

    const Field& field = levels_->fields_[k];
    const std::vector<double> unit = lane_of(unit_, 0);
    fine_[k] = field.values(key.level, std::span(unit).first(level.fine_size), named);
    if (key.coupled)
      coarse_[k] = field.values(key.level - 1, std::span(unit).subspan(level.fine_size), named);
  }
}

}  // namespace mlqmc::inline problems::command
