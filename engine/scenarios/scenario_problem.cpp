#include "engine/scenarios/scenario_problem.hpp"

#include <fmt/format.h>

#include "engine/scenarios/scenario_level.hpp"
#include "engine/scenarios/scenario_maps.hpp"

namespace mlqmc::engine {
namespace {

/// So many levels are prepared to count the scenarios' inputs, but after the first only while each takes no
/// more than these modelled seconds.
constexpr int kTriedLevels = 3;
constexpr double kMostTrialSetup = 1;

/// Two inputs count as the same if they agree at so many raw values, which for normals reach this far.
constexpr int kComparedValues = 256;
constexpr double kFarthestComparedNormal = 4;

bool have_same_values(const InputName& a, const InputName& b, Distribution distribution) {
  for (int k = 0; k < kComparedValues; ++k) {
    const double uniform = (k + 0.5) / kComparedValues;
    const double raw =
        distribution == Distribution::kUniform ? uniform : (2 * uniform - 1) * kFarthestComparedNormal;
    if (a.value(raw) != b.value(raw)) return false;
  }
  return true;
}

}  // namespace

ScenarioProblem::ScenarioProblem(std::vector<Scenario> scenarios, double memory_bytes,
                                 std::filesystem::path work_folder)
    : scenarios_(std::move(scenarios)) {
  try_first_levels(memory_bytes);
  find_events();
  name_inputs();
  work_folder_ = std::move(work_folder);  // Only now, since opening a study writes nothing.
}

void ScenarioProblem::try_first_levels(double memory_bytes) {
  const bool counts_inputs =
      std::ranges::any_of(scenarios_, [](const Scenario& each) { return each.declared.event_parts.empty(); });
  if (!counts_inputs && all_.declared.input_names.empty()) return;
  const int first = all_.declared.first_level;
  for (int level = first;
       level < std::min(first + (counts_inputs ? kTriedLevels : 1), all_.description.levels); ++level) {
    const LevelKey key{level, level > first};
    const Cost needs = cost(key);
    if (level > first && (needs.level_bytes > memory_bytes || needs.setup_work > kMostTrialSetup)) return;
    if (needs.level_bytes > memory_bytes) {
      throw std::invalid_argument(
          fmt::format("scenarios: their first level takes {:.2g} GB, which does not fit in {:.3g} GB of "
                      "memory; use fewer "
                      "scenarios or a coarser level, or give the run more memory (estimator.max_memory_gb)",
                      needs.level_bytes / 1e9, memory_bytes / 1e9));
    }
    infos(key);
  }
}

void ScenarioProblem::find_events() {
  std::vector<RandomEvent> different;
  for (std::size_t k = 0; k < scenarios_.size(); ++k) {
    RandomEvent& event =
        events_.emplace_back(RandomEvent{scenarios_[k].name, scenarios_[k].declared.event_parts});
    std::vector<std::size_t> counts;
    for (const auto& [key, infos] : infos_) counts.push_back(unnamed_inputs(scenarios_[k], infos[k].inputs));
    if (event.parts.empty() && !counts.empty() && std::ranges::max(counts) > 0)
      event.parts = {fmt::format("{} unnamed inputs on its first levels", fmt::join(counts, ", "))};
    add_event(different, event);
  }
  if (different.size() < 2) return;
  all_.description.warnings.push_back(
      unshared_events(different) +
      ". Each scenario's answers hold, and so does the mean of a difference. Its spread and its distribution "
      "are not given, and the columns of samples.csv do not pair up.");
}

void ScenarioProblem::name_inputs() {
  shown_inputs_.resize(all_.declared.input_names.size());
  std::vector<std::string> shown_scenarios(shown_inputs_.size());
  input_names_.resize(shown_inputs_.size());
  for (const Scenario& scenario : scenarios_) {
    if (!scenario.declared.input_names.empty() && !scenario.declared.input_value)
      throw std::invalid_argument("plugin: it declares input_names, so it must declare input_value too");
    for (InputName& own : input_names_of(scenario.declared)) {
      const std::size_t place = own.input = scenario.named_input_places[own.input];
      if (!shown_inputs_[place].value) {
        input_names_[place] = shown_inputs_[place] = own;
        shown_scenarios[place] = scenario.name;
      } else if (input_names_[place].value &&
                 !have_same_values(own, shown_inputs_[place], infos_.begin()->second[0].distribution)) {
        input_names_[place].value = nullptr;
        all_.description.warnings.push_back(fmt::format(
            R"(the input "{0}" has different distributions in the scenarios, so they take the same quantile of each. Saved samples show its value in "{1}"; to see another, derive an output from {2}.{0}.)",
            own.name, shown_scenarios[place], scenario.name));
      }
      own.name.insert(0, scenario.name + '.');
      input_names_.push_back(std::move(own));
    }
  }
}

void ScenarioProblem::declare(Declarations& declared) const {
  declared = all_.declared;
  declare_maps(scenarios_, declared);
  declared.input_value = [this](std::size_t input, double raw) { return shown_inputs_[input].value(raw); };
  if (declared.field_names.size() > 1)
    declared.field_inputs = std::bind_front(&ScenarioProblem::field_inputs, this);
}

FieldInputs ScenarioProblem::field_inputs(LevelKey key, std::size_t field) const {
  const auto as_tuple = [](const FieldInputs& f) {
    return std::tuple(f.first, f.step, f.count, f.first_draw, f.draws);
  };
  std::optional<FieldInputs> common;
  for (const Scenario& scenario : scenarios_) {
    if (scenario.declared.field_names.empty() || !scenario.declared.field_inputs) continue;
    FieldInputs own = scenario.declared.field_inputs(key, field);
    own.first += shown_inputs_.size() - scenario.named_input_places.size();
    if (common && as_tuple(own) != as_tuple(*common)) {
      throw std::invalid_argument(
          fmt::format("{}its field \"{}\" takes other inputs than in an earlier scenario, so it has no "
                      "Sobol' index; give it "
                      "the same meshes in all",
                      scenario_prefix(scenario.name), all_.declared.field_names[field]));
    }
    common = own;
  }
  if (!common)
    throw std::invalid_argument("plugin: it declares several fields, so it must declare field_inputs too");
  return *common;
}

OutputOrigins ScenarioProblem::origins() const {
  OutputOrigins origins;
  for (std::size_t k = 0; k < scenarios_.size(); ++k) {
    for (const std::size_t place : scenarios_[k].output_places)
      add_event(origins[all_.description.outputs[place]].events, events_[k]);
  }
  return origins;
}

std::vector<Account> ScenarioProblem::accounts() const {
  std::vector<Account> all;
  for (const Scenario& scenario : scenarios_) {
    for (const Account& own : accounts_of(*scenario.problem)) all.push_back({scenario.name, own.books});
  }
  return all;
}

Cost ScenarioProblem::cost(LevelKey key) const {
  Cost sum;
  for (const Scenario& scenario : scenarios_) {
    const Cost own = scenario.problem->cost(key);
    sum = {sum.sample_work + own.sample_work, sum.setup_work + own.setup_work,
           sum.level_bytes + own.level_bytes, sum.workspace_bytes + own.workspace_bytes};
  }
  return sum;
}

std::unique_ptr<Level> ScenarioProblem::prepare(LevelKey key) {
  // A plugin may create its own work folder, but need not create the one above.
  if (all_.declared.records_samples && !work_folder_.empty())
    std::filesystem::create_directories(work_folder_);
  auto level = std::make_unique<ScenarioLevel>(scenarios_, all_.declared.input_names.size(), key);
  infos_[key] = level->infos();
  require_equal_inputs(key);
  return level;
}

/// The first levels have promised some scenarios the same event, for no other reason than equal counts.
void ScenarioProblem::require_equal_inputs(LevelKey key) const {
  std::map<std::vector<std::string>, std::size_t> first_with_event;
  const auto count = [&](std::size_t k) { return unnamed_inputs(scenarios_[k], infos_.at(key)[k].inputs); };
  for (std::size_t k = 0; k < events_.size(); ++k) {
    if (!scenarios_[k].declared.event_parts.empty()) continue;
    const std::size_t first = first_with_event.try_emplace(events_[k].parts, k).first->second;
    if (count(k) == count(first)) continue;
    throw std::invalid_argument(fmt::format(
        R"(scenarios: on level {}, "{}" has {} unnamed inputs and "{}" has {}, so they may no longer share the random event; have the plugin declare its event_parts, or stop before this level (estimator.max_level))",
        key.level, scenarios_[first].name, count(first), scenarios_[k].name, count(k)));
  }
}

const std::vector<LevelInfo>& ScenarioProblem::infos(LevelKey key) {
  if (!infos_.contains(key)) prepare(key);
  return infos_.at(key);
}

std::vector<File> ScenarioProblem::files(std::span<const LevelMeans> levels) {
  std::vector<File> all;
  std::vector<std::size_t> taken(levels.size());
  for (std::size_t k = 0; k < scenarios_.size(); ++k) {
    std::vector<LevelMeans> own;
    for (std::size_t term = 0; term < levels.size(); ++term) {
      const auto& [key, samples, means] = levels[term];
      const auto part = std::span(means).subspan(taken[term], means.empty() ? 0 : infos(key)[k].sums);
      own.push_back({key, samples, {part.begin(), part.end()}});
      taken[term] += part.size();
    }
    for (File& file : scenarios_[k].problem->files(own))
      all.push_back({scenarios_[k].name + '.' + file.name, std::move(file.contents)});
  }
  return all;
}

std::vector<Picture> ScenarioProblem::pictures() {
  std::vector<Picture> all;
  for (const Scenario& scenario : scenarios_) {
    if (!is_shown_in_report(scenario)) continue;
    for (Picture& picture : scenario.problem->pictures())
      all.emplace_back(std::move(picture)).title.insert(0, scenario.name + ": ");
  }
  return all;
}

}  // namespace mlqmc::engine
