// Solves a NodalBalance for its steady state, or follows it in time.
//
// The scheme for dV/dt = F(t, p) is the L-stable SDIRK method of second order (Alexander, SIAM J. Numer.
// Anal. 14, 1977). With γ = 1 - 1/√2, a step of length h from the volumes V_0 has the stages
//
//   V_1 = V_0 + γ h F(t + γ h, p_1),
//   V_2 = V_0 + (1 - γ) / γ (V_1 - V_0) + γ h F(t + h, p_2),
//
// and p_2 is its result. Both stages conserve water, and a linear equation has one matrix for both. Under a
// water table, the second starts from volumes that are kept from falling below 0.
#pragma once

#include "problems/diffusion/balance/newton.hpp"
#include "problems/diffusion/solver_options.hpp"
#include "problems/fem/interpolation.hpp"

namespace mlqmc::inline problems {

class BalanceDriver {
 public:
  /// The space and the parameters must outlive it. The other arguments are those of a SteadyDriver.
  BalanceDriver(const CellStiffness& cells, const Forcing& forcing, const DiffusionParameters& parameters,
                const DriverOptions& options, const TypicalCoefficient& typical,
                const Bisections& bisections);
  BalanceDriver(const BalanceDriver&) = delete;
  BalanceDriver& operator=(const BalanceDriver&) = delete;

  [[nodiscard]] const FlowOperator& flow() const { return flow_; }

  /// Takes the state at each output time, by the time's position. A steady study has one.
  using StateObserver = std::function<void(std::size_t, const FlowState&)>;

  /// The scratch space for one batch at a time.
  class Worker {
   public:
    explicit Worker(const BalanceDriver& driver);

    /// Chooses between the options' two tolerances.
    void set_tight(bool is_tight) {
      newton_.set_tolerance(is_tight ? driver_->options_.tight_tolerance : driver_->options_.tolerance);
    }

    /// Samples that fail go to the parameters' `errors`. The last state lasts until the next batch.
    void solve(std::span<const Pack> coefficient, const ParameterBatch& parameters,
               const StateObserver& observe);

    /// Under a water table, the lanes in which each well ever ran dry, and then any other sink.
    [[nodiscard]] std::span<const LaneMask> shortfalls() const { return shortfalls_; }

   private:
    [[nodiscard]] ParameterBatch variables() const { return {variables_, errors_}; }
    void solve_stage(std::optional<double> time);
    void solve_steady(bool with_wells);
    void keep_reference();
    FlowState state();

    void set_time(double time, double schedule_time);
    void start();
    void take_step(const BaseStep& step, std::size_t part);
    void extrapolate(double time, bool is_smooth);

    const BalanceDriver* driver_;
    const TimeParameters* time_;  ///< Null for a steady study.
    NodalBalance::Worker balance_;
    Newton newton_;
    LaneErrors* errors_ = nullptr;
    std::vector<Pack> variables_;
    std::vector<LaneMask> shortfalls_;

    std::vector<Pack> earlier_x_;  ///< Of the stage before the last.
    std::array<double, 2> stage_times_{};

    /// A copy of the state that drawdown is measured from.
    struct Reference {
      std::vector<Pack> solution;
      std::vector<Pack> rates;
      std::vector<Pack> depths;
      SaturatedZone zone;
      FlowState state;
    } reference_;
  };

 private:
  const EquationParameters* equation_;
  bool has_drawdown_;
  DriverOptions options_;
  std::vector<Index> free_;
  std::unique_ptr<Solver> solver_;
  FlowOperator flow_;
  NodalBalance balance_;
  JacobianSolver jacobian_;
  NewtonParameters newton_;
};

}  // namespace mlqmc::inline problems
