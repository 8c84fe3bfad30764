#pragma once

#include <map>

#include "engine/layers/inner_batch.hpp"

namespace mlqmc::engine {

/// One scenario's part of a batch's request, in its own numbering of the outputs and the normals.
class RequestOfScenario {
 public:
  /// The places are those of its outputs and inputs among all. `input_places` must outlive it.
  RequestOfScenario(std::span<const std::size_t> output_places, std::span<const std::size_t> input_places,
                    std::size_t all_inputs);

  /// If none of the outputs that the batch lists is its own, it lists none and asks for no derivatives.
  const mlqmc_request& translate(const Batch& batch);
  /// After the scenario has answered: copies its tangents to the batch, and adds its gradient.
  void hand_over_derivatives(const Batch& batch);

 private:
  void translate_directions(const mlqmc_request& outer);
  /// Where one of its normals is among all.
  [[nodiscard]] std::size_t outer_place(std::size_t normal) const;

  std::map<std::size_t, std::size_t> own_outputs_;  ///< By their places among all.
  std::span<const std::size_t> input_places_;
  std::size_t all_inputs_;

  mlqmc_request request_{};
  std::vector<std::size_t> outputs_;
  std::vector<std::size_t> outer_rows_;  ///< Where each of those is in the batch's list.
  std::vector<std::size_t> places_;
  std::vector<double> directions_;
  BatchRows tangents_;
  BatchRows seeds_;
  BatchRows gradient_;
};

}  // namespace mlqmc::engine
