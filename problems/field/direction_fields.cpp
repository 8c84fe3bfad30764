#include "problems/field/direction_fields.hpp"

#include <stdexcept>

namespace mlqmc::inline problems {

void DirectionFields::set_directions(const mlqmc_request& request) {
  const std::span places(request.places, request.place_count);
  const std::span directions(request.directions, request.direction_count * places.size());
  if (direction_count_ == request.direction_count && std::ranges::equal(places, places_) &&
      std::ranges::equal(directions, directions_))
    return;
  direction_count_ = request.direction_count;
  places_.assign(places.begin(), places.end());
  directions_.assign(directions.begin(), directions.end());

  const auto worker = sampler_->worker();
  std::vector<Pack> inputs(sampler_->inputs());
  std::vector<Pack> both(sampler_->size());
  fields_.clear();
  for (std::size_t first = 0; first < direction_count_; first += kLanes) {
    write_components(first, first_input_, inputs);
    const auto draw = [&](std::uint64_t position, std::span<Pack> out) {
      write_components(first, first_input_ + inputs.size() + position, out);
    };
    if (worker->sample(inputs, draw, both).any()) {
      direction_count_ = 0;
      throw std::runtime_error("the solver for the field did not converge");
    }
    const auto own = std::span(both).subspan(first_value_, count_);
    fields_.emplace_back(own.begin(), own.end());
  }
}

void DirectionFields::write_components(std::size_t first, std::uint64_t first_normal,
                                       std::span<Pack> out) const {
  std::ranges::fill(out, Pack{});
  for (std::size_t k = std::ranges::lower_bound(places_, first_normal) - places_.begin();
       k < places_.size() && places_[k] < first_normal + out.size(); ++k) {
    for (std::size_t lane = 0; lane < std::min(kLanes, direction_count_ - first); ++lane)
      out[places_[k] - first_normal][lane] = directions_[(first + lane) * places_.size() + k];
  }
}

}  // namespace mlqmc::inline problems
