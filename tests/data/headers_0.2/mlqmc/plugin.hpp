// Turns a Problem into a plugin: MLQMC_PLUGIN("name", create), where create is a function from a
// const mlqmc::Setup& to an mlqmc::Instance. A third argument may give the text for `mlqmc plugins`.
#pragma once

#include <exception>
#include <filesystem>
#include <new>
#include <stdexcept>

#include "mlqmc/problem.hpp"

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
  /// For slow samples of uneven length, each of which the plugin records in its work folder. The threads then
  /// do not wait for each other between checkpoints, and `mlqmc check` tries only one sample.
  bool records_samples = false;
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

/// An instance, and the storage behind its C description.
class Exported {
 public:
  explicit Exported(Instance instance)
      : instance_(std::move(instance)),
        description_(problem().describe()),
        input_names_(input_names_of(problem())) {
    for (const std::string& name : input_names_) inputs_.push_back(name.c_str());
    for (const std::string& name : description_.outputs) outputs_.push_back(name.c_str());
    for (const std::string& warning : description_.warnings) warnings_.push_back(warning.c_str());
    for (const std::string& key : instance_.incidental_keys) incidental_keys_.push_back(key.c_str());
  }

  [[nodiscard]] Problem& problem() const { return *instance_.problem; }
  [[nodiscard]] std::span<const char* const> inputs() const { return inputs_; }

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

 private:
  Instance instance_;
  Description description_;
  std::vector<std::string> input_names_;
  std::vector<const char*> inputs_;
  std::vector<const char*> outputs_;
  std::vector<const char*> warnings_;
  std::vector<const char*> incidental_keys_;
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

template <auto Create>
std::int32_t create(const mlqmc_setup* setup, void** problem, mlqmc_description* out, mlqmc_error* error) {
  return guarded(error, [&] {
    auto exported = std::make_unique<Exported>(Create(from_c(*setup)));
    exported->describe(*out);
    *problem = exported.release();
  });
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

inline std::int32_t resolution(void* problem, std::int32_t level, double* out, mlqmc_error* error) {
  return guarded(error, [&] { *out = resolution_of(static_cast<Exported*>(problem)->problem(), level); });
}

inline std::int32_t coarser_levels(void* problem, mlqmc_coarser_levels* out, mlqmc_error* error) {
  return guarded(error, [&] {
    const CoarserLevels::Range range = coarser_levels_of(static_cast<Exported*>(problem)->problem());
    *out = {out->size, range.first_level, range.first_bias_level};
  });
}

inline std::int32_t input_names(void* problem, const char* const** names, std::size_t* count,
                                mlqmc_error* /*error*/) {
  const auto inputs = static_cast<Exported*>(problem)->inputs();
  *names = inputs.data();
  *count = inputs.size();
  return MLQMC_OK;
}

inline std::int32_t input_value(void* problem, std::size_t input, double raw, double* out,
                                mlqmc_error* error) {
  return guarded(error, [&] {
    *out =
        dynamic_cast<const NamedInputs&>(static_cast<Exported*>(problem)->problem()).input_value(input, raw);
  });
}

inline const void* extension(const char* name) {
  static constexpr mlqmc_files_extension kFiles{sizeof(mlqmc_files_extension), sample_files, run_files};
  static constexpr mlqmc_pictures_extension kPictures{sizeof(mlqmc_pictures_extension), pictures};
  static constexpr mlqmc_resolution_extension kResolution{sizeof(mlqmc_resolution_extension), resolution};
  static constexpr mlqmc_coarser_levels_extension kCoarser{sizeof(mlqmc_coarser_levels_extension),
                                                           coarser_levels};
  static constexpr mlqmc_named_inputs_extension kNamed{sizeof(mlqmc_named_inputs_extension), input_names,
                                                       input_value};
  if (std::string_view(name) == "named_inputs") return &kNamed;
  if (std::string_view(name) == "coarser_levels") return &kCoarser;
  if (std::string_view(name) == "files") return &kFiles;
  if (std::string_view(name) == "resolution") return &kResolution;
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
          extension,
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
