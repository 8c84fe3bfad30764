#include "keys.hpp"

#include "plugins/readers/data.hpp"

namespace mlqmc {

schema::Type outputs_keys() {
  using namespace schema;
  const Key region{"region", label_type(), "By default the whole domain."};
  const Type type =
      choice({{"l2_norm_squared", {}, "∫ p².", {region}},
              {"integral", {}, "∫ p.", {region}},
              {"average", {}, "The mean of p.", {region}},
              {"point", {}, "The value at a point.", {{"at", point_type(), "In the domain.", kRequired}}},
              {"outflow",
               {},
               "What leaves through a boundary. It is negative if the flow enters.",
               {{"boundary", label_type(), "", kRequired}}},
              {"well_head", {}, "The head in a well.", {{"well", label_type(), "", kRequired}}},
              {"travel_time",
               {},
               "The time from a point to a well or out of the domain.",
               {{"from", point_type(), "Where the particle starts.", kRequired},
                {"porosity", regional_formula_type(), "In a plan view, times the thickness.", kRequired}}}});
  return by_name(object({{"type", type, "What is measured.", kRequired},
                         {"of", choice({{"solution"}, {"field"}, {"coefficient"}}),
                          "For an integral or a point: p, u or e^u.", "solution"},
                         {"log", boolean(), "Whether to take each sample's logarithm.", false}}),
                 "output");
}

}  // namespace mlqmc
