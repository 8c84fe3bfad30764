#include "engine/rare/pilot.hpp"

#include <algorithm>
#include <utility>

#include "engine/plugin/plugin_problem.hpp"
#include "engine/posterior/diagnosis.hpp"

namespace mlqmc::engine {
namespace {

struct PilotParameters {
  std::size_t samples = 128;
  /// A run that may take no more samples than this could not pay for a search.
  std::uint64_t fewest_allowed = 512;
  /// Where samples are too slow for a pilot, a probability is taken as rare from this tolerance down.
  double telling_tolerance = 1e-5;
  /// A level that lacks the event leaves the question to the next, up to this one,
  int last_level = 2;
  /// and so does one on which the event is not rare, unless it has fallen by less than this factor.
  double settled_fall = 2;
  std::uint64_t seed = 13;
};
constexpr PilotParameters kPilot;
/// 0.9999 is rare in spite of its rounding.
constexpr double kRoundingSlack = 1.001;

bool may_be_rare(const Options& options, const Tolerance& tolerance) {
  const bool steers = options.has_tolerance() ? tolerance.given() : options.has_work_limit();
  return steers && tolerance.absolute < kRareProbability && !options.deterministic &&
         options.max_samples.value_or(UINT64_MAX) > kPilot.fewest_allowed;
}

/// The tails of a probability, whose event is that a sample lies in all of them.
using Event = std::vector<Tail>;

/// Keeps those events on which all the samples agree.
void keep_unvaried(LevelFunction& function, std::vector<Event>& events) {
  std::map<Event, bool> first_outcomes;
  const std::size_t size = std::clamp<std::size_t>(function.info().batch_size, 2, kInputLanes);
  for (std::size_t done = 0; done < kPilot.samples && !events.empty(); done += size) {
    const OwnSamples samples(function.info(), size, kPilot.seed + done);
    const Eigen::MatrixXd values =
        function.values({&samples.batch(), {}, size, [](std::size_t k, Eigen::VectorXd&) { return k; }}, {});
    for (const auto& sample : values.colwise()) {
      std::erase_if(events, [&](const Event& event) {
        const bool occurs = std::ranges::all_of(event, [&](const Tail& tail) {
          return tail.kind == Tail::Kind::kAbove ? sample[tail.output] > tail.value
                                                 : sample[tail.output] < tail.value;
        });
        return sample.hasNaN() || first_outcomes.try_emplace(event, occurs).first->second != occurs;
      });
    }
  }
}

/// An event that no plain sample has shown, and its probability on the level before.
struct Doubt {
  Event event;
  double probability = kUnknown;
};

/// Returns whether this level settles the doubt. The tails of a rare event are added to `rare`.
bool settle(Doubt& doubt, LevelKey key, LevelFunction& function, ModeSearch& search,
            std::vector<Tail>& rare) {
  double probability = 0;
  bool fails = false;
  for (const Tail& tail : doubt.event) {
    const FailureModes& found = search.modes(tail, key, function);
    probability += found.probability();
    for (const FailureMode& mode : found.modes) fails = fails || mode.design.radius < kFarthestRadius;
  }
  if (fails && probability <= kRareProbability) {
    rare.insert(rare.end(), doubt.event.begin(), doubt.event.end());
    return true;
  }
  const double before = std::exchange(doubt.probability, probability);
  return probability == 0 || (fails && kPilot.settled_fall * probability > before);
}

void add_rare_events(Problem& problem, const Plan& plan, ModeSearch& search, std::vector<Event> events,
                     std::vector<Tail>& rare) {
  std::vector<Doubt> doubts;
  for (int level = plan.first_level(); level <= std::min(kPilot.last_level, plan.max_level()); ++level) {
    const LevelKey key{level, false};
    if ((events.empty() && doubts.empty()) || !plan.fits_in_memory({}, key)) return;
    try {
      const std::unique_ptr<Level> prepared = problem.prepare(key);
      // The engine refuses such a level, in its own words.
      if (prepared->info().batch_size < 1) return;
      LevelFunction function(*prepared, key.coupled, plan.description().outputs.size());
      keep_unvaried(function, events);
      for (Event& event : std::exchange(events, {})) doubts.push_back({std::move(event)});
      std::vector<Doubt> left;
      for (Doubt& doubt : doubts) {
        if (!settle(doubt, key, function, search, rare)) left.push_back(std::move(doubt));
      }
      doubts = std::move(left);
    } catch (const DegenerateLevel&) {
      continue;  // The run drops it too.
    } catch (const PluginFailure&) {
      return;  // The run reports it, with the sample that fails.
    }
  }
}

}  // namespace

std::vector<Tail> find_rare_tails(Problem& problem, const Plan& plan, ModeSearch& search) {
  const Options& options = plan.options();
  std::vector<Tail> rare;
  std::vector<Event> doubtful;
  for (std::size_t k = 0; k < options.statistics.size() && !options.deterministic; ++k) {
    const std::vector<Tail> tails = options.statistics[k].tails();
    if (tails.empty()) continue;
    const Tolerance& tolerance = plan.tolerance_of_statistic(k);
    if (tails[0].kind == Tail::Kind::kQuantile) {
      if (std::min(tails[0].value, 1 - tails[0].value) < kRoundingSlack * kRareProbability)
        rare.push_back(tails[0]);
    } else if (plan.declared().records_samples) {
      if (tolerance.absolute > 0 && tolerance.absolute <= kPilot.telling_tolerance)
        rare.insert(rare.end(), tails.begin(), tails.end());
    } else if (may_be_rare(options, tolerance)) {
      doubtful.push_back(tails);
    }
  }
  add_rare_events(problem, plan, search, std::move(doubtful), rare);
  std::ranges::sort(rare);
  rare.erase(std::ranges::unique(rare).begin(), rare.end());
  return rare;
}

}  // namespace mlqmc::engine
