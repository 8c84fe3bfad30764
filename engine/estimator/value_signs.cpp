#include "engine/estimator/value_signs.hpp"

#include "common/reported_values.hpp"

namespace mlqmc::engine {

std::vector<ValueSigns> find_value_signs(const Records& records, std::size_t outputs) {
  std::vector<ValueSigns> all(outputs);
  for (std::size_t output = 0; output < outputs; ++output) {
    std::vector<double> values;
    for (const auto& [key, record] : records) {
      const KeptSamples& kept = record.kept[output];
      const Extremes& extremes = record.latest().outputs[output].extremes;
      for (const auto* list : {&kept.fine, &kept.coarse, &extremes.lowest, &extremes.highest})
        values.insert(values.end(), list->begin(), list->end());
    }
    if (const double* code = find_common_code(values)) {
      all[output].code = *code;
    } else {
      all[output].rounding_step = rounding_step(values);
    }
  }
  return all;
}

}  // namespace mlqmc::engine
