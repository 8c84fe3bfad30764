#include "problems/field/spectral/spectral_method.hpp"

#include "problems/cost_table.hpp"
#include "problems/field/spectral/common_series.hpp"
#include "problems/field/spectral/series_cost.hpp"
#include "problems/field/spectral/spectral_sampler.hpp"
#include "problems/field/spectral/spectral_variance.hpp"

namespace mlqmc::inline problems {
namespace {

/// Separate meshes of a curved domain reach further as they are refined: from a hexagon to a circle, by 15%.
constexpr double kOutlineGrowth = 1.2;

/// A grid has at most this many times the points that the cost model expects. Without a limit, a locally
/// refined mesh would have its smallest cells' spacing everywhere.
constexpr double kMostUnexpectedPoints = 2;

double outline_growth(const LevelLayout& layout) {
  return layout.levels() == 1 || layout.size(1).nested ? 1 : kOutlineGrowth;
}

class SpectralMethod final : public FieldMethod {
 public:
  SpectralMethod(SpaceHierarchy& spaces, FieldOptions options)
      : spaces_(&spaces),
        options_(std::move(options)),
        level_0_(&spaces.at(0).space.mesh()),
        box_(options_.matern, options_.common_series ? options_.common_series->outline : *level_0_,
             options_.observations ? options_.observations->points() : std::span<const Point>(),
             options_.common_series ? kOutlineGrowth : outline_growth(spaces.layout()),
             options_.noise.rounded_lengths, options_.lengths.get()) {
    for (int level = spaces.layout().first_level(); level < spaces.layout().levels(); ++level)
      shapes_[level] = expected_shape(level);
    if (options_.common_series)
      options_.common_series->members.emplace_back(std::bind_front(&SpectralMethod::at, this));
  }

  [[nodiscard]] Cost cost(LevelKey key) const override {
    const Cost fine = normals(key) * unit_cost::kSpectralMode + level_cost(key.level);
    return key.coupled ? fine + as_coarse_half(level_cost(key.level - 1)) : fine;
  }

  [[nodiscard]] double normals(LevelKey key) const override {
    return mode_count(shapes_.at(key.level), options_.matern.dimension);
  }

  std::unique_ptr<UnresolvedVariance> unresolved_variance(int level) override {
    return make_spectral_variance(spaces_->at(level).space, at(level));
  }

  std::unique_ptr<FieldSampler> sampler(LevelKey key, Fingerprint& fingerprint) override {
    const SpectralLevel& fine = at(key.level);
    const SpectralLevel* coarse = key.coupled ? &at(key.level - 1) : nullptr;
    const FunctionSpace& space = spaces_->at(key.level).space;
    fingerprint << NoiseBasis::kSpectral << fine.grid.points() << fine.grid.modes() << space.degree()
                << std::span(space.mesh().vertices) << std::span(space.mesh().cell_vertices)
                << (coarse == nullptr ? 0 : coarse->nodes.size());
    return std::make_unique<SpectralSampler>(fine, coarse, common_levels(key), &options_);
  }

  [[nodiscard]] std::span<const double> kriged_mean(int level) const override {
    const std::optional<Conditioning>& conditioning = levels_.at(level).conditioning;
    return conditioning ? conditioning->mean() : std::span<const double>();
  }

 private:
  const SpectralLevel& at(int level) {
    if (levels_.contains(level)) return levels_.at(level);
    const FunctionSpace& space = spaces_->at(level).space;
    const Point wanted = box_.grid_shape(space.mesh(), space.degree(), order(level)).points;
    double excess = 1 / kMostUnexpectedPoints;
    for (int axis = 0; axis < 3; ++axis) excess *= wanted[axis] / shapes_.at(level).points[axis];
    const double coarsening = std::pow(std::max(excess, 1.0), 1.0 / options_.matern.dimension);
    return levels_
        .try_emplace(level, box_, space, options_.node_values, options_.observations.get(), coarsening)
        .first->second;
  }

  /// Those of all members of the common series, with the one that has the most modes first.
  [[nodiscard]] std::vector<const SpectralLevel*> common_levels(LevelKey key) const {
    std::vector<const SpectralLevel*> levels;
    if (!options_.common_series) return levels;
    for (const auto& level_of : options_.common_series->members) {
      levels.push_back(&level_of(key.level));
      if (key.coupled) levels.push_back(&level_of(key.level - 1));
    }
    std::ranges::stable_sort(levels, std::greater(),
                             [](const SpectralLevel* level) { return product(level->grid.modes()); });
    return levels;
  }

  [[nodiscard]] std::size_t order(int level) const {
    return SpectralLevel::interpolation_order(spaces_->layout().degree_of(level));
  }

  /// The grid if the level's mesh refines level 0 alike in all directions. Coarser meshes are at hand.
  [[nodiscard]] GridShape expected_shape(int level) const {
    const LevelLayout& layout = spaces_->layout();
    if (level < 0)
      return box_.grid_shape(spaces_->at(level).space.mesh(), layout.degree_of(level), order(level));
    const double growth = layout.size(level).background_cells() / layout.size(0).background_cells();
    return box_.grid_shape(*level_0_, std::pow(growth, 1.0 / layout.dimension()) * layout.degree_of(level),
                           order(level));
  }

  [[nodiscard]] Cost level_cost(int level) const {
    return series_cost(shapes_.at(level), options_.matern.dimension,
                       spaces_->layout().size(level).domain_vertices, order(level));
  }

  SpaceHierarchy* spaces_;
  FieldOptions options_;
  const Mesh* level_0_;
  SpectralBox box_;
  std::map<int, GridShape> shapes_;
  std::map<int, SpectralLevel> levels_;
};

}  // namespace

std::unique_ptr<FieldMethod> make_spectral_method(SpaceHierarchy& spaces, const FieldOptions& options) {
  spaces.discard_boxes();
  return std::make_unique<SpectralMethod>(spaces, options);
}

}  // namespace mlqmc::inline problems
