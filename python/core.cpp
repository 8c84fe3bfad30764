// The library's public classes, which the package in mlqmc/ wraps. The GIL is held only to call Python.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include "mlqmc/distribution.hpp"
#include "mlqmc/estimate.hpp"
#include "mlqmc/matern.hpp"

namespace {

namespace py = pybind11;
using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;
using WithoutGil = py::call_guard<py::gil_scoped_release>;

/// A Python function that any thread may copy and drop.
std::shared_ptr<py::object> shared(py::object function) {
  return {new py::object(std::move(function)), [](py::object* object) {
            const py::gil_scoped_acquire gil;
            delete object;
          }};
}

/// An array with a row for each sample, from `count` items that are laid out like a batch's inputs.
Array load_rows(const double* items, std::size_t count, const mlqmc::Batch& batch) {
  Array rows({batch.size(), count});
  double* out = rows.mutable_data();
  for (std::size_t sample = 0; sample < batch.size(); ++sample) {
    for (std::size_t k = 0; k < count; ++k) *out++ = items[k * batch.stride() + sample];
  }
  return rows;
}

/// The reverse. The package has checked the shape.
void store_rows(const py::handle& rows, const mlqmc::Batch& batch, double* items) {
  const auto numbers = rows.cast<Array>();
  const auto view = numbers.unchecked<2>();
  for (py::ssize_t k = 0; k < view.shape(1); ++k) {
    for (std::size_t sample = 0; sample < batch.size(); ++sample)
      items[k * batch.stride() + sample] = view(sample, k);
  }
}

Array stacked(std::span<const mlqmc::CoupledFields> fields, bool coarse) {
  const auto half = coarse ? &mlqmc::CoupledFields::coarse : &mlqmc::CoupledFields::fine;
  Array rows({fields.size(), fields.empty() ? 0 : (fields[0].*half).size()});
  double* out = rows.mutable_data();
  for (const mlqmc::CoupledFields& sample : fields) out = std::ranges::copy(sample.*half, out).out;
  return rows;
}

mlqmc::Model make_model(const std::vector<std::size_t>& inputs, int levels,
                        const std::vector<std::string>& outputs, const std::vector<double>& seconds,
                        bool uniform, std::optional<bool> exact, std::size_t batch_size,
                        const std::vector<double>& resolution,
                        const std::vector<mlqmc::Unresolved>& unresolved) {
  const auto distribution = uniform ? mlqmc::Distribution::kUniform : mlqmc::Distribution::kNormal;
  return {inputs,     levels,       outputs,
          seconds,    distribution, exact,
          batch_size, resolution,   {.unresolved = unresolved}};
}

void name_inputs(mlqmc::Model& model, std::vector<std::string> names, py::object input_value) {
  model.declarations.input_names = std::move(names);
  model.declarations.input_value = [value = shared(std::move(input_value))](std::size_t input, double raw) {
    const py::gil_scoped_acquire gil;
    return (*value)(input, raw).cast<double>();
  };
}

/// Rows of normals follow the named inputs and each other. `lengths` are by row and level, like
/// Model::inputs.
void name_rows(mlqmc::Model& model, std::vector<std::string> names,
               const std::vector<std::vector<std::size_t>>& lengths) {
  model.declarations.field_names = std::move(names);
  model.declarations.field_inputs = [lengths, named = model.declarations.input_names.size()](
                                        mlqmc::LevelKey key, std::size_t row) {
    mlqmc::FieldInputs own{.first = named, .count = 0};
    for (const std::vector<std::size_t>& by_level : std::span(lengths).first(row + 1)) {
      own.first += own.count;
      own.count = by_level[std::min<std::size_t>(key.level, by_level.size() - 1)];
    }
    return own;
  };
}

/// `function(level, inputs, needed, further...)` returns the fine and the coarse outputs, if they are needed.
template <class... Further>
void evaluate_in_python(const py::object& function, const mlqmc::Model& model, int level,
                        const mlqmc::Batch& batch, const Further&... further) {
  const Array points = load_rows(batch.input(0).data(), mlqmc::detail::inputs_on(model, level), batch);
  const py::tuple halves =
      function(level, points, py::make_tuple(batch.needs_fine(), batch.needs_coarse()), further...);
  if (batch.needs_fine()) store_rows(halves[0], batch, batch.fine(0).data());
  if (batch.needs_coarse()) store_rows(halves[1], batch, batch.coarse(0).data());
}

/// Has the package's Jacobian answer the batch's request.
void differentiate_in_python(const py::object& jacobian, std::size_t inputs, int level,
                             const mlqmc::Batch& batch) {
  const mlqmc_request& request = batch.request();
  if (request.direction_count == 0 && request.seeds == nullptr) return;
  const py::tuple levels = py::make_tuple(level, batch.needs_fine() ? level : level - 1);
  const Array points = load_rows(batch.input(0).data(), inputs, batch);
  const std::vector outputs(request.outputs, request.outputs + request.output_count);
  if (request.direction_count > 0) {
    Array directions({request.direction_count, inputs});
    std::fill_n(directions.mutable_data(), directions.size(), 0);
    for (std::size_t j = 0; j < request.direction_count; ++j) {
      for (std::size_t k = 0; k < request.place_count; ++k)
        directions.mutable_at(j, request.places[k]) = request.directions[j * request.place_count + k];
    }
    store_rows(jacobian.attr("tangents")(levels, points, outputs, directions), batch, request.tangents);
  }
  if (request.seeds == nullptr) return;
  const Array seeds = load_rows(request.seeds, outputs.size(), batch);
  store_rows(jacobian.attr("adjoint")(levels, points, outputs, seeds), batch, request.gradient);
}

mlqmc::Estimation of_function(py::object function, mlqmc::Model model, py::object jacobian) {
  if (!jacobian.is_none()) model.declarations.differentiable = model.outputs;
  const auto evaluate = [own = shared(std::move(function)), derivatives = shared(std::move(jacobian)), model](
                            int level, const mlqmc::Batch& batch) {
    const py::gil_scoped_acquire gil;
    evaluate_in_python(*own, model, level, batch);
    differentiate_in_python(*derivatives, mlqmc::detail::inputs_on(model, level), level, batch);
  };
  return mlqmc::Estimation(mlqmc::make_problem(evaluate, model));
}

mlqmc::Estimation of_solver(py::object function, const mlqmc::Model& model,
                            const mlqmc::MaternSampler& sampler, const std::string& field_name) {
  const auto solve = [own = shared(std::move(function)), model](
                         int level, std::span<const mlqmc::CoupledFields> fields, const mlqmc::Batch& batch) {
    const py::gil_scoped_acquire gil;
    evaluate_in_python(*own, model, level, batch,
                       py::make_tuple(stacked(fields, false), stacked(fields, true)));
  };
  return mlqmc::Estimation(sampler.problem_with_inputs(solve, model, field_name));
}

/// A result's JSON and its summary.
using Texts = std::pair<std::string, std::string>;

/// Calls a command with settings whose progress function looks for Ctrl-C and calls `progress`. An exception
/// from either interrupts the run in the usual way, and is thrown once the run has written its files.
template <class Command>
Texts observed(const std::string& estimator, std::size_t threads, const py::object& progress,
               const Command& command) {
  std::exception_ptr raised;
  const auto observe = [&](const mlqmc::RunProgress& now) {
    if (raised) return false;
    const py::gil_scoped_acquire gil;
    try {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (progress.is_none()) return true;
      py::dict estimates;
      for (const mlqmc::OutputResult& output : now.outputs)
        estimates[output.name.c_str()] = py::make_tuple(output.estimate, output.rmse);
      return progress(now.seconds, now.level, estimates, now.samples, now.fraction_done).cast<bool>();
    } catch (const py::error_already_set&) {
      raised = std::current_exception();
      return false;
    }
  };
  mlqmc::Result result;
  try {
    result = command({.estimator = estimator, .threads = threads, .progress = observe});
  } catch (const std::exception&) {
    if (!raised) throw;
  }
  if (raised) std::rethrow_exception(raised);
  return {result.json, result.summary};
}

Texts run(mlqmc::Estimation& estimation, const std::string& estimator, std::size_t threads,
          const py::object& progress) {
  return observed(estimator, threads, progress,
                  [&](const mlqmc::Settings& settings) { return estimation.run(settings); });
}

Texts convergence(mlqmc::Estimation& estimation, std::optional<int> max_level, std::uint64_t points,
                  const std::string& estimator, std::size_t threads, const py::object& progress) {
  return observed(estimator, threads, progress, [&](const mlqmc::Settings& settings) {
    return estimation.convergence(max_level, points, settings);
  });
}

Texts check(mlqmc::Estimation& estimation, const std::string& estimator, std::size_t threads) {
  const mlqmc::Result result = estimation.check({.estimator = estimator, .threads = threads});
  return {result.json, result.summary};
}

template <class T>
py::array_t<T> as_array(const std::vector<T>& values) {
  // Given only a length, pybind11 before 2.12 gets the stride wrong under NumPy 2.
  return py::array_t<T>(std::vector{std::ssize(values)}, values.data());
}

/// A function of an array of standard normals.
py::cpp_function from_normal(const std::string& distribution, const std::string& name) {
  return {[transform = mlqmc::from_normal(distribution, name)](const Array& normals) {
    std::vector<double> values(normals.data(), normals.data() + normals.size());
    std::ranges::transform(values, values.begin(), std::cref(transform));
    return as_array(values);
  }};
}

/// For each level: its number, the randomizations, the indices, the named inputs, and the fine and the coarse
/// outputs.
py::list saved_samples(const mlqmc::Estimation& estimation) {
  py::list levels;
  for (const mlqmc::LevelSamples& level : estimation.samples()) {
    py::dict inputs;
    for (std::size_t k = 0; k < level.inputs.size(); ++k)
      inputs[level.input_names[k].c_str()] = as_array(level.inputs[k]);
    py::list fine;
    py::list coarse;
    for (const std::vector<double>& values : level.fine) fine.append(as_array(values));
    for (const std::vector<double>& values : level.coarse) coarse.append(as_array(values));
    levels.append(py::make_tuple(level.key.level, as_array(level.randomization), as_array(level.index),
                                 inputs, fine, coarse));
  }
  return levels;
}

mlqmc::MaternSampler make_sampler(
    const std::vector<std::pair<Array, py::array_t<std::uint32_t, py::array::c_style>>>& meshes,
    double smoothness, const std::vector<double>& lengths, const std::vector<double>& angles, double mean,
    double variance, const std::vector<mlqmc::FieldObservation>& observations,
    const std::optional<std::string>& transform) {
  std::vector<mlqmc::MeshArrays> arrays;
  arrays.reserve(meshes.size());
  for (const auto& [vertices, cells] : meshes) {
    arrays.push_back({static_cast<int>(vertices.shape(1)),
                      {vertices.data(), vertices.data() + vertices.size()},
                      {cells.data(), cells.data() + cells.size()}});
  }
  const py::gil_scoped_release released;
  const mlqmc::MaternField field{smoothness, lengths, angles, mean, variance};
  if (transform) return {arrays, field, observations, *transform};
  return {arrays, field, observations};
}

std::pair<Array, Array> sample(const mlqmc::MaternSampler& sampler, int level, bool coupled,
                               std::size_t count, std::uint64_t seed) {
  std::vector<mlqmc::CoupledFields> fields;
  {
    const py::gil_scoped_release released;
    fields = sampler.sample({level, coupled}, count, seed);
  }
  return {stacked(fields, false), stacked(fields, true)};
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  module.attr("version") = MLQMC_VERSION;
  module.def("from_normal", &from_normal);
  py::class_<mlqmc::Unresolved>(module, "Unresolved")
      .def(py::init<int, std::string, double, double, std::string>());
  py::class_<mlqmc::Series>(module, "Series").def(py::init<std::string, std::vector<double>, std::string>());
  module.def("with_points", &mlqmc::with_points);
  py::class_<mlqmc::Model>(module, "Model")
      .def(py::init(&make_model))
      .def("declare_series",
           [](mlqmc::Model& model, std::vector<mlqmc::Series> series) {
             model.declarations.series = std::move(series);
           })
      .def("name_inputs", &name_inputs)
      .def("name_rows", &name_rows);
  py::class_<mlqmc::FieldObservation>(module, "FieldObservation")
      .def(py::init<std::vector<double>, double, double>());
  py::class_<mlqmc::MaternSampler>(module, "MaternSampler")
      .def(py::init(&make_sampler))
      .def("sample", &sample);
  py::class_<mlqmc::Estimation>(module, "Estimation")
      .def_static("from_file", &mlqmc::Estimation::from_file, WithoutGil())
      .def_static("from_json", &mlqmc::Estimation::from_json, WithoutGil())
      .def_static("of_function", &of_function)
      .def_static("of_solver", &of_solver)
      .def("add_statistics", &mlqmc::Estimation::add_statistics)
      .def("add_to_study", &mlqmc::Estimation::add_to_study, WithoutGil())
      .def("samples", &saved_samples)
      .def("html", &mlqmc::Estimation::html)
      .def("write_to", &mlqmc::Estimation::write_to, WithoutGil())
      .def("run", &run, WithoutGil())
      .def("check", &check, WithoutGil())
      .def("convergence", &convergence, WithoutGil());
}
