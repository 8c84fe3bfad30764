#include "problems/field/random_field.hpp"

#include "problems/cost_table.hpp"
#include "problems/field/karhunen_loeve.hpp"
#include "problems/field/rounded_lengths.hpp"
#include "problems/field/spde/spde_method.hpp"
#include "problems/field/spectral/spectral_method.hpp"
#include "problems/field/zero_field.hpp"
#include "sampling/pack_conversion.hpp"

namespace mlqmc::inline problems {
namespace {

/// To be raised by any change that moves the outputs for the same inputs by more than the solver's tolerance.
constexpr int kRevision = 1;

/// The eigenvectors of n values take about n³ nanoseconds, and a sample n² / 30. Up to the first size that
/// pays in most runs; beyond the second it never does.
constexpr double kKarhunenLoeveByChoice = 450;
constexpr double kKarhunenLoeveOnRequest = 2000;
/// A series ranks its inputs nearly as well by itself, so with it only a smaller size pays.
constexpr double kKarhunenLoeveOfSeries = 200;

/// Finding the covariance takes a sample for each normal. A series for a long correlation length has very
/// many modes even on a small mesh, and ranks its inputs well enough by itself.
constexpr double kMostExpandedModes = 4000;

/// The methods are compared on the levels up to this many nodes, which is where most runs end.
constexpr double kTypicalFinestNodes = 2e5;
/// A level of n nodes typically takes this over n samples, and at least one batch.
constexpr double kTypicalNodeSamples = 1e7;
/// About the factor by which the default padding multiplies a mesh, by dimension.
constexpr std::array kPaddingFactor{1.5, 2.5, 8.0};
/// The stochastic PDE is chosen only if it is cheaper by this factor, since it may need Gmsh, and its
/// unresolved variance is only modelled.
constexpr double kSpdeHandicap = 2;

/// The sizes that a hierarchy would have inside a box, without meshing one.
class PaddingEstimate final : public MeshHierarchy {
 public:
  explicit PaddingEstimate(std::shared_ptr<const MeshHierarchy> meshes) : meshes_(std::move(meshes)) {}

  [[nodiscard]] int dimension() const override { return meshes_->dimension(); }
  [[nodiscard]] int levels() const override { return meshes_->levels(); }
  [[nodiscard]] double extent() const override { return meshes_->extent(); }
  [[nodiscard]] EmbeddedMesh mesh(int level) const override { return meshes_->mesh(level); }
  [[nodiscard]] MeshSize size(int level) const override {
    MeshSize size = meshes_->size(level);
    size.box_vertices = kPaddingFactor[dimension() - 1] * size.domain_vertices;
    size.box_cells = kPaddingFactor[dimension() - 1] * size.domain_cells;
    return size;
  }

 private:
  std::shared_ptr<const MeshHierarchy> meshes_;
};

/// The modelled seconds that the fields of a typical run take.
double typical_work(const LevelLayout& layout, const FieldOptions& options) {
  SpaceHierarchy spaces(layout);
  const RandomField field(spaces, options);
  double work = 0;
  for (int level = 0; level < layout.levels(); ++level) {
    const double nodes = layout.size(level).domain_vertices;
    if (level > 0 && nodes > kTypicalFinestNodes) break;
    const Cost cost = field.cost({level, level > 0});
    work += cost.setup_work + std::max<double>(kTypicalNodeSamples / nodes, kLanes) * cost.sample_work;
  }
  return work;
}

std::unique_ptr<FieldMethod> make_method(SpaceHierarchy& spaces, const FieldOptions& options) {
  if (options.noise.method == FieldMethodKind::kSpectral) return make_spectral_method(spaces, options);
  if (options.noise.method == FieldMethodKind::kZero) return make_zero_method(spaces);
  return make_spde_method(spaces, options);
}

/// Appends the measure that each node stands for.
void append_node_measures(const FunctionSpace& space, std::vector<double>& measures) {
  for (Index dof = 0; dof < space.size(); ++dof) {
    double sum = 0;
    for (const Index cell : space.cells(dof))
      sum += space.mesh().cell_measure(cell) / static_cast<double>(space.element().size());
    measures.push_back(sum);
  }
}

/// Appends each node's position, in the coordinates in which the field is isotropic with κ = 1.
void append_node_places(const FunctionSpace& space, const Matern& matern, std::vector<Point>& places) {
  const LinearMap map = matern.to_unit_range();
  for (Index dof = 0; dof < space.size(); ++dof) places.push_back(map * space.node(dof).point);
}

}  // namespace

DrawNormals batch_normals(const Batch& batch, std::uint64_t skipped) {
  return [&batch, skipped](std::uint64_t first, std::span<Pack> out) {
    fill_packs(out, batch.stride(), [&](std::span<InputPack> rows) {
      batch.draw(Distribution::kNormal, skipped + first, out.size(), numbers_of(rows));
    });
  };
}

DrawNormals stream_normals(std::uint64_t seed, Purpose purpose, std::span<const SampleId> samples) {
  return [=](std::uint64_t first, std::span<Pack> out) {
    const std::size_t packs = ceil_div(samples.size(), kInputLanes);
    fill_packs(out, packs * kInputLanes, [&](std::span<InputPack> rows) {
      for (std::size_t k = 0; k < packs && !out.empty(); ++k)
        RandomStreams(seed, purpose, samples.subspan(k * kInputLanes))
            .normals(first, out.size(), &rows[k], packs);
    });
  };
}

void add_groups(const Mesh& mesh, Fingerprint& fingerprint) {
  for (const auto* groups : {&mesh.regions, &mesh.boundaries}) {
    for (const Group& group : *groups)
      fingerprint << group.tag << std::span(group.name) << std::span(group.members);
  }
}

bool FieldOptions::uses_karhunen_loeve(double values) const {
  if (noise.method == FieldMethodKind::kZero || common_series || lengths) return false;
  if (noise.basis == NoiseBasis::kModal) return values <= kKarhunenLoeveOnRequest;
  const bool haar_asked = noise.basis == NoiseBasis::kHaar || noise.basis == NoiseBasis::kHaarNonstandard ||
                          !noise.haar_levels.empty();
  return !haar_asked && values <= kKarhunenLoeveByChoice;
}

LaneMask FieldLevel::sample(FieldSampler::Worker& worker, std::span<const Pack> inputs,
                            const DrawNormals& draw, std::span<Pack> fields) const {
  const LaneMask failed = worker.sample(inputs, draw, fields);
  for (std::size_t node = 0; node < kriged_mean.size(); ++node)
    fields[node] += Pack::filled(kriged_mean[node]);
  return failed;
}

LaneMask FieldLevel::sample(FieldSampler::Worker& worker, const Batch& batch, std::span<Pack> fields,
                            std::size_t first_input) const {
  std::vector<Pack> scratch;
  const auto inputs = to_packs(batch.input(first_input).data(), sampler->inputs(), batch.stride(), scratch);
  return sample(worker, inputs, batch_normals(batch), fields);
}

LaneMask FieldLevel::sample(FieldSampler::Worker& worker, std::uint64_t seed,
                            std::span<const SampleId> samples, std::span<Pack> fields) const {
  std::vector<Pack> inputs(sampler->inputs());
  stream_normals(seed, Purpose::kInputs, samples)(0, inputs);
  return sample(worker, inputs, stream_normals(seed, Purpose::kExtraNormals, samples), fields);
}

RandomField::RandomField(SpaceHierarchy& spaces, FieldOptions options)
    : spaces_(&spaces), options_(std::move(options)), method_(make_method(spaces, options_)) {}

bool RandomField::uses_karhunen_loeve(LevelKey key) const {
  const double values = spaces_->layout().nodes(key);
  if (!options_.uses_karhunen_loeve(values)) return false;
  if (options_.noise.method == FieldMethodKind::kSpde) return true;
  if (options_.noise.basis != NoiseBasis::kModal && values > kKarhunenLoeveOfSeries) return false;
  return method_->normals(key) <= kMostExpandedModes;
}

Cost RandomField::mesh_cost(int level) const {
  const MeshSize size = spaces_->layout().size(level);
  return size.box_cells * spaces_->layout().cell_terms(level) * unit_cost::kMeshCellTerm +
         size.box_cells * unit_cost::kGmshCell[static_cast<std::size_t>(size.meshing)];
}

Cost RandomField::conditioning_cost(int level) const {
  if (!options_.observations) return {};
  const auto count = static_cast<double>(options_.observations->points().size());
  if (options_.lengths) {
    return count * (count + spaces_->layout().size(level).domain_vertices) * unit_cost::kSampleCorrelation +
           count * count * count / 2 * unit_cost::kObservationPair;
  }
  return count * spaces_->layout().size(level).domain_vertices * unit_cost::kKrigingWeight +
         count * count * unit_cost::kObservationPair;
}

Cost RandomField::cost(LevelKey key) const {
  Cost cost = method_->cost(key) + mesh_cost(key.level) + conditioning_cost(key.level);
  if (key.coupled) cost += as_coarse_half(conditioning_cost(key.level - 1));
  const double n = spaces_->layout().nodes(key);
  if (!uses_karhunen_loeve(key)) return cost;
  // The method's linear map takes one sample for each normal, and its product with itself n² / 4 for each.
  const double normals = method_->normals(key);
  cost.setup_work += normals * cost.sample_work + unit_cost::kEigenvectorSeconds * n * n * (n + normals / 4);
  cost.sample_work =
      (n * n * unit_cost::kKarhunenLoeveEntry + n * unit_cost::kKarhunenLoeveValue).sample_work;
  return cost;
}

FieldLevel RandomField::prepare(LevelKey key) {
  const FunctionSpace& fine = spaces_->at(key.level).space;
  Fingerprint fingerprint;
  FieldLevel result{method_->sampler(key, fingerprint << kRevision), fine.size()};
  add_groups(fine.mesh(), fingerprint);
  result.fingerprint = fingerprint.value();

  const bool expand = uses_karhunen_loeve(key);
  std::vector<double> measures;
  std::vector<Point> places;
  for (int level = key.level; level >= key.level - (key.coupled ? 1 : 0); --level) {
    std::ranges::copy(method_->kriged_mean(level), std::back_inserter(result.kriged_mean));
    if (expand) append_node_measures(spaces_->at(level).space, measures);
    if (expand && options_.noise.rounded_lengths)
      append_node_places(spaces_->at(level).space, with_rounded_lengths(options_.matern), places);
  }
  if (expand) result.sampler = std::make_unique<KarhunenLoeveSampler>(*result.sampler, measures, places);
  return result;
}

FieldMethodKind cheaper_method(const LevelLayout& unpadded, FieldOptions options) {
  options.noise.method = FieldMethodKind::kSpectral;
  const double spectral = typical_work(unpadded, options);
  LevelLayout padded = unpadded;
  padded.meshes = std::make_shared<PaddingEstimate>(unpadded.meshes);
  options.noise.method = FieldMethodKind::kSpde;
  return kSpdeHandicap * typical_work(padded, options) < spectral ? FieldMethodKind::kSpde
                                                                  : FieldMethodKind::kSpectral;
}

}  // namespace mlqmc::inline problems
