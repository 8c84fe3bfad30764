#include "problems/field/spectral/spectral_sampler.hpp"

#include <utility>

#include "problems/field/spectral/length_factors.hpp"
#include "problems/field/uncertain_kriging.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
namespace {

/// A task takes whole lines with about this many modes, whose normals stay in the cache.
constexpr std::size_t kModesPerTask = 2048;

std::size_t lines_per_task(std::size_t modes) {
  constexpr std::size_t kBlock = TrigonometricTransform::kBlockLines;
  return kBlock * ceil_div(kModesPerTask, kBlock * modes);
}

/// So little missing variance may be the quadrature's own error. Aliasing it would roughen a smooth field.
constexpr double kQuadratureError = 1e-5;

/// Where the nodes lie on the grid. With `average`, a node among long cells stands for the mean over about a
/// cell's length: a point value would pass off scales that the cells cannot resolve as long ones.
std::vector<GridTarget> node_targets(const SpectralBox& box, const SpectralGrid& grid,
                                     const FunctionSpace& space, bool average) {
  std::vector<GridTarget> targets = large_vector<GridTarget>(space.size());
  for_each_index(targets.size(), [&](std::size_t dof) {
    targets[dof].position = grid.position(box.coordinates(space.node(dof).point));
  });
  if (!average) return targets;
  for_each_index(targets.size(), [&](std::size_t dof) {
    Point shortest{kInfinity, kInfinity, kInfinity};
    for (const Index cell : space.cells(dof)) {
      Box bounds;
      for (const Index corner : space.dofs(cell)) bounds.include(targets[corner].position);
      for (int axis = 0; axis < 3; ++axis) shortest[axis] = std::min(shortest[axis], bounds.extent()[axis]);
      if (std::ranges::max(shortest) <= SpectralLevel::kLongCell) return;
    }
    // The linear interpolant already averages over one step.
    for (int axis = 0; axis < 3; ++axis)
      targets[dof].window[axis] = shortest[axis] > SpectralLevel::kLongCell ? shortest[axis] - 1 : 0;
  });
  return targets;
}

std::vector<GridTarget> point_targets(const SpectralBox& box, const SpectralGrid& grid,
                                      std::span<const Point> points) {
  std::vector<GridTarget> targets;
  for (const Point& point : points) targets.push_back({grid.position(box.coordinates(point))});
  return targets;
}

std::vector<GridTarget> observation_targets(const SpectralBox& box, const SpectralGrid& grid,
                                            const Kriging* kriging) {
  return point_targets(box, grid, kriging != nullptr ? kriging->points() : std::span<const Point>());
}

std::vector<double> variances_of(const SpectralGrid& grid, std::size_t order, const GridStencils& stencils) {
  const StencilCovariance covariance(grid, stencils, {order, order, order});
  std::vector<double> variances(stencils.size());
  for_each_range(stencils.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
    StencilCovariance::Scratch scratch;
    for (std::size_t k = first; k < last; ++k) variances[k] = covariance(k, k, scratch);
  });
  return variances;
}

/// Point values alias the scales beyond the Nyquist frequency to something like white noise on the grid. This
/// is the variance of such noise that gives the nodes the variance 1 on average.
double aliased_variance(const SpectralGrid& grid, std::size_t order, const GridStencils& nodes) {
  double missing = 0;
  for (const double variance : variances_of(grid, order, nodes)) missing += 1 - variance - kQuadratureError;
  double gain = 0;
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    double own = 1;
    for (int axis = 0; axis < 3; ++axis) {
      const auto weights = nodes.weights(node, axis).values;
      own *= std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0);
    }
    gain += own;
  }
  return std::max(missing, 0.0) / gain;
}

const SpectralGrid& leading_grid(const SpectralLevel& level) {
  return level.rounded_grid ? *level.rounded_grid : level.grid;
}

}  // namespace

/// A level's series, summed along its first axes. Each pass sums over the fastest axis, and makes that axis's
/// points the slowest, so that the last pass leaves the grid in its own order.
template <class T>
class PartialSums {
 public:
  explicit PartialSums(const SpectralGrid& grid) : grid_(&grid) {
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      std::vector<PackOf<T>>& result = buffers_[axis % 2];
      const std::size_t size = lines(axis) * grid.points()[axis];
      if (size > result.size()) result = large_vector<PackOf<T>>(size);
    }
  }

  /// The pass along the first axis, for the lines from `first` on among those of `all` modes.
  void sum_first_axis(const Counts& all, std::size_t first, std::span<const Pack> normals) {
    thread_local std::vector<PackOf<T>> scaled;
    scaled.resize(std::max(scaled.size(), normals.size()));
    const Counts& modes = grid_->modes();
    std::size_t count = 0;
    std::size_t end = 0;
    for (std::size_t k = 0; k < normals.size() / all[0]; ++k) {
      const std::size_t second = (first + k) % all[1];
      const std::size_t third = (first + k) / all[1];
      if (second >= modes[1] || third >= modes[2]) continue;
      scale_pairs(grid_->amplitudes(second, third), &normals[k * all[0]], &scaled[count++ * modes[0]]);
      end = third * modes[1] + second + 1;
    }
    grid_->transform(0)(std::span(scaled).first(count * modes[0]), &buffers_[0][end - count], lines(0));
  }

  /// Returns the field on the grid.
  std::span<const PackOf<T>> sum_other_axes() {
    for (int axis = 1; axis < grid_->dimension(); ++axis) {
      const std::size_t length = grid_->modes()[axis];
      const PackOf<T>* in = buffers_[(axis - 1) % 2].data();
      PackOf<T>* out = buffers_[axis % 2].data();
      for_each_range(lines(axis), lines_per_task(length), [&](std::size_t first, std::size_t last) {
        grid_->transform(axis)({in + first * length, in + last * length}, out + first, lines(axis));
      });
    }
    return buffers_[(grid_->dimension() - 1) % 2];
  }

  /// The grid, set to 0, to take a gradient for add_transpose.
  std::span<Pack> cleared_grid() {
    const auto grid = std::span(buffers_[(grid_->dimension() - 1) % 2]).first(product(grid_->points()));
    std::ranges::fill(grid, Pack{});
    return grid;
  }

  /// Undoes the passes in reverse, and adds to the gradient by the normals of `all` modes.
  void add_transpose(const Counts& all, std::span<Pack> normals) {
    const Counts& modes = grid_->modes();
    for (int axis = grid_->dimension() - 1; axis > 0; --axis) {
      for (std::size_t line = 0; line < lines(axis); ++line) {
        grid_->transform(axis).transpose(&buffers_[axis % 2][line], lines(axis),
                                         &buffers_[(axis - 1) % 2][line * modes[axis]]);
      }
    }
    std::vector<Pack> sums(modes[0]);
    for (std::size_t line = 0; line < lines(0); ++line) {
      const std::size_t second = line % modes[1];
      const std::size_t third = line / modes[1];
      grid_->transform(0).transpose(&buffers_[0][line], lines(0), sums.data());
      scale_pairs(grid_->amplitudes(second, third), sums.data(), sums.data());
      Pack* own = &normals[(third * all[1] + second) * all[0]];
      for (std::size_t k = 0; k < sums.size(); ++k) own[k] += sums[k];
    }
  }

 private:
  [[nodiscard]] std::size_t lines(int axis) const {
    std::size_t count = 1;
    for (int other = 0; other < 3; ++other)
      count *= other < axis ? grid_->points()[other] : other > axis ? grid_->modes()[other] : 1;
    return count;
  }

  const SpectralGrid* grid_;
  std::array<std::vector<PackOf<T>>, 2> buffers_;
};

std::size_t SpectralLevel::interpolation_order(int degree) {
  // Order 2p keeps the order of the outputs. Linear interpolation would double the levels' variances.
  return std::max(2 * degree, 4);
}

SpectralLevel::SpectralLevel(const SpectralBox& box, const FunctionSpace& space, NodeValues values,
                             const Kriging* kriging, double coarsening)
    : grid(box,
           box.grid_shape(space.mesh(), space.degree() / coarsening, interpolation_order(space.degree()))),
      nodes(grid.points(), interpolation_order(space.degree()),
            node_targets(box, grid, space, values == NodeValues::kResolvedScales && space.degree() == 1)),
      observations(grid.points(), interpolation_order(space.degree()),
                   observation_targets(box, grid, kriging)) {
  if (const SpectralBox* rounded = box.rounded()) {
    rounded_grid.emplace(*rounded, rounded->grid_shape(space.mesh(), space.degree() / coarsening,
                                                       interpolation_order(space.degree())));
  }
  if (values == NodeValues::kPointValues) restore_variance(interpolation_order(space.degree()));
  if (kriging == nullptr) return;
  if (box.lengths() == nullptr) conditioning.emplace(*kriging, space);
  for (Index dof = 0; !conditioning && dof < space.size(); ++dof)
    places.push_back(kriging->scaled(space.node(dof).point));
}

SpectralLevel::SpectralLevel(const SpectralBox& box, const GridShape& shape, std::span<const Point> points,
                             const Kriging* kriging)
    : grid(box, shape),
      nodes(grid.points(), interpolation_order(1), point_targets(box, grid, points)),
      observations(grid.points(), interpolation_order(1), observation_targets(box, grid, kriging)) {
  restore_variance(interpolation_order(1));
  if (kriging != nullptr) conditioning.emplace(*kriging, points.size(), [&](Index k) { return points[k]; });
}

void SpectralLevel::restore_variance(std::size_t order) {
  grid.add_flat_spectrum(aliased_variance(grid, order, nodes));
  for (GridStencils* stencils : {&nodes, &observations}) {
    const std::vector<double> variances = variances_of(grid, order, *stencils);
    for (std::size_t k = 0; k < variances.size(); ++k) stencils->scale(k, 1 / std::sqrt(variances[k]));
  }
}

class SpectralSampler::SeriesWorker final : public Worker {
 public:
  explicit SeriesWorker(const SpectralSampler& sampler)
      : sampler_(&sampler),
        leading_(sampler.inputs()),
        errors_(sampler.error_count_),
        observed_(sampler.levels_[0]->observations.size()) {
    if (sampler.uncertain_ == nullptr) return;
    const std::array grids{&sampler.levels_.front()->grid, &sampler.levels_.back()->grid};
    factors_.emplace(sampler.uncertain_->matern, grids);
    LaneErrors none;
    SeriesWorker::set_parameters({{}, &none});
  }

  void set_parameters(const ParameterBatch& parameters) override {
    if (!factors_) return;
    factors_->set_ratios(sampler_->uncertain_->lengths->ratios(parameters));
    if (const auto& kriging = sampler_->uncertain_->uncertain_kriging) system_.emplace(*kriging, parameters);
  }

  /// Kriging between close observations would magnify the rounding.
  void allow_rounding(bool allowed) override {
    rounds_ = allowed && observed_.empty();
    if (!rounds_) rounded_sums_.clear();
    rounds_ ? allocate(rounded_sums_) : allocate(sums_);
  }

  LaneMask sample(std::span<const Pack> inputs, const DrawNormals& draw, std::span<Pack> fields) override {
    sampler_->leading_.rotate(inputs, leading_);
    draw(product(sampler_->modes_), errors_);
    rounds_ ? sum_series(rounded_sums_, draw, fields) : sum_series(sums_, draw, fields);
    return {};
  }

  LaneMask transpose(std::span<const Pack> fields, std::span<Pack> normals) override {
    allocate(sums_);
    const std::span<Pack> draws = normals.subspan(leading_.size());
    for (std::size_t k = 0; k < sums_.size(); ++k) {
      const SpectralLevel& level = *sampler_->levels_[k];
      const auto field = k == 0 ? fields.first(level.nodes.size()) : fields.last(level.nodes.size());
      if (std::ranges::all_of(field, [](const Pack& value) { return value == Pack{}; })) continue;
      if (factors_) throw std::logic_error("a field with uncertain lengths has no derivatives");
      const std::span<Pack> grid = sums_[k].cleared_grid();
      level.nodes.add_transpose(field, grid);
      if (level.conditioning)
        level.observations.add_transpose(level.conditioning->transpose(field, draws.last(errors_.size())),
                                         grid);
      sums_[k].add_transpose(sampler_->modes_, draws);
    }
    for (std::size_t k = 0; k < leading_.size(); ++k)
      leading_[k] = std::exchange(draws[sampler_->leading_places_[k]], {});
    sampler_->leading_.add_transpose(leading_, normals);
    return {};
  }

 private:
  template <class T>
  void allocate(std::vector<PartialSums<T>>& sums) const {
    while (sums.size() < sampler_->levels_.size()) sums.emplace_back(sampler_->levels_[sums.size()]->grid);
  }

  template <class T>
  void sum_series(std::vector<PartialSums<T>>& sums, const DrawNormals& draw, std::span<Pack> fields) {
    allocate(sums);
    const Counts& modes = sampler_->modes_;
    // Each task sums its lines on both levels, so the normals of the whole series are never stored.
    for_each_range(modes[1] * modes[2], lines_per_task(modes[0]), [&](std::size_t first, std::size_t last) {
      const std::span<const Pack> normals = normals_of_lines(draw, first, last);
      for (PartialSums<T>& own : sums) own.sum_first_axis(modes, first, normals);
    });
    for (std::size_t k = 0; k < sums.size(); ++k) {
      const SpectralLevel& level = *sampler_->levels_[k];
      const std::span<const PackOf<T>> grid = sums[k].sum_other_axes();
      const std::span<Pack> field =
          k == 0 ? fields.first(level.nodes.size()) : fields.last(level.nodes.size());
      level.nodes(grid, field);
      level.observations(grid, observed_);
      if (level.conditioning) level.conditioning->update(observed_, errors_, field);
      if (system_) system_->condition(observed_, errors_, level.places, field);
    }
  }

  /// For some lines along the first axis. They last until this thread's next call.
  std::span<const Pack> normals_of_lines(const DrawNormals& draw, std::size_t first, std::size_t last) {
    const Counts& modes = sampler_->modes_;
    const std::size_t begin = first * modes[0];
    const std::size_t count = (last - first) * modes[0];
    thread_local std::vector<Pack> normals;
    normals.resize(std::max(normals.size(), count));
    draw(begin, std::span(normals).first(count));

    const std::vector<std::size_t>& places = sampler_->leading_places_;
    for (auto place = std::ranges::lower_bound(places, begin);
         place != places.end() && *place < begin + count; ++place)
      normals[*place - begin] = leading_[place - places.begin()];
    if (factors_) factors_->apply(modes, first, std::span(normals).first(count));
    return std::span(normals).first(count);
  }

  const SpectralSampler* sampler_;
  bool rounds_ = false;
  std::vector<PartialSums<Real>> sums_;  ///< By level. This and the next are empty until they are needed.
  std::vector<PartialSums<float>> rounded_sums_;
  std::vector<Pack> leading_;
  std::vector<Pack> errors_;
  std::vector<Pack> observed_;
  std::optional<LengthFactors> factors_;  ///< These two are for uncertain lengths.
  std::optional<UncertainKriging::System> system_;
};

SpectralSampler::SpectralSampler(const SpectralLevel& fine, const SpectralLevel* coarse,
                                 std::span<const SpectralLevel* const> common, const FieldOptions* options)
    : uncertain_(options != nullptr && options->lengths ? options : nullptr),
      levels_{&fine},
      modes_(fine.grid.modes()),
      error_count_(fine.conditioning ? fine.conditioning->error_count() : fine.observations.size()),
      leading_(leading_grid(common.empty() ? fine : *common.front()), kMostInputs) {
  if (coarse != nullptr) levels_.push_back(coarse);
  // A mesh with more cells need not be finer along every axis.
  for (const SpectralLevel* level : common.empty() ? std::span(levels_) : common) {
    for (int axis = 0; axis < 3; ++axis) modes_[axis] = std::max(modes_[axis], level->grid.modes()[axis]);
  }
  for (const Counts& mode : leading_.modes)
    leading_places_.push_back((mode[2] * modes_[1] + mode[1]) * modes_[0] + mode[0]);
}

std::size_t SpectralSampler::size() const {
  return levels_[0]->nodes.size() + (levels_.size() > 1 ? levels_[1]->nodes.size() : 0);
}

std::unique_ptr<FieldSampler::Worker> SpectralSampler::worker() const {
  return std::make_unique<SeriesWorker>(*this);
}

}  // namespace mlqmc::inline problems
