#include "plugins/readers/foreign_words.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace mlqmc {
namespace {

/// Other tools' words, in lower case, for one of our keys. They apply in any object that has that key.
struct ForeignWords {
  KeyList words;
  std::string ours;
  std::string conversion;
};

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
       "With smoothness 0.5 it is the integral scale; see docs/field.md for other conventions."},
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
       "GSTools and MFEM use radians and other conventions; docs/field.md gives the conversions."},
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

bool has_key(const KeyList& keys, const std::string& key) { return std::ranges::count(keys, key) > 0; }

KeyList all_keys(const ObjectKeys& object) {
  KeyList keys = object.required;
  keys.insert(keys.end(), object.optional.begin(), object.optional.end());
  return keys;
}

/// The end of a message about a key that means something in another tool, or at just one other place.
std::optional<std::string> advice_on(std::string key, const KeyList& known,
                                     std::span<const ObjectKeys> objects) {
  for (char& c : key) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  for (const auto& [words, ours, conversion] : foreign_words()) {
    if (has_key(words, key) && has_key(known, ours))
      return fmt::format("did you mean \"{}\"?{}{}", ours, conversion.empty() ? "" : " ", conversion);
  }
  // A key that is only abbreviated here gets the usual suggestion.
  if (std::ranges::any_of(known, [&](const std::string& own) { return own.starts_with(key); }))
    return std::nullopt;
  KeyList homes;
  for (const ObjectKeys& object : objects) {
    if (!has_key(all_keys(object), key)) continue;
    homes.emplace_back("problem");
    for (const std::string& step : object.path) homes.back() += "." + (step == "*" ? "NAME" : step);
  }
  if (key == "tolerance") homes.insert(homes.begin(), "estimator");
  if (homes.empty()) return std::nullopt;
  return fmt::format("there is such a key in {}", fmt::join(homes, " and in "));
}

void refuse_unknown_keys(const Setting& object, const KeyList& known, std::span<const ObjectKeys> objects) {
  for (const std::string& key : object.keys()) {
    if (has_key(known, key) || !object.find(key)) continue;
    if (const auto advice = advice_on(key, known, objects))
      object.at(key).fail(fmt::format("unknown key; {}\n  known keys: {}", *advice, fmt::join(known, ", ")));
  }
  object.allow_keys(known);
}

std::vector<Setting> objects_at(const Setting& problem, const KeyList& path) {
  std::vector<Setting> objects{problem};
  for (const std::string& step : path) {
    std::vector<Setting> members;
    for (const Setting& object : objects) {
      for (const std::string& key : step == "*" ? object.keys() : KeyList{step}) {
        if (const auto member = object.find(key)) members.push_back(*member);
      }
    }
    objects = std::move(members);
  }
  return objects;
}

}  // namespace

std::vector<ObjectKeys> field_objects(const KeyList& parent) {
  std::vector<ObjectKeys> objects{
      {{"field"},
       {},
       {"smoothness", "correlation_length", "rotation_degrees", "mean", "variance", "lognormal",
        "observations"}},
      {{"field", "lognormal"}, {"mean", "variance"}, {}},
      {{"field", "observations"}, {"file"}, {"noise_variance", "columns"}},
      {{"field", "observations", "columns"},
       {},
       {"x", "y", "z", "value", "coefficient", "log10_coefficient", "noise_variance"}}};
  for (ObjectKeys& object : objects) object.path.insert(object.path.begin(), parent.begin(), parent.end());
  return objects;
}

void check_keys(const Setting& problem, std::span<const ObjectKeys> objects) {
  for (const ObjectKeys& keys : objects) {
    for (const Setting& object : objects_at(problem, keys.path)) {
      // Its reader says best what else it should be.
      if (object.is_object()) refuse_unknown_keys(object, all_keys(keys), objects);
    }
  }
  for (const ObjectKeys& keys : objects) {
    for (const Setting& object : objects_at(problem, keys.path)) {
      for (const std::string& key : keys.required) static_cast<void>(object.at(key));
    }
  }
}

}  // namespace mlqmc
