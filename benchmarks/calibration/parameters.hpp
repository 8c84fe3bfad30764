// Varies the constants of the error model by name.
#pragma once

#include <string>

#include "engine/schedule/tuning.hpp"

namespace mlqmc {

using namespace engine;

/// Carries out an assignment such as "block_weight=3". Throws std::invalid_argument if it is none.
inline void assign(Tuning& parameters, const std::string& assignment) {
  VarianceParameters& variance = parameters.error.variance;
  BiasParameters& bias = parameters.error.bias;
  ScheduleParameters& schedule = parameters.schedule;
  StatisticParameters& statistic = parameters.statistic;
  const std::map<std::string, double*> members{
      {"block_weight", &variance.block_weight},
      {"block_misfit", &variance.block_misfit},
      {"monte_carlo_odds", &variance.monte_carlo_odds},
      {"missed_events", &variance.missed_events},
      {"ample_events", &variance.ample_events},
      {"fewest_events", &variance.fewest_events},
      {"plain_means", &bias.plain_means},
      {"largest_mean", &bias.largest_mean},
      {"least_median", &bias.least_median},
      {"misfit_odds", &bias.misfit_odds},
      {"look_ahead", &schedule.look_ahead},
      {"plain_growth", &bias.plain_growth},
      {"prior_events", &variance.prior_events},
      {"first_beta", &variance.first_beta},
      {"alpha_scale", &bias.alpha_scale},
      {"strong_rate_scale", &bias.strong_rate_scale},
      {"surprise", &bias.surprise},
      {"least_misfit", &bias.least_misfit},
      {"largest_misfit", &bias.largest_misfit},
      {"first_order_share", &bias.first_order_share},
      {"randomizations", &schedule.randomizations},
      {"pilot_work", &schedule.pilot_work},
      {"fewest_pilot_samples", &schedule.fewest_pilot_samples},
      {"most_pilot_samples", &schedule.most_pilot_samples},
      {"search_work", &schedule.search_work},
      {"blind_search_work", &schedule.blind_search_work},
      {"fewest_search_samples", &schedule.fewest_search_samples},
      {"most_search_samples", &schedule.most_search_samples},
      {"divergence", &schedule.divergence},
      {"negligible_mean", &schedule.negligible_mean},
      {"clear_mean", &schedule.clear_mean},
      {"clear_share", &schedule.clear_share},
      {"saving_to_drop_level", &schedule.saving_to_drop_level},
      {"events_for_relative_tolerance", &schedule.events_for_relative_tolerance},
      {"allowed_share", &statistic.allowed_share},
      {"nearly_done", &statistic.nearly_done},
      {"costly_share", &statistic.costly_share},
      {"movement", &statistic.movement},
      {"reach", &statistic.reach},
      {"density_error", &statistic.density_error},
      {"resolving_errors", &statistic.resolving_errors},
      {"secant_errors", &statistic.secant_errors},
      {"gap_resolution", &statistic.gap_resolution},
      {"gap_reach", &statistic.gap_reach},
      {"most_halvings", &statistic.most_halvings},
      {"bandwidth_slack", &statistic.bandwidth_slack},
      {"odds_factor", &statistic.odds_factor},
      {"fewest_on_each_side", &statistic.fewest_on_each_side},
      {"fewest_errors_within", &statistic.fewest_errors_within},
      {"atom_share", &statistic.atom_share},
      {"curvature", &statistic.curvature},
      {"curvature_errors", &statistic.curvature_errors},
  };
  const std::size_t sign = assignment.find('=');
  const auto member = members.find(assignment.substr(0, sign));
  if (sign == std::string::npos || member == members.end()) {
    std::string names;
    for (const auto& [name, unused] : members) names += " " + name;
    throw std::invalid_argument("--parameter: write NAME=NUMBER, with one of" + names);
  }
  *member->second = std::stod(assignment.substr(sign + 1));
}

}  // namespace mlqmc
