#include "engine/plugin/released_declarations.hpp"

#include <nlohmann/json.hpp>

#include "common/json/parse.hpp"
#include "engine/plugin/calls.hpp"

namespace mlqmc::engine {
namespace {

void add_levels(const mlqmc_plugin& plugin, void* problem, int level_count, Declarations& declared) {
  if (auto* coarser =
          find_extension<mlqmc_coarser_levels_extension>(plugin, "coarser_levels").coarser_levels) {
    mlqmc_coarser_levels levels{sizeof(mlqmc_coarser_levels)};
    call_plugin(coarser, problem, &levels);
    declared.first_level = levels.first_level;
    declared.first_bias_level = levels.first_bias_level;
  }
  auto* resolution = find_extension<mlqmc_resolution_extension>(plugin, "resolution").resolution;
  if (resolution == nullptr) return;
  declared.resolution.clear();
  const int end = std::min<int>(level_count, MLQMC_MOST_LEVELS);
  for (int level = std::max(declared.first_level, -MLQMC_MOST_LEVELS); level < end; ++level)
    call_plugin(resolution, problem, level, &declared.resolution.emplace_back());
}

void add_named_inputs(const mlqmc_plugin& plugin, void* problem, Declarations& declared) {
  const auto named = find_extension<mlqmc_named_inputs_extension>(plugin, "named_inputs");
  if (named.input_names == nullptr || named.input_value == nullptr) return;
  const char* const* names = nullptr;
  std::size_t count = 0;
  call_plugin(named.input_names, problem, &names, &count);
  declared.input_names.assign(names, names + count);
  declared.input_value = bind_input_value(named.input_value, problem);
}

void add_flags(Json flags, const mlqmc_description& description, Declarations& declared) {
  if (flags["deterministic"] == true) declared.deterministic = true;
  for (const char* output : std::span(description.output_names, description.output_count)) {
    if (std::ranges::count(flags["mean_only"], Json(output)) > 0) declared.mean_only.emplace_back(output);
  }
  const Json& ranks = flags["sampled_by"];
  if (ranks.is_null()) return;
  if (ranks != "one_rank" && ranks != "one_rank_per_machine") {
    throw std::invalid_argument(
        R"(plugin: "sampled_by" in its details must be "one_rank" or "one_rank_per_machine")");
  }
  declared.sampled_by = ranks == "one_rank" ? SampledBy::kOneRank : SampledBy::kOneRankPerMachine;
}

}  // namespace

void add_released_declarations(const mlqmc_plugin& plugin, void* problem,
                               const mlqmc_description& description, Declarations& declared) {
  add_levels(plugin, problem, description.level_count, declared);
  add_named_inputs(plugin, problem, declared);
  if (description.records_samples != 0) declared.records_samples = true;
  if (description.details == nullptr || !Json::accept(description.details)) return;
  const Json details = parse_json(description.details);
  if (details.contains("mlqmc") && details["mlqmc"].is_object())
    add_flags(details["mlqmc"], description, declared);
}

}  // namespace mlqmc::engine
