#include "problems/field/spectral/length_factors.hpp"

namespace mlqmc::inline problems {

LengthFactors::LengthFactors(const Matern& matern, std::span<const SpectralGrid* const> grids)
    : power_(matern.power()), scale_(Pack::filled(1)) {
  squared_ratios_.fill(scale_);
  for (const SpectralGrid* grid : grids) {
    for (int axis = 0; axis < 3; ++axis) {
      if (grid->frequencies(axis).size() > frequencies_[axis].size())
        frequencies_[axis] = grid->frequencies(axis);
    }
  }
}

void LengthFactors::set_ratios(const LengthRatios& ratios) {
  for (int axis = 0; axis < 3; ++axis) squared_ratios_[axis] = ratios[axis] * ratios[axis];
  scale_ = by_lane([](Real volume) { return std::sqrt(volume); }, ratios[0] * ratios[1] * ratios[2]);
}

void LengthFactors::apply(const Counts& modes, std::size_t first, std::span<Pack> normals) const {
  thread_local std::vector<Pack> factors;
  factors.resize(frequencies_[0].size());
  for (std::size_t done = 0, line = first; done < normals.size(); done += modes[0], ++line) {
    const Counts mode{0, line % modes[1], line / modes[1]};
    if (mode[1] / 2 >= frequencies_[1].size() || mode[2] / 2 >= frequencies_[2].size()) continue;
    // A sine has the factors of the cosine before it.
    if (line == first || mode[1] % 2 == 0) {
      SpectrumRatio ratio{scale_, 1, Pack::filled(1), squared_ratios_[0], power_};
      for (int axis = 1; axis < 3; ++axis) {
        const double frequency = frequencies_[axis][mode[axis] / 2].value;
        ratio.typical += frequency * frequency;
        ratio.own += frequency * frequency * squared_ratios_[axis];
      }
      ratio(frequencies_[0], factors.data());
    }
    for (std::size_t k = 0; k < 2 * factors.size(); ++k)
      normals[done + k] = factors[k / 2] * normals[done + k];
  }
}

}  // namespace mlqmc::inline problems
