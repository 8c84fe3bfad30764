#include "problems/diffusion/sample_view.hpp"

#include <fmt/core.h>

#include "sampling/pack_conversion.hpp"

#include "problems/diffusion/site_drawings.hpp"
#include "problems/field/transform/field_transform.hpp"

namespace mlqmc::inline problems {
namespace {

std::vector<double> field_at_vertices(const FieldParameters& typical, const FormationSpace& on,
                                      const FieldState& state, std::size_t lane) {
  const std::vector<double> parameters = lane_of(state.parameters.values, lane);
  FieldParameters field = typical;
  if (!parameters.empty()) {
    field.mean = field.mean.with_values(parameters);
    field.variance = field.variance.with_values(parameters);
  }
  const Mesh& mesh = on.space().mesh();
  FieldMoments moments = field.at(mesh, mesh.vertices.size(), [&](Index vertex) {
    return CellPoint{on.cell_at(vertex), mesh.vertices[vertex]};
  });
  for (Index vertex = 0; vertex < moments.means.size(); ++vertex) {
    const Index cell = on.cell_at(vertex);
    const Index node = on.space().dofs(cell)[on.whole().local_index(cell, vertex)];
    moments.means[vertex] += moments.deviations[vertex] * state.unit_field[node][lane];
  }
  return moments.means;
}

}  // namespace

SampleView::SampleView(const DiffusionParameters& parameters, const LevelHalf& half,
                       const LevelModel::Worker& model, std::size_t lane)
    : mesh_(&half.space->mesh()),
      flux_(model.flux()),
      lane_(lane),
      arrays_{{"field", field_at_vertices(parameters.field, half.model->formations(), model.field(), lane)}} {
  if (parameters.field.transform) {
    arrays_.push_back({"log_coefficient", arrays_[0].values});
    const auto node = [&](Index vertex) {
      return CellPoint{half.model->formations().cell_at(vertex), half.space->node(vertex).point};
    };
    const PointwiseTransform transform(*parameters.field.transform, *mesh_, mesh_->vertices.size(), node,
                                       lane_of(model.field().parameters.values, lane));
    transform.apply(arrays_.back().values);
  }
  if (half.model->flow() == nullptr) return;
  arrays_.push_back({"solution"});
  for (Index vertex = 0; vertex < mesh_->vertices.size(); ++vertex)
    arrays_.back().values.push_back(half.model->flow()->offset() + model.solution(vertex)[lane]);
  for (std::size_t output = 0; output < parameters.outputs.size(); ++output)
    paths_.push_back(model.path(output, lane));
}

std::vector<File> SampleView::files() const {
  if (flux_ == nullptr) return {{".vtu", to_vtu(*mesh_, arrays_)}};
  MeshArray flux{"flux", {}, 3};
  Frame rotation = mesh_->frame;
  rotation.origin = {};
  for (Index cell = 0; cell < mesh_->cell_count(); ++cell)
    std::ranges::copy(rotation.to_user(flux_->darcy_flux(cell, lane_)), std::back_inserter(flux.values));
  return {{".vtu", to_vtu(*mesh_, arrays_, {&flux, 1})}, {"_paths.vtu", paths_to_vtu()}};
}

std::vector<File> SampleView::time_series(const TimeParameters& time, const FlowOperator& flow,
                                          const LevelModel::Worker& model) const {
  std::vector<File> files;
  std::string entries;
  std::vector<MeshArray> arrays = arrays_;
  model.replay([&](std::size_t index, const FlowState& state) {
    for (Index vertex = 0; vertex < mesh_->vertices.size(); ++vertex)
      arrays.back().values[vertex] = flow.offset() + state.solution[flow.positions()[vertex]][lane_];
    files.push_back({fmt::format("_time_{}.vtu", index), to_vtu(*mesh_, arrays)});
    entries +=
        fmt::format("<DataSet timestep=\"{}\" file=\"{}\"/>\n", time.output_times[index], files.back().name);
  });
  files.push_back({".pvd", fmt::format(R"(<?xml version="1.0"?>
<VTKFile type="Collection" version="1.0">
<Collection>
{}</Collection>
</VTKFile>
)",
                                       entries)});
  return files;
}

std::string SampleView::paths_to_vtu() const {
  Mesh lines{.dimension = 1, .frame = mesh_->frame};
  MeshArray times{"time"};
  MeshArray outputs{"output"};
  for (std::size_t output = 0; output < paths_.size(); ++output) {
    for (std::size_t k = 0; k < paths_[output].size(); ++k) {
      const Index vertex = lines.vertices.size();
      lines.vertices.push_back(paths_[output][k].point);
      times.values.push_back(paths_[output][k].time);
      if (k == 0) continue;
      lines.cell_vertices.insert(lines.cell_vertices.end(), {vertex - 1, vertex});
      outputs.values.push_back(static_cast<double>(output));
    }
  }
  return to_vtu(lines, {&times, 1}, {&outputs, 1});
}

std::vector<File> SampleView::drawings(const DiffusionParameters& parameters) const {
  return draw_site(parameters, *mesh_, arrays_, paths_);
}

}  // namespace mlqmc::inline problems
