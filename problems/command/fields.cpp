#include "problems/command/fields.hpp"

#include <fmt/format.h>

#include "problems/cost_table.hpp"
#include "problems/field/transform/field_transform.hpp"
#include "problems/field/uncertain_lengths.hpp"
#include "sampling/inverse_normal.hpp"
#include "sampling/pack_conversion.hpp"

namespace mlqmc::inline problems::command {
namespace {

/// A field with uncertain lengths is set up anew for each sample. None of those samplers draws this many.
constexpr std::uint64_t kDrawsOfAnySampler = std::uint64_t{1} << 36;

std::vector<std::vector<Point>> vertices_of(std::span<const Mesh> levels) {
  std::vector<std::vector<Point>> points;
  for (const Mesh& level : levels) points.push_back(level.vertices);
  return points;
}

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

void Field::set_unit_field(std::shared_ptr<const Kriging> observations) {
  std::optional<bool> sequential;
  const UncertainLengths* lengths = parameters.lengths.get();
  const std::size_t count = lengths != nullptr ? lengths->functions().size() : 0;
  for (std::size_t corner = 0; count > 0 && corner < std::size_t{1} << count && !sequential; ++corner) {
    Point ratios{};
    for (int axis = 0; axis < 3; ++axis) {
      const bool is_long = (corner >> (axis % count)) % 2 == 1;
      ratios[axis] = is_long ? lengths->range(axis).longest : lengths->range(axis).shortest;
    }
    if (PointField(with_scaled_lengths(parameters.matern, ratios), outline, vertices_of(points), nullptr)
            .is_sequential())
      sequential = true;
  }
  unit_field = std::make_unique<PointField>(parameters.matern, outline, vertices_of(points),
                                            std::move(observations), sequential);
}

std::unique_ptr<PointField> Field::unit_field_for(int level, std::span<const double> inputs) const {
  std::vector<Pack> variables;
  for (const std::size_t input : variable_inputs) variables.push_back(Pack::filled(inputs[input]));
  LaneErrors errors;
  const LengthRatios ratios = parameters.lengths->ratios({variables, &errors});
  if (errors.failed()[0]) throw std::runtime_error(errors.reason(0));
  return std::make_unique<PointField>(
      with_scaled_lengths(parameters.matern, {ratios[0][0], ratios[1][0], ratios[2][0]}), outline,
      vertices_of(std::span(points).first(level + 1)), nullptr, unit_field->is_sequential());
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
  if (field.parameters.lengths) {
    cost.sample_work += cost.setup_work;
    cost.workspace_bytes += cost.level_bytes;
  }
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

std::uint64_t FieldLevels::draws(std::size_t field) const {
  return fields_[field].parameters.lengths ? kDrawsOfAnySampler : levels_[field].sampler->draws();
}

std::vector<FieldInputs> FieldLevels::field_inputs(std::size_t named) const {
  std::vector<FieldInputs> all;
  std::uint64_t drawn = 0;
  for (std::size_t k = 0; k < levels_.size(); ++k) {
    all.push_back({named + k, levels_.size(), inputs_of_each_, drawn, draws(k)});
    drawn += draws(k);
  }
  return all;
}

FieldLevels::Worker::Worker(const FieldLevels& levels)
    : levels_(&levels), fine_(levels.fields_.size()), coarse_(levels.fields_.size()) {
  for (const FieldLevel& level : levels.levels_) samplers_.push_back(level.sampler->worker());
}

void FieldLevels::Worker::sample_unit(const FieldLevel& level, FieldSampler::Worker& sampler,
                                      const Batch& batch, std::size_t first_input, std::uint64_t first_draw) {
  normals_.resize(level.sampler->inputs());
  const std::size_t given = std::min(normals_.size(), levels_->inputs_of_each_);
  fill_packs(std::span(normals_).first(given), kInputLanes, [&](std::span<InputPack> rows) {
    for (std::size_t j = 0; j < rows.size(); ++j)
      rows[j] = InputPack::filled(batch.input(first_input + j * samplers_.size())[0]);
    inverse_normal(rows);
  });
  const DrawNormals draw = batch_normals(batch, first_draw);
  if (given < normals_.size()) draw(level.sampler->draws(), std::span(normals_).subspan(given));
  unit_.resize(level.sampler->size());
  level.sample(sampler, normals_, draw, unit_);
}

void FieldLevels::Worker::sample(const Batch& batch, std::span<const double> named) {
  const LevelKey key = levels_->key_;
  std::uint64_t drawn = 0;
  for (std::size_t k = 0; k < samplers_.size(); ++k) {
    const FieldLevel& level = levels_->levels_[k];
    const Field& field = levels_->fields_[k];
    if (field.parameters.lengths) {
      const std::unique_ptr<PointField> own_field = field.unit_field_for(key.level, named);
      const FieldLevel own = own_field->prepare(key);
      sample_unit(own, *own.sampler->worker(), batch, named.size() + k, drawn);
    } else {
      sample_unit(level, *samplers_[k], batch, named.size() + k, drawn);
    }
    drawn += levels_->draws(k);

    const std::vector<double> unit = lane_of(unit_, 0);
    fine_[k] = field.values(key.level, std::span(unit).first(level.fine_size), named);
    if (key.coupled)
      coarse_[k] = field.values(key.level - 1, std::span(unit).subspan(level.fine_size), named);
  }
}

}  // namespace mlqmc::inline problems::command
