// The constants that steer a run. Only the calibration varies them. Work is in the units of the cost model,
// roughly seconds on one core.
#pragma once

#include "engine/distribution/statistic_parameters.hpp"
#include "engine/statistics/estimate.hpp"

namespace mlqmc::engine {

struct ScheduleParameters {
  /// Of a level's points. The error of a smooth output falls far faster with the points than with these, and
  /// two are the fewest that show an error which all blocks of one sequence share.
  double randomizations = 2;
  /// The first level starts with this much work, so that a cheap model shows its tails,
  double pilot_work = 5e-4;
  /// within these bounds on its samples. A coupled level starts with a quarter of that.
  double fewest_pilot_samples = 32;
  double most_pilot_samples = 256;
  /// An output that has not varied is searched for an event with this much work,
  double search_work = 1;
  /// or with this much if no output has, so that the run knows nothing yet,
  double blind_search_work = 1e3;
  /// within these bounds on the samples.
  double fewest_search_samples = 256;
  double most_search_samples = 0x1p18;
  /// A relative tolerance on a probability is judged once the first level has this many events. The search
  /// for them has the work of the blind one.
  double events_for_relative_tolerance = 8;
  /// A rare probability needs samples that are worth this many events.
  double weighted_events = 32;
  /// Levels are added while the probability that their means do not fall is above this,
  double divergence = 0.08;
  /// unless the last is below this share of the tolerance. It would have to grow fourfold for five levels.
  double negligible_mean = 1e-3;
  /// If no level can be added, the last is sampled until its mean is this many standard errors,
  double clear_mean = 3;
  /// or its standard error this share of the tolerance.
  double clear_share = 0.1;
  /// A level that the bias does not need is added if that costs less than this share of the work so far.
  double look_ahead = 0.03;
  /// The first level is dropped if that is expected to save this factor in work.
  double saving_to_drop_level = 2;
};

struct Tuning {
  ErrorParameters error;
  ScheduleParameters schedule;
  StatisticParameters statistic;
};

}  // namespace mlqmc::engine
