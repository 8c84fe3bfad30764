#pragma once

#include "problems/diffusion/balance/balance_driver.hpp"
#include "problems/diffusion/coefficient.hpp"
#include "problems/diffusion/map_observer.hpp"
#include "problems/diffusion/steady_driver.hpp"
#include "problems/diffusion/uncertain_anisotropy.hpp"

namespace mlqmc::inline problems {

/// The stages after the field, on one mesh: field → coefficient → driver → observers.
class LevelModel {
 public:
  /// The spaces must outlive it. `unresolved` is null for no upscaling.
  LevelModel(FormationSpace on, const DiffusionParameters& parameters, const DriverOptions& options,
             const UnresolvedVariance* unresolved = nullptr, const Bisections& bisections = {});
  /// For one field everywhere.
  LevelModel(const FunctionSpace& space, const DiffusionParameters& parameters, const DriverOptions& options)
      : LevelModel({space, parameters.field.matern}, parameters, options) {}

  /// Where the unit field lives.
  [[nodiscard]] const FormationSpace& formations() const { return formations_; }

  /// Whether its tolerance allows a field in single precision.
  [[nodiscard]] bool takes_rounded_field() const { return takes_rounded_field_; }

  /// Null if there is no equation.
  [[nodiscard]] const FlowOperator* flow() const {
    return driver_ ? &driver_->flow() : balance_ ? &balance_->flow() : nullptr;
  }

  /// The scratch space for one batch at a time.
  class Worker {
   public:
    explicit Worker(const LevelModel& model);
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;

    /// Without `parameters`, they have their typical values. Both arguments must last while the results are
    /// used. It finds the `wanted` outputs, or else all. With `imposed` heads it solves nothing. Returns the
    /// samples that failed.
    const LaneErrors& evaluate(std::span<const Pack> unit_field, std::span<const Pack> parameters = {},
                               std::span<const std::size_t> wanted = {},
                               const ImposedHeads* imposed = nullptr);
    /// As SteadyDriver's. The results stay, but have no derivatives.
    void release_scratch() {
      if (driver_) driver_->release_scratch();
    }
    /// For each map, where the next evaluations write it. At first none is wanted.
    [[nodiscard]] std::span<MapRows> map_rows() { return map_rows_; }
    [[nodiscard]] const LaneErrors& errors() const { return errors_; }
    [[nodiscard]] std::span<const Pack> outputs() const { return outputs_; }
    [[nodiscard]] const FieldState& field() const { return field_; }
    /// Null unless an output follows a particle.
    [[nodiscard]] ConservativeFlux::Worker* flux() const { return particles_.flux; }
    /// At a node, minus the operator's offset.
    [[nodiscard]] const Pack& solution(Index dof) const {
      return flow_.solution[model_->flow()->positions()[dof]];
    }
    /// That of an output's particle; empty if it has none.
    [[nodiscard]] std::vector<PathPoint> path(std::size_t output, std::size_t lane) const {
      const auto& trace = model_->outputs_[output].observer.path;
      return trace ? trace(particles_, lane) : std::vector<PathPoint>();
    }
    /// Whether the outputs must be smooth enough in the inputs for differences to give their derivatives.
    void set_tight(bool is_tight) {
      if (balance_) balance_->set_tight(is_tight);
    }
    /// As in FieldAtPoints::Inputs, for the next evaluations.
    void homogenize() { is_homogenized_ = true; }
    /// As BalanceDriver gives them; empty without a water table.
    [[nodiscard]] std::span<const LaneMask> shortfalls() const {
      return balance_ ? balance_->shortfalls() : std::span<const LaneMask>();
    }
    /// Solves a batch in time once more, since only its last state is kept.
    void replay(const BalanceDriver::StateObserver& observe) const;

   private:
    void add_kriged_mean();
    [[nodiscard]] bool wants_map(MapParameters::Of of) const;
    /// Those of this output time, or else those that have none.
    void write_maps(std::optional<std::size_t> time);
    void observe(std::size_t output);

    friend class LinearizedModel;

    const LevelModel* model_;
    bool is_homogenized_ = false;
    std::optional<SteadyDriver::Worker> driver_;
    std::optional<BalanceDriver::Worker> balance_;
    std::optional<ConservativeFlux::Worker> flux_;
    std::vector<Pack> kriged_field_;
    std::vector<Pack> residuals_;
    std::vector<Pack> coefficient_;
    std::vector<Pack> scratch_;
    std::vector<Pack> outputs_;
    std::vector<MapRows> map_rows_{model_->maps_.size()};
    LaneErrors errors_;
    FieldState field_;
    FlowState flow_;
    ParticleFlux particles_{};
  };

 private:
  friend class LinearizedModel;

  struct Output {
    Observer observer;
    bool logarithm;
    bool follows_particle;
    bool has_time;
    bool is_drawdown;
  };

  /// One with observations, and parameters in its field.
  struct ObservedFormation {
    const UncertainKriging* kriging;
    const ObservationLikelihood* likelihood;   ///< May be null.
    std::optional<Conditioning> conditioning;  ///< Empty if the sampler has done that.
    std::size_t first_node;
    std::size_t parameters;  ///< Those up to the last of its own normals.
  };

  /// How many values the coefficient has for each quadrature point.
  [[nodiscard]] std::size_t value_sets() const { return 1 + (anisotropy_ ? anisotropy_->terms() : 0); }
  void add_observed_formations(const DiffusionParameters& parameters);
  void add_outputs(const DiffusionParameters& parameters, const SpaceContext& on_space,
                   const FieldContext& of_field, const FlowContext* of_flow);

  FormationSpace formations_;
  bool takes_rounded_field_;
  std::vector<ObservedFormation> observed_;
  std::optional<Coefficient> coefficient_;         ///< In the operator's order.
  std::optional<UncertainAnisotropy> anisotropy_;  ///< It extends the coefficient.
  std::optional<SteadyDriver> driver_;             ///< An equation has this or the next.
  std::optional<BalanceDriver> balance_;
  std::optional<ConservativeFlux> flux_;
  std::vector<MapObserver> maps_;
  std::vector<Output> outputs_;
  std::vector<std::size_t> all_outputs_;  ///< 0, 1, …
  std::vector<std::vector<std::size_t>> outputs_by_time_{1};
};

}  // namespace mlqmc::inline problems
