#include "engine/scenarios/scenario_request.hpp"

#include <algorithm>

namespace mlqmc::engine {

RequestOfScenario::RequestOfScenario(std::span<const std::size_t> output_places,
                                     std::span<const std::size_t> input_places, std::size_t all_inputs)
    : input_places_(input_places), all_inputs_(all_inputs) {
  for (std::size_t own = 0; own < output_places.size(); ++own) own_outputs_[output_places[own]] = own;
}

std::size_t RequestOfScenario::outer_place(std::size_t normal) const {
  return normal < input_places_.size() ? input_places_[normal] : normal - input_places_.size() + all_inputs_;
}

const mlqmc_request& RequestOfScenario::translate(const Batch& batch) {
  const mlqmc_request& outer = batch.request();
  outputs_.clear();
  outer_rows_.clear();
  for (std::size_t m = 0; m < outer.output_count; ++m) {
    const auto own = own_outputs_.find(outer.outputs[m]);
    if (own == own_outputs_.end()) continue;
    outputs_.push_back(own->second);
    outer_rows_.push_back(m);
  }
  request_ = {.size = sizeof(mlqmc_request),
              .half = outer.half,
              .output_count = outputs_.size(),
              .outputs = outputs_.data(),
              .weights = outer.weights,
              .draws = outer.draws};
  if (outputs_.empty()) return request_;
  if (outer.direction_count > 0) {
    translate_directions(outer);
    tangents_.reset(outer.direction_count * outputs_.size(), batch);
    request_.tangents = tangents_.data();
  }
  if (outer.seeds != nullptr) {
    seeds_.resize(outputs_.size(), batch);
    for (std::size_t m = 0; m < outputs_.size(); ++m)
      std::copy_n(outer.seeds + outer_rows_[m] * batch.stride(), batch.stride(), seeds_[m].begin());
    const std::size_t normals = input_places_.size() + outer.draws;
    gradient_.resize(normals, batch);
    std::fill_n(gradient_.data(), normals * batch.stride(), 0);
    request_.seeds = seeds_.data();
    request_.gradient = gradient_.data();
  }
  return request_;
}

void RequestOfScenario::translate_directions(const mlqmc_request& outer) {
  const std::span given(outer.places, outer.place_count);
  std::vector<std::size_t> columns;
  places_.clear();
  for (std::size_t normal = 0; normal < input_places_.size() + outer.draws; ++normal) {
    const auto found = std::ranges::lower_bound(given, outer_place(normal));
    if (found == given.end() || *found != outer_place(normal)) continue;
    places_.push_back(normal);
    columns.push_back(found - given.begin());
  }
  directions_.clear();
  for (std::size_t j = 0; j < outer.direction_count; ++j) {
    for (const std::size_t column : columns)
      directions_.push_back(outer.directions[j * given.size() + column]);
  }
  request_.direction_count = outer.direction_count;
  request_.place_count = places_.size();
  request_.places = places_.data();
  request_.directions = directions_.data();
}

void RequestOfScenario::hand_over_derivatives(const Batch& batch) {
  const mlqmc_request& outer = batch.request();
  for (std::size_t j = 0; j < request_.direction_count; ++j) {
    for (std::size_t m = 0; m < outputs_.size(); ++m) {
      std::ranges::copy(tangents_[j * outputs_.size() + m],
                        outer.tangents + (j * outer.output_count + outer_rows_[m]) * batch.stride());
    }
  }
  if (request_.seeds == nullptr) return;
  for (std::size_t normal = 0; normal < input_places_.size() + outer.draws; ++normal) {
    double* sum = outer.gradient + outer_place(normal) * batch.stride();
    std::ranges::transform(gradient_[normal], std::span(sum, batch.stride()), sum, std::plus());
  }
}

}  // namespace mlqmc::engine
