// What a program changes in a study after opening it.
#pragma once

#include "engine/study/study.hpp"
#include "mlqmc/estimate.hpp"

namespace mlqmc {

using namespace engine;

/// A new tolerance of either kind replaces both old ones, or the looser old one would still count.
Json with_settings(Json study, const Settings& settings);

/// The JSON of Estimation::add_to_study, checked as in a study.
Json read_added_keys(const std::string& keys);

/// Throws std::invalid_argument unless the study's problem can give the statistics of `document`.
void check_statistics(const Study& study, const Setting& document);

/// The same problem in the layers of `document`. Its plan has default options until the next run reads them.
Study with_new_layers(const Study& study, const Setting& document);

/// The study from its plugin anew, with the `added` keys. The tolerances are not read until the next run,
/// which may bring others for the new outputs.
Study reopen(const Study& study, const Json& added, const std::filesystem::path& study_folder,
             const RunContext& context = {});

/// The study again, with what a plugin is told of a run in `output`: its work folder, and on resuming the
/// defaults of the checkpoint. None if neither matters to it, since opening a study may take long.
std::optional<Study> reopen_for_output(const Study& study, const std::filesystem::path& study_folder,
                                       const std::filesystem::path& output, bool resume);

/// A checkpoint knows a problem by a plugin's name and parameters, which a program's own problem lacks.
void describe_own_problem(Study& study, const std::string& parameters);

}  // namespace mlqmc
