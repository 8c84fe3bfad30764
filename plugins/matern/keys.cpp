#include "keys.hpp"

#include <algorithm>

namespace mlqmc {

std::vector<ObjectKeys> matern_objects() {
  std::vector<ObjectKeys> objects{
      {{},
       {"domain", "field", "outputs"},
       {"diffusion", "parameters", "noise", "degree", "refinement", "solver", "solution_statistics",
        "upscaling", "revision"}},
      {{"domain"},
       {},
       {"box", "mesh", "meshes", "geometry", "nested", "cell_size", "unit", "boundaries", "regions",
        "coarsen", "finest_is_exact", "region", "padding", "graded", "scaled_padding"}},
      {{"domain", "box"}, {"min", "max", "cells"}, {}},
      {{"domain", "boundaries", "*"}, {}, {"where", "file"}},
      {{"domain", "regions", "*"}, {}, {"where", "file"}},
      {{"noise"}, {}, {"basis", "haar_level", "rounded_lengths"}},
      {{"diffusion"}, {"boundary"}, {"source", "anisotropy", "wells"}},
      {{"diffusion", "boundary", "*"}, {}, {"value", "inflow", "leakance"}},
      {{"diffusion", "wells", "*"}, {"pumping"}, {"at", "screen", "radius"}},
      {{"solver"}, {}, {"method", "tolerance"}},
      {{"outputs", "*"}, {"type"}, {"of", "log", "region", "at", "boundary", "well", "from", "porosity"}}};
  std::ranges::copy(field_objects({}), std::back_inserter(objects));
  return objects;
}

}  // namespace mlqmc
