// The random fields that a model reads from its files.
#pragma once

#include "mlqmc/declarations.hpp"
#include "problems/command/field_file.hpp"
#include "problems/field/field_parameters.hpp"
#include "problems/field/spectral/point_field.hpp"

namespace mlqmc::inline problems::command {

/// The values of each field on one level.
using FieldValues = std::vector<std::vector<double>>;

/// At the points of a collapsed mesh.
FieldMoments moments_at_vertices(const FieldParameters& field, const Mesh& points);

struct Field {
  std::string name;
  FieldParameters parameters;
  bool exponential = false;                  ///< Whether the model gets e^u rather than u.
  std::vector<std::size_t> variable_inputs;  ///< The named input behind each variable of its expressions.
  std::vector<Mesh> points;                  ///< By level, as collapsed meshes.
  std::vector<FieldMoments> moments;         ///< By level, for the typical values of the inputs.
  Mesh outline;                              ///< Its vertices bound all points.
  std::unique_ptr<PointField> unit_field;    ///< For the typical lengths.
  std::uint64_t fingerprint = 0;             ///< Of its files and observations.

  /// Sets `unit_field`. With uncertain lengths it is sequential if any extreme of them needs that.
  void set_unit_field(std::shared_ptr<const Kriging> observations);
  /// The unit field up to this level, for the lengths that these inputs give. Throws if one is out of range.
  [[nodiscard]] std::unique_ptr<PointField> unit_field_for(int level, std::span<const double> inputs) const;
  /// From those of the unit field. Throws if a value is not finite.
  [[nodiscard]] std::vector<double> values(int level, std::span<const double> unit,
                                           std::span<const double> inputs) const;
};

/// A file in each evaluation's folder, with one field or several.
struct FieldFile {
  std::filesystem::path place;
  std::vector<std::size_t> fields;
  std::vector<FieldWriter> writers;  ///< By level.

  [[nodiscard]] std::string contents(int level, const FieldValues& values) const;
};

/// In words, which differ unless the same inputs give the same fields of mean 0 and variance 1.
std::string describe_fields(std::span<const Field> fields);

/// Of sampling a field and writing it out, for one sample.
Cost field_cost(const Field& field, LevelKey key);

/// The fields of one level. They are independent of each other.
class FieldLevels {
 public:
  /// The fields must outlive it.
  FieldLevels(std::span<const Field> fields, LevelKey key);

  /// The uniform inputs that they take. Input j of field k is number j × fields + k, so that each field gets
  /// some of the leading, best distributed coordinates.
  [[nodiscard]] std::size_t inputs() const { return levels_.size() * inputs_of_each_; }
  [[nodiscard]] std::uint64_t fingerprint() const;
  /// Those of each field, if so many named inputs come first.
  [[nodiscard]] std::vector<FieldInputs> field_inputs(std::size_t named) const;

  /// The scratch space for one sample at a time.
  class Worker {
   public:
    explicit Worker(const FieldLevels& levels);

    /// Samples a batch of one, whose inputs for the fields follow those with the values `named`.
    void sample(const Batch& batch, std::span<const double> named);
    [[nodiscard]] const FieldValues& fine() const { return fine_; }
    [[nodiscard]] const FieldValues& coarse() const { return coarse_; }

   private:
    /// Writes `unit_`. The field's inputs begin at `first_input`, and its draws at `first_draw`.
    void sample_unit(const FieldLevel& level, FieldSampler::Worker& sampler, const Batch& batch,
                     std::size_t first_input, std::uint64_t first_draw);

    const FieldLevels* levels_;
    std::vector<std::unique_ptr<FieldSampler::Worker>> samplers_;
    std::vector<Pack> normals_;
    std::vector<Pack> unit_;
    FieldValues fine_;
    FieldValues coarse_;
  };

 private:
  /// The length of a field's range among the draws.
  [[nodiscard]] std::uint64_t draws(std::size_t field) const;

  std::span<const Field> fields_;
  LevelKey key_;
  std::vector<FieldLevel> levels_;
  std::size_t inputs_of_each_ = 0;
};

}  // namespace mlqmc::inline problems::command
