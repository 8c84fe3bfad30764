#pragma once

#include "mlqmc/problem.hpp"
#include "problems/field/field_sampler.hpp"

namespace mlqmc::inline problems {

/// How one half's field moves along the directions of a request. A sampler is linear, so that is the same for
/// all samples, and is kept for as long as the directions stay the same.
class DirectionFields {
 public:
  /// The sampler must outlive it. Its normals follow `first_input` others, and the half has `count` of its
  /// values from `first_value` on.
  DirectionFields(const FieldSampler& sampler, std::size_t first_input, std::size_t first_value,
                  std::size_t count)
      : sampler_(&sampler), first_input_(first_input), first_value_(first_value), count_(count) {}

  void set_directions(const mlqmc_request& request);
  /// The lanes are the directions from `first` on, which is a multiple of kLanes.
  [[nodiscard]] std::span<const Pack> from(std::size_t first) const { return fields_[first / kLanes]; }

 private:
  /// Writes the components of those directions along the normals from `first_normal` on.
  void write_components(std::size_t first, std::uint64_t first_normal, std::span<Pack> out) const;

  const FieldSampler* sampler_;
  std::size_t first_input_;
  std::size_t first_value_;
  std::size_t count_;
  std::size_t direction_count_ = 0;
  std::vector<std::size_t> places_;
  std::vector<double> directions_;
  std::vector<std::vector<Pack>> fields_;
};

}  // namespace mlqmc::inline problems
