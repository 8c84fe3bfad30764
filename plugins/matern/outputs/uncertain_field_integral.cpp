// The integral, the average or the squared L² norm of a field whose mean or variance depends on uncertain
// parameters. It is then no fixed polynomial in the nodal values, so u is taken at quadrature points.
#include "problems/diffusion/observer.hpp"
#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"
#include "problems/linalg/pack_arithmetic.hpp"

namespace mlqmc {
namespace {

class UncertainFieldIntegral final : public QuantityOfInterest {
 public:
  UncertainFieldIntegral(const OutputParameters& output, const OutputContext& context)
      : squared_(output.type == OutputParameters::Type::kL2NormSquared) {
    const Mesh& mesh = context.space->mesh();
    const std::vector<Index> cells = output.group.empty() ? identity_order(mesh.cell_count())
                                                          : require_group(mesh.regions, output.group).members;
    const auto rule = context.space->element().product_rule();
    field_.emplace(*context.field, *context.space, cells.size() * rule.size(), [&](Index k) {
      return BasisPoint{cells[k / rule.size()], rule[k % rule.size()].at, &rule[k % rule.size()].values};
    });
    double total = 0;
    for (Index k = 0; k < field_->size(); ++k) {
      weights_.push_back({k, rule[k % rule.size()].weight * mesh.cell_measure(cells[k / rule.size()])});
      total += weights_.back().value;
    }
    if (squared_ && context.unresolved != nullptr) unresolved_ = unresolved_variance(context, cells);
    if (output.type != OutputParameters::Type::kAverage) return;
    for (Entry& weight : weights_) weight.value /= total;
  }

  Pack operator()(const Realization& realization) const override {
    std::vector<Pack> values(field_->size());
    field_->values(realization.field_inputs(), values);
    if (squared_) {
      for (Pack& value : values) value = value * value;
    }
    return linear_form(weights_, values) + Pack::filled(unresolved_);
  }

 private:
  /// ∫ σ² s² for the typical σ. It falls to 0 with the cells, so the limit is that of each sample's own σ.
  [[nodiscard]] double unresolved_variance(const OutputContext& context, std::span<const Index> cells) const {
    const Mesh& mesh = context.space->mesh();
    const auto rule = context.space->element().product_rule();
    const QuadraturePoints points(*context.space, rule);
    const std::vector<double> shares = context.unresolved->at(mesh, rule);
    const std::vector<double> deviations = context.field->at(mesh, points.size(), points).deviations;
    double sum = 0;
    for (const auto [k, weight] : weights_) {
      const std::size_t point = cells[k / rule.size()] * rule.size() + k % rule.size();
      sum += weight * deviations[point] * deviations[point] * shares[point];
    }
    return sum;
  }

  bool squared_;
  double unresolved_ = 0;
  std::optional<FieldAtPoints> field_;
  std::vector<Entry> weights_;
};

}  // namespace

std::unique_ptr<QuantityOfInterest> make_uncertain_field_integral(const OutputParameters& output,
                                                                  const OutputContext& context) {
  return std::make_unique<UncertainFieldIntegral>(output, context);
}

}  // namespace mlqmc
