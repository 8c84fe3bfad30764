#pragma once

#include <filesystem>

#include "common/json/setting.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc {

/// Whether "field" has a variance other than the number 0.
bool is_random(const Setting& field);
/// Whether it gives a smoothness and a length, which only a random one needs.
bool has_correlation(const Setting& field);
/// For a field that is not random: no cell is too large for it.
Matern uniform_correlation(int dimension);

/// The part of "field" that needs no mesh. The dimension is 0 unless the lengths tell it.
Matern read_correlation(const Setting& field);

/// The rest, into `parameters`, for the mesh of level 0. Observations must lie in the box.
void read_field(const Setting& field, const Mesh& mesh, const Box& box, const std::filesystem::path& folder,
                const Variables& variables, DiffusionParameters& parameters);

}  // namespace mlqmc
