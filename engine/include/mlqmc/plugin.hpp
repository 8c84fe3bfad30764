// Turns a Problem into a plugin: MLQMC_PLUGIN("name", create), where create is a function from a
// const mlqmc::Setup& to an mlqmc::Instance. A third argument may give the text for `mlqmc plugins`.
// If scenarios must know of each other, create may instead take a std::span<const mlqmc::Setup> with one for
// each, and return a std::vector<mlqmc::Instance>.
#pragma once

#include <exception>
#include <filesystem>
#include <new>
#include <stdexcept>

#include "mlqmc/declarations.hpp"

namespace mlqmc {

// NOLINTBEGIN(readability-redundant-member-init): callers may leave these out.
struct Setup {
  std::string parameters;        ///< The study's "problem", as JSON.
  std::filesystem::path folder;  ///< Paths in the parameters are relative to this.
  std::size_t threads = 1;       ///< How many threads this process may use.
  double memory_bytes = 0;  ///< How much memory. Use it only to refuse a problem; it must change no result.
  /// Empty unless the run resumes from a checkpoint. Then it is the Instance::parameters that the plugin
  /// returned when the checkpoint was written, so that it can keep the defaults of that time.
  std::string resumed_parameters{};
  /// Empty unless the command is `mlqmc run`. Then the plugin may create this folder, and keep there what
  /// should outlive a kill. All ranks get the same path.
  std::filesystem::path work_folder{};
  bool resuming = false;  ///< Whether the files in that folder are of this run. Read them only then.
  /// Whether the user has asked the run to stop. A long evaluation may then fail at once. It may be null.
  std::int32_t (*interrupted)() = nullptr;
};

struct Instance {
  std::unique_ptr<Problem> problem;
  std::string parameters{};  ///< Optional JSON: the parameters with defaults filled in.
  std::string details{};     ///< Optional JSON object, shown by mlqmc check. Its key "mlqmc" is reserved.
  /// Keys of the parameters that change no output, such as an address. A resumed run may change them.
  std::vector<std::string> incidental_keys{};
  bool records_samples = false;  ///< Superseded by that of Declarations.
};

// NOLINTEND(readability-redundant-member-init)

namespace detail {

template <class Action>
std::int32_t guarded(mlqmc_error* error, const Action& action) noexcept {
  const auto report = [&](std::int32_t status, std::string_view text) {
    error->text[text.copy(error->text, sizeof(error->text) - 1)] = '\0';
    return status;
  };
  try {
    action();
    return MLQMC_OK;
  } catch (const std::invalid_argument& problem) {
    return report(MLQMC_BAD_INPUT, problem.what());
  } catch (const std::bad_alloc&) {
    return report(MLQMC_OUT_OF_MEMORY, "out of memory");
  } catch (const std::exception& problem) {
    return report(MLQMC_FAILED, problem.what());
  } catch (...) {
    return report(MLQMC_FAILED, "the plugin threw something that is not a std::exception");
  }
}

inline std::vector<const char*> c_strings(const std::vector<std::string>& texts) {
  std::vector<const char*> pointers(texts.size());
  std::ranges::transform(texts, pointers.begin(), [](const std::string& text) { return text.c_str(); });
  return pointers;
}

/// An instance, and the storage behind its C description and declarations.
class Exported {
 public:
  explicit Exported(Instance instance) : instance_(std::move(instance)) {
    for (const auto& [level, output, absolute, relative, reason] : declared_.unresolved)
      unresolved_.push_back(
          {level, output.empty() ? nullptr : output.c_str(), absolute, relative, reason.c_str()});
    for (const auto& [name, coordinates, axis] : declared_.series)
      series_.push_back({name.c_str(), coordinates.size(), coordinates.data(), axis.c_str()});
    for (const auto& [output, value, error] : declared_.measurements)
      measurements_.push_back({output.c_str(), value, error});
    for (const auto& [name, is_event, needs_measurements, tolerance] : declared_.maps)
      maps_.push_back({name.c_str(), is_event ? 1 : 0, needs_measurements ? 1 : 0, tolerance});
  }

  [[nodiscard]] Problem& problem() const { return *instance_.problem; }
  [[nodiscard]] const Declarations& declared() const { return declared_; }

  void describe(mlqmc_description& out) const {
    out.output_count = outputs_.size();
    out.output_names = outputs_.data();
    out.level_count = description_.levels;
    out.last_level_is_exact = description_.last_level_is_exact ? 1 : 0;
    out.parameters = instance_.parameters.empty() ? nullptr : instance_.parameters.c_str();
    out.details = instance_.details.empty() ? nullptr : instance_.details.c_str();
    out.warning_count = warnings_.size();
    out.warnings = warnings_.data();
    out.incidental_key_count = incidental_keys_.size();
    out.incidental_keys = incidental_keys_.data();
    if (out.size > offsetof(mlqmc_description, records_samples))
      out.records_samples = instance_.records_samples ? 1 : 0;
  }

  void declare(mlqmc_declarations& out) const {
    out.first_level = declared_.first_level;
    out.first_bias_level = declared_.first_bias_level;
    out.resolution_count = declared_.resolution.size();
    out.resolution = declared_.resolution.data();
    out.unresolved_count = unresolved_.size();
    out.unresolved = unresolved_.data();
    out.input_name_count = input_names_.size();
    out.input_names = input_names_.data();
    out.mean_only_count = mean_only_.size();
    out.mean_only = mean_only_.data();
    out.irregular_count = irregular_.size();
    out.irregular = irregular_.data();
    out.series_count = series_.size();
    out.series = series_.data();
    out.field_name_count = field_names_.size();
    out.field_names = field_names_.data();
    out.event_part_count = event_parts_.size();
    out.event_parts = event_parts_.data();
    out.measurement_count = measurements_.size();
    out.measurements = measurements_.data();
    out.differentiable_count = differentiable_.size();
    out.differentiable = differentiable_.data();
    out.weighs_sums = declared_.weighs_sums ? 1 : 0;
    out.map_count = maps_.size();
    out.maps = maps_.data();
    out.deterministic = declared_.deterministic ? 1 : 0;
    out.records_samples = declared_.records_samples ? 1 : 0;
    out.sampled_by = static_cast<std::int32_t>(declared_.sampled_by);
  }

 private:
  Instance instance_;
  Description description_ = problem().describe();
  Declarations declared_ = declarations_of(problem());
  std::vector<const char*> outputs_ = c_strings(description_.outputs);
  std::vector<const char*> warnings_ = c_strings(description_.warnings);
  std::vector<const char*> incidental_keys_ = c_strings(instance_.incidental_keys);
  std::vector<const char*> input_names_ = c_strings(declared_.input_names);
  std::vector<const char*> mean_only_ = c_strings(declared_.mean_only);
  std::vector<const char*> irregular_ = c_strings(declared_.irregular);
  std::vector<const char*> differentiable_ = c_strings(declared_.differentiable);
  std::vector<mlqmc_measurement> measurements_;
  std::vector<const char*> field_names_ = c_strings(declared_.field_names);
  std::vector<const char*> event_parts_ = c_strings(declared_.event_parts);
  std::vector<mlqmc_unresolved> unresolved_;
  std::vector<mlqmc_series> series_;
  std::vector<mlqmc_map> maps_;
};

inline Setup from_c(const mlqmc_setup& setup) {
  Setup result{setup.parameters, setup.folder, setup.threads, setup.memory_bytes};
  // An older program's struct ends before these fields.
  if (setup.size > offsetof(mlqmc_setup, resumed_parameters) && setup.resumed_parameters != nullptr)
    result.resumed_parameters = setup.resumed_parameters;
  if (setup.size > offsetof(mlqmc_setup, interrupted)) {
    if (setup.work_folder != nullptr) result.work_folder = setup.work_folder;
    result.resuming = setup.resuming != 0;
    result.interrupted = setup.interrupted;
  }
  return result;
}

/// An older program would ignore the declarations, and these would then make its answer wrong.
inline void require_reader(const mlqmc_setup& setup, const Declarations& declared) {
  if (setup.size > offsetof(mlqmc_setup, reads_declarations) && setup.reads_declarations != 0) return;
  if (declared.resolution.empty() && declared.unresolved.empty() && declared.mean_only.empty() &&
      declared.measurements.empty() && std::ranges::all_of(declared.maps, &Map::needs_measurements))
    return;
  throw std::invalid_argument("plugin: it was built for a newer mlqmc than this one; update mlqmc");
}

template <auto Create>
std::vector<Instance> instances_of(std::span<const Setup> setups) {
  if constexpr (std::is_invocable_v<decltype(Create), Setup>) {
    std::vector<Instance> instances;
    for (const Setup& setup : setups) instances.push_back(Create(Setup{setup}));
    return instances;
  } else {
    return Create(setups);
  }
}

template <auto Create>
std::int32_t create_all(const mlqmc_setup* const* given, std::size_t count, void** problems,
                        mlqmc_description* const* out, mlqmc_error* error) {
  return guarded(error, [&] {
    std::vector<Setup> setups;
    for (const mlqmc_setup* setup : std::span(given, count)) setups.push_back(from_c(*setup));
    std::vector<Instance> instances = instances_of<Create>(setups);
    std::vector<std::unique_ptr<Exported>> exported(count);
    for (std::size_t k = 0; k < count; ++k) {
      exported[k] = std::make_unique<Exported>(std::move(instances.at(k)));
      require_reader(*given[k], exported[k]->declared());
      exported[k]->describe(*out[k]);
    }
    for (std::size_t k = 0; k < count; ++k) problems[k] = exported[k].release();
  });
}

template <auto Create>
std::int32_t create(const mlqmc_setup* setup, void** problem, mlqmc_description* out, mlqmc_error* error) {
  return create_all<Create>(&setup, 1, problem, &out, error);
}

inline std::int32_t cost(void* problem, std::int32_t level, std::int32_t coupled, mlqmc_cost* out,
                         mlqmc_error* error) {
  return guarded(error, [&] {
    const Cost model = static_cast<Exported*>(problem)->problem().cost({level, coupled != 0});
    *out = {out->size, model.sample_work, model.setup_work, model.level_bytes, model.workspace_bytes};
  });
}

inline std::int32_t prepare(void* problem, std::int32_t level, std::int32_t coupled, void** prepared,
                            mlqmc_level_info* out, mlqmc_error* error) {
  return guarded(error, [&] {
    auto made = static_cast<Exported*>(problem)->problem().prepare({level, coupled != 0});
    const LevelInfo info = made->info();
    *out = {out->size,       info.inputs,      info.quasi_inputs,
            info.batch_size, info.fingerprint, static_cast<std::int32_t>(info.distribution),
            info.sums};
    *prepared = made.release();
  });
}

inline std::int32_t evaluate(const void* /*prepared*/, void* workspace, const mlqmc_batch* batch,
                             mlqmc_error* error) {
  return guarded(error, [&] { static_cast<Workspace*>(workspace)->evaluate(Batch(*batch, *error)); });
}

inline std::int32_t open_workspace(const void* prepared, void** workspace, mlqmc_error* error) {
  return guarded(error, [&] { *workspace = static_cast<const Level*>(prepared)->workspace().release(); });
}

inline void hand_over(const std::vector<File>& files, const mlqmc_file_sink* sink) {
  for (const File& file : files)
    sink->write(sink, file.name.c_str(), file.contents.data(), file.contents.size());
}

inline std::int32_t sample_files(const void* /*prepared*/, void* workspace, std::size_t sample,
                                 const mlqmc_file_sink* sink, mlqmc_error* error) {
  return guarded(error, [&] { hand_over(static_cast<Workspace*>(workspace)->files(sample), sink); });
}

inline std::int32_t run_files(void* problem, const mlqmc_level_means* const* levels, std::size_t count,
                              const mlqmc_file_sink* sink, mlqmc_error* error) {
  return guarded(error, [&] {
    std::vector<LevelMeans> terms;
    for (const mlqmc_level_means* level : std::span(levels, count)) {
      terms.push_back(
          {{level->level, level->coupled != 0}, level->samples, {level->means, level->means + level->count}});
    }
    hand_over(static_cast<Exported*>(problem)->problem().files(terms), sink);
  });
}

inline std::int32_t pictures(void* problem, const mlqmc_picture_sink* sink, mlqmc_error* error) {
  return guarded(error, [&] {
    for (const auto& [title, columns, values] : static_cast<Exported*>(problem)->problem().pictures())
      sink->draw(sink, title.c_str(), columns, columns == 0 ? 0 : values.size() / columns, values.data());
  });
}

inline std::int32_t input_value(void* problem, std::size_t input, double raw, double* out,
                                mlqmc_error* error) {
  return guarded(error, [&] { *out = static_cast<Exported*>(problem)->declared().input_value(input, raw); });
}

inline std::int32_t field_inputs(void* problem, std::int32_t level, std::int32_t coupled, std::size_t field,
                                 mlqmc_field_inputs* out, mlqmc_error* error) {
  return guarded(error, [&] {
    const FieldInputs own =
        static_cast<Exported*>(problem)->declared().field_inputs({level, coupled != 0}, field);
    *out = {out->size, own.first, own.step, own.count, own.first_draw, own.draws};
  });
}

inline std::int32_t map_points(void* problem, std::size_t map, std::int32_t level, std::size_t* count,
                               mlqmc_error* error) {
  return guarded(error, [&] { *count = static_cast<Exported*>(problem)->declared().map_points(map, level); });
}

inline std::int32_t interpolate_map(void* problem, std::size_t map, std::int32_t from, std::int32_t to,
                                    const double* values, double* out, mlqmc_error* error) {
  return guarded(error, [&] {
    static_cast<Exported*>(problem)->declared().interpolate_map(map, from, to, values, out);
  });
}

inline std::int32_t map_files(void* problem, std::int32_t level, const mlqmc_map_estimate* estimates,
                              const mlqmc_file_sink* sink, mlqmc_error* error) {
  return guarded(error, [&] {
    hand_over(static_cast<Exported*>(problem)->declared().map_files(level, estimates), sink);
  });
}

inline std::int32_t declare(void* problem, mlqmc_declarations* out, mlqmc_error* /*error*/) {
  const Exported& exported = *static_cast<Exported*>(problem);
  exported.declare(*out);
  if (exported.declared().input_value) out->input_value = input_value;
  if (exported.declared().field_inputs) out->field_inputs = field_inputs;
  if (exported.declared().map_points) out->map_points = map_points;
  if (exported.declared().interpolate_map) out->interpolate_map = interpolate_map;
  if (exported.declared().map_files) out->map_files = map_files;
  return MLQMC_OK;
}

template <auto Create>
const void* extension(const char* name) {
  static constexpr mlqmc_scenarios_extension kScenarios{sizeof(mlqmc_scenarios_extension),
                                                        create_all<Create>};
  static constexpr mlqmc_declarations_extension kDeclarations{sizeof(mlqmc_declarations_extension), declare};
  static constexpr mlqmc_files_extension kFiles{sizeof(mlqmc_files_extension), sample_files, run_files};
  static constexpr mlqmc_pictures_extension kPictures{sizeof(mlqmc_pictures_extension), pictures};
  if (std::string_view(name) == "declarations") return &kDeclarations;
  if (std::string_view(name) == "scenarios") return &kScenarios;
  if (std::string_view(name) == "files") return &kFiles;
  return std::string_view(name) == "pictures" ? &kPictures : nullptr;
}

template <class T>
void dispose(void* object) {
  delete static_cast<T*>(object);
}

template <auto Create>
constexpr mlqmc_plugin plugin_table(const char* name, const char* help = nullptr) {
  return {sizeof(mlqmc_plugin),
          MLQMC_ABI_VERSION,
          name,
          create<Create>,
          cost,
          prepare,
          evaluate,
          open_workspace,
          dispose<Workspace>,
          dispose<Level>,
          dispose<Exported>,
          extension<Create>,
          help};
}

}  // namespace detail
}  // namespace mlqmc

#define MLQMC_PLUGIN(name, create, ...)                                       \
  extern "C" const mlqmc_plugin* mlqmc_plugin_entry() {                       \
    static constexpr mlqmc_plugin kTable =                                    \
        mlqmc::detail::plugin_table<create>(name __VA_OPT__(, ) __VA_ARGS__); \
    return &kTable;                                                           \
  }
