#pragma once

#include <optional>

#include "common/fingerprint.hpp"
#include "problems/fem/space_hierarchy.hpp"
#include "problems/field/conditioning.hpp"
#include "problems/field/field_sampler.hpp"
#include "problems/field/unresolved_variance.hpp"

namespace mlqmc::inline problems {

struct CommonSeries;
class UncertainKriging;
class UncertainLengths;

enum class NoiseBasis : std::uint8_t { kAuto, kHaar, kHaarNonstandard, kModal, kSpectral };

enum class FieldMethodKind : std::uint8_t { kSpde, kSpectral, kZero };

/// What the values at the nodes stand for.
enum class NodeValues : std::uint8_t {
  kResolvedScales,  ///< The scales that the cells resolve. Upscaling can allow for the others.
  kPointValues,     ///< The field at the nodes themselves, with all of its variance.
};

/// A study's "noise".
struct NoiseOptions {
  NoiseBasis basis = NoiseBasis::kAuto;
  /// By mesh level; the last serves all finer ones. Empty to have them chosen.
  std::vector<int> haar_levels;
  /// That of the basis. For `auto` and `modal`, which either method can serve, the one chosen.
  FieldMethodKind method = FieldMethodKind::kSpde;
  /// Whether the sampler's discrete choices follow with_rounded_lengths.
  bool rounded_lengths = false;
};

/// A study's "solver".
struct SolverSettings {
  SolverMethod method = SolverMethod::kAuto;
  std::optional<double> tolerance;  ///< By default it falls with the level.
};

/// The field of mean 0 and variance 1, and how to sample it.
struct FieldOptions {
  Matern matern;
  std::shared_ptr<const Kriging> observations;
  NoiseOptions noise;
  SolverSettings solver;
  NodeValues node_values = NodeValues::kResolvedScales;
  std::shared_ptr<CommonSeries> common_series;  ///< Null unless fields on other meshes must agree with it.
  std::shared_ptr<const UncertainLengths> lengths;            ///< Only a series can have them.
  std::shared_ptr<const UncertainKriging> uncertain_kriging;  ///< Of the observations, if it has those.

  /// Whether a level with this many values is sampled through its Karhunen–Loève expansion.
  [[nodiscard]] bool uses_karhunen_loeve(double values) const;
};

/// One way to discretize the field on all levels. A level's field must have the same distribution as the
/// fine half of one pair and as the coarse half of the next, or the levels do not telescope.
class FieldMethod {
 public:
  virtual ~FieldMethod() = default;

  /// Of the sampler alone, from sizes alone.
  [[nodiscard]] virtual Cost cost(LevelKey key) const = 0;
  /// About how many normals the sampler takes.
  [[nodiscard]] virtual double normals(LevelKey key) const = 0;

  /// The method must outlive the result.
  virtual std::unique_ptr<UnresolvedVariance> unresolved_variance(int level) = 0;
  /// Likewise. It adds to `fingerprint` whatever decides the sampler's values.
  virtual std::unique_ptr<FieldSampler> sampler(LevelKey key, Fingerprint& fingerprint) = 0;
  /// What observations add to the field at a level's nodes, once it has a sampler. Empty without any.
  [[nodiscard]] virtual std::span<const double> kriged_mean(int level) const = 0;
};

}  // namespace mlqmc::inline problems
