#include "plugins/readers/foreign_words.hpp"

namespace mlqmc::plugins {

const std::vector<ForeignWords>& foreign_words() {
  static const std::vector<ForeignWords> words{
      {{"len_scale"},
       "correlation_length",
       "It is √2 times the len_scale of GSTools' Matern, and equals that of its Exponential."},
      {{"range", "practical_range", "effective_range"},
       "correlation_length",
       "It is half of R-INLA's range, a third of GSLIB's for an exponential model, and √(2 smoothness) times "
       "gstat's."},
      {{"length_scale", "lengthscale", "lambda", "l", "l1", "l2", "l3"},
       "correlation_length",
       "The Bessel function's argument is √(2 smoothness) r over it, as in scikit-learn and MFEM."},
      {{"integral_scale", "scale"},
       "correlation_length",
       "With smoothness 0.5 it is the integral scale; see docs/guides/field.md for other conventions."},
      {{"anis", "anisotropy"},
       "correlation_length",
       "Give a list with a length for each axis: GSTools' anis [a, b] becomes [λ, aλ, bλ]. In matern, the "
       "conductivity's own anisotropy is problem.diffusion.anisotropy."},
      {{"nu"}, "smoothness", ""},
      {{"kappa"},
       "smoothness",
       "That is gstat's and geoR's kappa. For the κ of the stochastic PDE, give correlation_length = √(2 "
       "smoothness) / κ."},
      {{"model", "covariance", "kernel", "variogram"},
       "smoothness",
       "The covariance is always Matérn's; smoothness 0.5 gives the exponential one."},
      {{"var", "sigma2", "psill"}, "variance", ""},
      {{"sill"}, "variance", "It is the sill less any nugget."},
      {{"sigma", "std", "sd", "stddev", "standard_deviation"},
       "variance",
       "It is the square of the standard deviation."},
      {{"mu", "trend"}, "mean", ""},
      {{"nugget"},
       "observations",
       "The field has no nugget of its own. For errors of measurement, give "
       "field.observations.noise_variance."},
      {{"nugget", "cond_err", "error_variance"}, "noise_variance", ""},
      {{"sigma", "std", "sd", "error"},
       "noise_variance",
       "It is the square of the error's standard deviation."},
      {{"cond_pos", "cond_val", "conditioning", "data"},
       "observations",
       "They are read from a table: {\"file\": \"boreholes.csv\"}."},
      {{"angles", "angle", "e1", "e2", "e3"},
       "rotation_degrees",
       "GSTools and MFEM use radians and other conventions; docs/guides/field.md gives the conversions."},
      {{"azimuth"}, "rotation_degrees", "It is 90 less an azimuth that runs clockwise from north."},
      {{"dirichlet", "head", "pressure"}, "value", ""},
      {{"neumann", "flux"}, "inflow", "It is positive into the domain."},
      {{"conductance", "cond"},
       "leakance",
       "It is MODFLOW's conductance over the area of the bed, or in 2D over its length."},
      {{"robin", "transfer_coefficient", "alpha"},
       "leakance",
       "The inflow is leakance × (value − solution)."},
      {{"stage", "bhead"}, "value", ""},
      {{"q", "rate", "discharge"}, "pumping", "It is positive out of the domain, unlike MODFLOW's."},
      {{"diameter"}, "radius", "It is half of that."},
      {{"start"}, "from", ""},
      {{"recharge", "rhs", "forcing"}, "source", ""}};
  return words;
}

}  // namespace mlqmc::plugins
