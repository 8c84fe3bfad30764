#include "formations.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "plugins/readers/data.hpp"
#include "plugins/readers/field.hpp"
#include "plugins/readers/observations.hpp"
#include "plugins/readers/transform.hpp"
#include "problems/field/hidden_errors.hpp"

namespace mlqmc::plugins {
namespace {

using Pieces = std::vector<SpatialFunction::Piece>;

FieldParameters read_own_field(const Setting& setting, const FieldDomain& domain,
                               const DiffusionParameters& parameters) {
  FieldParameters field{read_correlation(setting, domain.variables)};
  read_moments(setting, domain, field);
  std::vector<SpatialFunction> lengths = read_uncertain_lengths(setting, domain.variables);
  if (lengths.empty()) return field;
  std::vector<InputDistribution> priors;
  for (const UncertainParameter& parameter : parameters.uncertain) priors.push_back(parameter.distribution);
  field.lengths =
      std::make_shared<const UncertainLengths>(std::move(lengths), field.matern.dimension, priors);
  return field;
}

void read_observed(const Setting& field, const FieldDomain& domain, Formation& formation,
                   DiffusionParameters& parameters) {
  const auto observations = field.find("observations");
  if (!observations) return;
  if (!formation.field.is_uncertain() && !formation.field.lengths) {
    formation.observations = read_observations(*observations, domain, formation.field, parameters.warnings);
    return;
  }
  formation.uncertain_kriging =
      read_uncertain_observations(*observations, domain, formation.field, parameters.warnings);
  if (formation.uncertain_kriging) formation.observations = formation.uncertain_kriging->of_sampler();
  parameters.uncertain.insert(parameters.uncertain.end(), formation.kriging_normals(),
                              {"", InputDistribution::normal(0, 1)});
}

/// In the study's order, but with kRemainder last, and only if it has a cell.
std::vector<Formation> formations_named(const Setting& fields, const Mesh& mesh,
                                        std::vector<std::string>& warnings) {
  std::vector<Formation> formations;
  for (const std::string& name : fields.keys()) {
    if (!fields.find(name) || name == kRemainder) continue;
    check_region(fields, mesh, name);
    formations.push_back({name});
  }
  const bool has_remainder = fields.find(kRemainder).has_value();
  if (has_remainder) formations.push_back({kRemainder});
  if (formations.empty()) fields.fail("needs a field for at least one region");
  const std::vector<Index> formation_of = formations_by_cell(formations, mesh);
  if (has_remainder && std::ranges::count(formation_of, formations.size() - 1) == 0) {
    formations.pop_back();
    warnings.push_back(fields.path() + ".all: the other regions leave it no cell, so it changes no output.");
  }
  return formations;
}

/// Only kRemainder may give a moment by region. It need not list the other formations, which this adds.
void complete_moment(SpatialFunction& moment, SpatialFunction::Range range, const Formation& own,
                     std::span<const Formation> all, const Variables& variables) {
  if (moment.pieces().front().region.empty()) return;
  if (own.region != kRemainder) {
    throw std::invalid_argument(moment.path() +
                                R"(: this field has one region, so give a number or an expression)");
  }
  Pieces pieces = moment.pieces();
  for (const Formation& other : all.first(all.size() - 1)) {
    if (std::ranges::count(pieces, other.region, &SpatialFunction::Piece::region) > 0) {
      throw std::invalid_argument(
          fmt::format(R"({}: "{}" has a field of its own; remove it here)", moment.path(), other.region));
    }
    pieces.push_back({other.region, 1.0});
  }
  moment = {moment.path(), std::move(pieces), range, variables};
}

std::string formula_text(const SpatialFunction::Piece& piece) {
  if (!piece.uncertain_text.empty()) return piece.uncertain_text;
  return std::visit([](const auto& formula) { return fmt::format("{}", formula); }, piece.formula);
}

/// The same field, with the moments of u in place of those of e^u.
FieldParameters with_moments_of_logarithm(FieldParameters field, const Variables& variables) {
  if (!field.lognormal) return field;
  const SpatialFunction::Piece& mean = field.mean.pieces().front();
  const SpatialFunction::Piece& variance = field.variance.pieces().front();
  if (!mean.region.empty() || !variance.region.empty()) {
    throw std::invalid_argument(
        "problem.fields.all.lognormal: it can be given by region only if every field has lognormal; give "
        "the mean and the variance of u");
  }
  const std::string of_u = fmt::format("ln(1 + ({}) / ({})^2)", formula_text(variance), formula_text(mean));
  const Formula zero = 0.0;
  const Pieces variances{{"", variance.formula == zero ? zero : Formula(of_u)}};
  const Pieces means{{"", fmt::format("ln({}) - {} / 2", formula_text(mean), of_u)}};
  field.mean = {field.mean.path(), means, SpatialFunction::Range::kAny, variables};
  field.variance = {field.variance.path(), variances, SpatialFunction::Range::kNonNegative, variables};
  field.lognormal = false;
  return field;
}

/// The pieces of a formation's moment that hold in that formation.
void append_own_pieces(const SpatialFunction& moment, const Formation& own, Pieces& all) {
  for (SpatialFunction::Piece piece : moment.pieces()) {
    if (piece.region.empty()) piece.region = own.region;
    if (std::ranges::count(all, piece.region, &SpatialFunction::Piece::region) == 0)
      all.push_back(std::move(piece));
  }
}

SpatialFunction joined_moment(const std::string& key, Pieces pieces, SpatialFunction::Range range,
                              const Variables& variables) {
  const auto differs = [](const auto& a, const auto& b) { return formula_text(a) != formula_text(b); };
  if (std::ranges::adjacent_find(pieces, differs) == pieces.end()) {
    pieces.resize(1);
    pieces[0].region.clear();
  }
  return {"problem.fields.*." + key, std::move(pieces), range, variables};
}

/// The moments of all formations as functions on the whole domain, with the shortest of their correlations.
FieldParameters joined_field(std::span<const Formation> formations, const Variables& variables) {
  const bool lognormal =
      std::ranges::all_of(formations, [](const Formation& formation) { return formation.field.lognormal; });
  Pieces means;
  Pieces variances;
  for (const Formation& formation : formations) {
    const FieldParameters own =
        lognormal ? formation.field : with_moments_of_logarithm(formation.field, variables);
    append_own_pieces(own.mean, formation, means);
    append_own_pieces(own.variance, formation, variances);
  }
  using enum SpatialFunction::Range;
  const std::string prefix = lognormal ? "lognormal." : "";
  const auto length = [](const Formation& formation) { return formation.field.matern.mean_length(); };
  return {std::ranges::min_element(formations, {}, length)->field.matern,
          joined_moment(prefix + "mean", std::move(means), lognormal ? kPositive : kAny, variables),
          joined_moment(prefix + "variance", std::move(variances), kNonNegative, variables), lognormal};
}

Json observed_file(const Setting& field) {
  const auto observations = field.find("observations");
  return observations ? observations->at("file").json() : Json();
}

/// A row of one formation's observations that lies in another is no measurement of its field. If the other
/// reads the same file, the row is its own, and needs no remark.
FieldDomain::RowFilter rows_in_formation(const Setting& fields, std::span<const Formation> formations,
                                         std::size_t own, const Mesh& mesh) {
  return [&fields, formations, own, &mesh](std::span<const Point> points) {
    const std::vector<Index> formation_of = formations_by_cell(formations, mesh);
    const std::vector<Location> anywhere = locate_all(mesh, points);
    std::vector<FieldDomain::RowPlace> places;
    std::vector<std::vector<Location>> within;
    for (std::size_t k = 0; k <= own; ++k)
      within.push_back(locate_all(formation_mesh(formations, k, mesh), points));
    const auto shares_file = [&](std::size_t other) {
      return observed_file(fields.at(formations[other].region)) ==
             observed_file(fields.at(formations[own].region));
    };
    for (std::size_t row = 0; row < points.size(); ++row) {
      // A row on a border goes to the first formation there that reads it.
      std::size_t holder = formation_of[anywhere[row].cell];
      for (std::size_t k = own + 1; k-- > 0;) {
        if (within[k][row].outside <= kOnBoundaryTolerance && shares_file(k)) holder = k;
      }
      using enum FieldDomain::RowPlace;
      places.push_back(holder == own ? kOwn : shares_file(holder) ? kReadElsewhere : kForeign);
    }
    return places;
  };
}

void read_fields_by_region(const Setting& problem, FieldDomain domain, DiffusionParameters& parameters) {
  const Setting fields = problem.at("fields");
  std::vector<Formation>& formations = parameters.formations;
  formations = formations_named(fields, *domain.mesh, parameters.warnings);
  for (std::size_t k = 0; k < formations.size(); ++k) {
    const Setting own = fields.at(formations[k].region);
    FieldParameters& field = formations[k].field;
    field = read_own_field(own, domain, parameters);
    if (!is_random(own)) field.matern = uniform_correlation(domain.mesh->dimension);
    using enum SpatialFunction::Range;
    complete_moment(field.mean, field.lognormal ? kPositive : kAny, formations[k], formations,
                    domain.variables);
    complete_moment(field.variance, kNonNegative, formations[k], formations, domain.variables);
  }
  parameters.field = joined_field(formations, domain.variables);
  std::vector<std::string> regions;
  std::ranges::transform(formations, std::back_inserter(regions), &Formation::region);
  parameters.field.transform = read_joined_transform(fields, regions, domain, parameters.field);
  for (std::size_t k = 0; k < formations.size(); ++k) {
    const Setting own = fields.at(formations[k].region);
    if (own.find("transform")) formations[k].field.transform = parameters.field.transform;
    domain.place_rows = rows_in_formation(fields, formations, k, *domain.mesh);
    read_observed(own, domain, formations[k], parameters);
  }
}

}  // namespace

Setting formation_setting(const Setting& problem, const Formation& formation) {
  return formation.region.empty() ? problem.at("field") : problem.at("fields").at(formation.region);
}

Matern widest_correlation(const Setting& problem, const Variables& variables) {
  if (problem.which_key("its field") == "field") return read_correlation(problem.at("field"), variables);
  const Setting fields = problem.at("fields");
  std::optional<Matern> widest;
  for (const std::string& name : fields.keys()) {
    if (!fields.find(name) || !is_random(fields.at(name))) continue;
    const Matern own = read_correlation(fields.at(name), variables);
    if (!widest || own.correlation_length > widest->correlation_length) widest = own;
  }
  if (!widest) return uniform_correlation(0);
  widest->dimension = 0;  // Each field's own is checked later.
  return *widest;
}

void read_formations(const Setting& problem, const FieldDomain& domain, DiffusionParameters& parameters) {
  if (problem.find("fields")) {
    read_fields_by_region(problem, domain, parameters);
    return;
  }
  parameters.field = read_own_field(problem.at("field"), domain, parameters);
  parameters.field.transform = read_transform(problem.at("field"), domain, parameters.field);
  parameters.formations = {{"", parameters.field}};
  read_observed(problem.at("field"), domain, parameters.formations[0], parameters);
}

void warn_of_hidden_errors(const EmbeddedMesh& level_0, DiffusionParameters& parameters) {
  for (std::size_t k = 0; k < parameters.formations.size(); ++k) {
    const Formation& formation = parameters.formations[k];
    FieldOptions options = options_for(formation, parameters.field_options());
    if (k > 0) options.solver = {};  // One warning of it is enough.
    if (formation.region.empty()) {
      std::ranges::move(hidden_errors(options, level_0, parameters.upscaling),
                        std::back_inserter(parameters.warnings));
      return;
    }
    const EmbeddedMesh own{.domain = formation_mesh(parameters.formations, k, level_0.domain)};
    for (const std::string& warning : hidden_errors(options, own, parameters.upscaling))
      parameters.warnings.push_back(fmt::format("problem.fields.{}: {}", formation.region, warning));
  }
}

}  // namespace mlqmc::plugins
