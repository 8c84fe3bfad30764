#include "problems/diffusion/derivatives/requested_derivatives.hpp"

#include "sampling/pack_conversion.hpp"

namespace mlqmc::inline problems {
namespace {

void write_rows(std::span<const Pack> packs, const Batch& batch, double* rows) {
  for (std::size_t k = 0; k < packs.size(); ++k)
    from_pack(packs[k], {rows + k * batch.stride(), batch.size()});
}

Pack dot_product(std::span<const Pack> a, std::span<const Pack> b) {
  Pack sum{};
  for (std::size_t k = 0; k < a.size(); ++k) sum += a[k] * b[k];
  return sum;
}

}  // namespace

RequestedDerivatives::RequestedDerivatives(const Half& half)
    : half_(half),
      model_(*half.model, *half.worker),
      direction_fields_(*half.sampler, half.parameters->uncertain.size(), half.first_value, half.values),
      parameter_normals_(half.parameters->uncertain.size()) {
  if (!parameter_normals_.empty()) parameter_effects_.emplace(*half.model, half.parameters->uncertain);
}

void RequestedDerivatives::answer(const Batch& batch, std::span<const Pack> unit_field,
                                  std::span<const Pack> parameters) {
  const mlqmc_request& request = batch.request();
  const std::span outputs(request.outputs, request.output_count);
  const auto is_differentiable = [&](std::size_t k) {
    return half_.parameters->outputs[k].is_differentiable;
  };
  if (half_.parameters->needs_balance_driver() || !std::ranges::all_of(outputs, is_differentiable))
    throw std::logic_error("derivatives were asked of an output that is not declared differentiable");
  model_.linearize(outputs, request.direction_count);
  for (std::size_t k = 0; k < parameter_normals_.size(); ++k) parameter_normals_[k] = to_pack(batch.input(k));
  if (parameter_effects_)
    parameter_effects_->set_sample({unit_field, parameter_normals_, parameters, outputs, model_.heads()});

  if (request.direction_count > 0) write_tangents(batch);
  LaneMask failed = request.seeds != nullptr ? write_gradient(batch) : LaneMask();
  failed |= model_.failed();
  for (std::size_t lane = 0; lane < batch.size(); ++lane) {
    if (half_.worker->errors().failed()[lane]) continue;  // That is the reason to give.
    if (parameter_effects_ && parameter_effects_->errors().failed()[lane]) {
      batch.fail(lane, parameter_effects_->errors().reason(lane));
    } else if (failed[lane]) {
      batch.fail(lane, solver_failure_message(false));
    }
  }
}

void RequestedDerivatives::set_effect(const mlqmc_request& request, std::size_t direction,
                                      ParameterEffect& effect) {
  std::vector<double> components(parameter_normals_.size());
  for (std::size_t k = 0; k < request.place_count && request.places[k] < components.size(); ++k)
    components[request.places[k]] = request.directions[direction * request.place_count + k];
  parameter_effects_->along(components, request.direction_count, effect);
}

void RequestedDerivatives::write_tangents(const Batch& batch) {
  const mlqmc_request& request = batch.request();
  direction_fields_.set_directions(request);
  for (std::size_t first = 0; first < request.direction_count; first += kLanes) {
    const auto effects = std::span(effects_).first(std::min(kLanes, request.direction_count - first));
    for (std::size_t k = 0; parameter_effects_ && k < effects.size(); ++k)
      set_effect(request, first + k, effects[k]);
    tangents_.resize(effects.size() * request.output_count);
    model_.tangents(direction_fields_.from(first), effects, tangents_);
    write_rows(tangents_, batch, request.tangents + first * request.output_count * batch.stride());
  }
}

LaneMask RequestedDerivatives::write_gradient(const Batch& batch) {
  const mlqmc_request& request = batch.request();
  const FieldSampler& sampler = *half_.sampler;
  std::vector<Pack> seeds(request.output_count);
  for (std::size_t m = 0; m < seeds.size(); ++m)
    seeds[m] = to_pack({request.seeds + m * batch.stride(), batch.size()});
  std::vector<Pack> fields(sampler.size());
  const auto multipliers = model_.adjoint(seeds, std::span(fields).subspan(half_.first_value, half_.values));

  const std::size_t parameters = parameter_normals_.size();
  std::vector<Pack> gradient(parameters + sampler.inputs() + sampler.draws());
  for (std::size_t k = 0; k < parameters; ++k) {
    ParameterEffect& effect = effects_.front();
    parameter_effects_->of_parameter(k, effect);
    gradient[k] = dot_product(multipliers, effect.residual) + dot_product(seeds, effect.outputs);
  }
  if (!sampler_) sampler_ = sampler.worker();
  const LaneMask failed = sampler_->transpose(fields, std::span(gradient).subspan(parameters));
  gradient.resize(parameters + sampler.inputs() + std::min(sampler.draws(), request.draws));
  write_rows(gradient, batch, request.gradient);
  return failed;
}

}  // namespace mlqmc::inline problems
