#include "engine/plugin/plugin_problem.hpp"

#include <nlohmann/json.hpp>

#include "common/json/parse.hpp"
#include "engine/plugin/accounts.hpp"
#include "engine/plugin/batch_in_c.hpp"
#include "engine/plugin/calls.hpp"
#include "engine/plugin/released_declarations.hpp"

namespace mlqmc::engine {
namespace {

/// An object of the plugin, with the plugin's function that frees it.
using Handle = std::unique_ptr<void, void (*)(void*)>;

Handle own(void* object, void (*dispose)(void*)) {
  return {object, dispose != nullptr ? dispose : +[](void*) {}};
}

mlqmc_files_extension files_extension(const mlqmc_plugin& plugin) {
  return find_extension<mlqmc_files_extension>(plugin, "files");
}

/// Collects what a plugin gives to a sink. An exception is kept for later, as none may cross the C interface.
template <class Item>
class Collection {
 public:
  template <class Make>
  static void add(void* host, const Make& make) noexcept {
    auto& own = *static_cast<Collection*>(host);
    try {
      own.items_.push_back(make());
    } catch (const std::exception&) {
      own.failure_ = std::current_exception();
    }
  }

  std::vector<Item> take() {
    if (failure_) std::rethrow_exception(failure_);
    return std::move(items_);
  }

 private:
  std::vector<Item> items_;
  std::exception_ptr failure_;
};

/// Calls a function of the "files" extension, which may be null.
template <class Function, class... Arguments>
std::vector<File> collect_files(Function* function, Arguments... arguments) {
  Collection<File> collection;
  const auto write = [](const mlqmc_file_sink* sink, const char* name, const char* bytes, std::size_t count) {
    Collection<File>::add(sink->host, [&] { return File{name, {bytes, count}}; });
  };
  const mlqmc_file_sink sink{sizeof(mlqmc_file_sink), write, &collection};
  if (function != nullptr) call_plugin(function, arguments..., &sink);
  std::vector<File> files = collection.take();
  for (const File& file : files) {
    if (file.name.empty() || file.name.find('/') != std::string::npos) {
      throw std::runtime_error("the plugin named a file \"" + file.name + "\"; a name must have no folder");
    }
  }
  return files;
}

class PluginWorkspace final : public Workspace {
 public:
  PluginWorkspace(const mlqmc_plugin& plugin, const void* level, Handle workspace)
      : plugin_(&plugin), level_(level), workspace_(std::move(workspace)) {}

  void evaluate(const Batch& batch) override {
    const detail::BatchInC in_c(batch);
    throw_if_failed(plugin_->evaluate(level_, workspace_.get(), in_c.data, in_c.error), *in_c.error);
  }

  [[nodiscard]] std::vector<File> files(std::size_t sample) const override {
    return collect_files(files_extension(*plugin_).sample_files, level_, workspace_.get(), sample);
  }

 private:
  const mlqmc_plugin* plugin_;
  const void* level_;
  Handle workspace_;
};

class PluginLevel final : public Level {
 public:
  PluginLevel(const mlqmc_plugin& plugin, Handle level, const LevelInfo& info)
      : plugin_(&plugin), level_(std::move(level)), info_(info) {}

  [[nodiscard]] LevelInfo info() const override { return info_; }

  [[nodiscard]] std::unique_ptr<Workspace> workspace() const override {
    void* made = nullptr;
    if (plugin_->open_workspace != nullptr) call_plugin(plugin_->open_workspace, level_.get(), &made);
    return std::make_unique<PluginWorkspace>(*plugin_, level_.get(), own(made, plugin_->close_workspace));
  }

 private:
  const mlqmc_plugin* plugin_;
  Handle level_;
  LevelInfo info_;
};

void read_maps(const mlqmc_declarations& in, void* problem, Declarations& declared) {
  for (const auto& [name, is_event, needs_measurements, tolerance] : std::span(in.maps, in.map_count))
    declared.maps.push_back({name != nullptr ? name : "", is_event != 0, needs_measurements != 0, tolerance});
  if (in.map_points == nullptr || in.interpolate_map == nullptr || in.map_files == nullptr) return;
  declared.map_points = [function = in.map_points, problem](std::size_t map, int level) {
    std::size_t count = 0;
    call_plugin(function, problem, map, level, &count);
    return count;
  };
  declared.interpolate_map = [function = in.interpolate_map, problem](auto... arguments) {
    call_plugin(function, problem, arguments...);
  };
  declared.map_files = [function = in.map_files, problem](auto... arguments) {
    return collect_files(function, problem, arguments...);
  };
}

Declarations read_declarations(const mlqmc_plugin& plugin, void* problem) {
  mlqmc_declarations in{sizeof(mlqmc_declarations)};
  if (auto* declare = find_extension<mlqmc_declarations_extension>(plugin, "declarations").declare)
    call_plugin(declare, problem, &in);
  if (in.sampled_by < MLQMC_ALL_RANKS || in.sampled_by > MLQMC_ONE_RANK_PER_MACHINE)
    throw std::invalid_argument("plugin: its sampled_by must be one of the values in plugin.h");
  Declarations declared{.first_level = in.first_level,
                        .first_bias_level = in.first_bias_level,
                        .resolution = {in.resolution, in.resolution + in.resolution_count},
                        .input_names = {in.input_names, in.input_names + in.input_name_count},
                        .mean_only = {in.mean_only, in.mean_only + in.mean_only_count},
                        .deterministic = in.deterministic != 0,
                        .records_samples = in.records_samples != 0,
                        .sampled_by = static_cast<SampledBy>(in.sampled_by),
                        .irregular = {in.irregular, in.irregular + in.irregular_count},
                        .field_names = {in.field_names, in.field_names + in.field_name_count}};
  for (const auto& [level, output, absolute, relative, reason] :
       std::span(in.unresolved, in.unresolved_count)) {
    declared.unresolved.push_back(
        {level, output != nullptr ? output : "", absolute, relative, reason != nullptr ? reason : ""});
  }
  for (const auto& [name, count, coordinates, axis] : std::span(in.series, in.series_count)) {
    if (name == nullptr || coordinates == nullptr)
      throw std::invalid_argument("plugin: each of its series must have a name and coordinates");
    declared.series.push_back({name, {coordinates, coordinates + count}, axis != nullptr ? axis : ""});
  }
  declared.event_parts = {in.event_parts, in.event_parts + in.event_part_count};
  for (const auto& [output, value, error] : std::span(in.measurements, in.measurement_count)) {
    if (output == nullptr)
      throw std::invalid_argument("plugin: each of its measurements must name an output");
    declared.measurements.push_back({output, value, error});
  }
  declared.differentiable = {in.differentiable, in.differentiable + in.differentiable_count};
  declared.weighs_sums = in.weighs_sums != 0;
  read_maps(in, problem, declared);
  if (in.input_value != nullptr) declared.input_value = bind_input_value(in.input_value, problem);
  if (in.field_inputs != nullptr) {
    declared.field_inputs = [function = in.field_inputs, problem](LevelKey key, std::size_t field) {
      mlqmc_field_inputs own{sizeof(mlqmc_field_inputs)};
      call_plugin(function, problem, key.level, key.coupled ? 1 : 0, field, &own);
      return FieldInputs{own.first, own.step, own.count, own.first_draw, own.draws};
    };
  }
  return declared;
}

class PluginProblem final : public DeclaringProblem, public AccountHolder {
 public:
  PluginProblem(const mlqmc_plugin& plugin, Handle problem, const mlqmc_description& description)
      : plugin_(&plugin),
        problem_(std::move(problem)),
        description_{{description.output_names, description.output_names + description.output_count},
                     description.level_count,
                     description.last_level_is_exact != 0,
                     {description.warnings, description.warnings + description.warning_count}},
        declared_(read_declarations(plugin, problem_.get())) {
    add_released_declarations(plugin, problem_.get(), description, declared_);
  }

  [[nodiscard]] Description describe() const override { return description_; }
  void declare(Declarations& declared) const override { declared = declared_; }

  [[nodiscard]] std::vector<Account> accounts() const override {
    auto* const books_of = find_extension<BookkeepingExtension>(*plugin_, BookkeepingExtension::kName).of;
    Bookkeeping* const books = books_of != nullptr ? books_of(problem_.get()) : nullptr;
    return books != nullptr ? std::vector{Account{"", books}} : std::vector<Account>();
  }

  [[nodiscard]] Cost cost(LevelKey key) const override {
    mlqmc_cost model{sizeof(mlqmc_cost)};
    call_plugin(plugin_->cost, problem_.get(), key.level, key.coupled ? 1 : 0, &model);
    return {model.sample_work, model.setup_work, model.level_bytes, model.workspace_bytes};
  }

  std::unique_ptr<Level> prepare(LevelKey key) override {
    void* made = nullptr;
    mlqmc_level_info info{sizeof(mlqmc_level_info)};
    call_plugin(plugin_->prepare, problem_.get(), key.level, key.coupled ? 1 : 0, &made, &info);
    const Distribution distribution =
        info.distribution == MLQMC_UNIFORM ? Distribution::kUniform : Distribution::kNormal;
    return std::make_unique<PluginLevel>(*plugin_, own(made, plugin_->release),
                                         LevelInfo{info.input_count, info.quasi_input_count, info.batch_size,
                                                   info.fingerprint, distribution, info.sum_count});
  }

  std::vector<File> files(std::span<const LevelMeans> levels) override {
    std::vector<mlqmc_level_means> terms(levels.size());
    std::vector<const mlqmc_level_means*> pointers(levels.size());
    for (std::size_t k = 0; k < levels.size(); ++k) {
      const auto& [key, samples, means] = levels[k];
      terms[k] = {
          sizeof(mlqmc_level_means), key.level, key.coupled ? 1 : 0, samples, means.size(), means.data()};
      pointers[k] = &terms[k];
    }
    return collect_files(files_extension(*plugin_).run_files, problem_.get(), pointers.data(),
                         pointers.size());
  }

  std::vector<Picture> pictures() override {
    Collection<Picture> collection;
    const auto draw = [](const mlqmc_picture_sink* sink, const char* title, std::size_t columns,
                         std::size_t rows, const double* values) {
      Collection<Picture>::add(sink->host,
                               [&] { return Picture{title, columns, {values, values + columns * rows}}; });
    };
    const mlqmc_picture_sink sink{sizeof(mlqmc_picture_sink), draw, &collection};
    if (auto* function = find_extension<mlqmc_pictures_extension>(*plugin_, "pictures").pictures)
      call_plugin(function, problem_.get(), &sink);
    return collection.take();
  }

 private:
  const mlqmc_plugin* plugin_;
  Handle problem_;
  Description description_;
  Declarations declared_;
};

mlqmc_setup setup_in_c(const Setup& setup) {
  return {sizeof(mlqmc_setup),
          setup.parameters.c_str(),
          setup.folder.c_str(),
          setup.threads,
          setup.memory_bytes,
          setup.resumed_parameters.empty() ? nullptr : setup.resumed_parameters.c_str(),
          setup.work_folder.empty() ? nullptr : setup.work_folder.c_str(),
          setup.resuming ? 1 : 0,
          setup.interrupted,
          1};
}

Instance instance_of(const mlqmc_plugin& plugin, const Setup& setup, Handle problem,
                     const mlqmc_description& description) {
  return {std::make_unique<PluginProblem>(plugin, std::move(problem), description),
          description.parameters != nullptr ? description.parameters : setup.parameters,
          description.details != nullptr ? description.details : "{}",
          {description.incidental_keys, description.incidental_keys + description.incidental_key_count}};
}

}  // namespace

Instance instantiate(const mlqmc_plugin& plugin, const Setup& setup) {
  const mlqmc_setup c_setup = setup_in_c(setup);
  void* made = nullptr;
  mlqmc_description description{sizeof(mlqmc_description)};
  call_plugin(plugin.create, &c_setup, &made, &description);
  return instance_of(plugin, setup, own(made, plugin.destroy), description);
}

void require_json(const Instance& instance) {
  if (Json::accept(instance.parameters) && Json::accept(instance.details)) return;
  throw std::invalid_argument("plugin: the parameters and details that it returns must be JSON");
}

std::vector<Instance> instantiate_scenarios(const mlqmc_plugin& plugin, std::span<const Setup> setups) {
  const std::size_t count = setups.size();
  std::vector<Instance> instances(count);
  auto* const create = find_extension<mlqmc_scenarios_extension>(plugin, "scenarios").create;
  if (create == nullptr) {
    for (std::size_t k = 0; k < count; ++k) instances[k] = instantiate(plugin, setups[k]);
    return instances;
  }
  std::vector<mlqmc_setup> c_setups(count);
  std::vector<mlqmc_description> descriptions(count, {sizeof(mlqmc_description)});
  std::vector<const mlqmc_setup*> in(count);
  std::vector<mlqmc_description*> out(count);
  for (std::size_t k = 0; k < count; ++k) {
    in[k] = &(c_setups[k] = setup_in_c(setups[k]));
    out[k] = &descriptions[k];
  }
  std::vector<void*> made(count);
  call_plugin(create, in.data(), count, made.data(), out.data());
  std::vector<Handle> problems;
  problems.reserve(count);
  for (void* problem : made) problems.push_back(own(problem, plugin.destroy));
  for (std::size_t k = 0; k < count; ++k)
    instances[k] = instance_of(plugin, setups[k], std::move(problems[k]), descriptions[k]);
  return instances;
}

}  // namespace mlqmc::engine
