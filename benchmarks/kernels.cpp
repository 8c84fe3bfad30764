// The sparse kernels beside the memory's bandwidth, and our normals beside the standard library's.
// A kernel is credited with the bytes it cannot avoid: each array read once, and written once if it changes.
#include <benchmark/benchmark.h>

#include <random>

#include "engine/execution/threads.hpp"
#include "mlqmc/estimate.hpp"
#include "problems/fem/assembly.hpp"
#include "problems/linalg/cg_kernels.hpp"
#include "problems/linalg/kernels.hpp"
#include "problems/linalg/sweep_order.hpp"
#include "sampling/random.hpp"
#include "support/meshes.hpp"

namespace mlqmc {

using namespace engine;

namespace {

template <class... Vectors>
std::size_t bytes_of(const Vectors&... vectors) {
  return (std::span(vectors).size_bytes() + ...);
}

template <class Kernel>
void stream(benchmark::State& state, std::size_t bytes, const Kernel& kernel) {
  while (state.KeepRunning()) {
    kernel();
    benchmark::ClobberMemory();
  }
  state.SetBytesProcessed(static_cast<std::int64_t>(state.iterations() * bytes));
}

/// STREAM's triad, in place so that no write has to fetch its line first.
void bandwidth(benchmark::State& state) {
  std::vector<Pack> a(1 << 22);
  const std::vector<Pack> b(a.size(), Pack::filled(1));
  stream(state, bytes_of(a, a, b), [&] {
    for (std::size_t i = 0; i < a.size(); ++i) a[i] += 0.5 * b[i];
  });
}

/// The diffusion equation on 1024² cells, in the solver's order.
struct LargeSystem {
  LargeSystem() {
    const Mesh mesh = BoxHierarchy(unit_cube(2, 1024)).mesh(0).box;
    const FunctionSpace space(mesh);
    const CsrMatrix stiffness = stiffness_matrix(CellStiffness(space), identity_order(space.size()));
    SweepOrder sweep = banded_sweep_order(stiffness);
    schedule_wavefronts(stiffness, sweep);
    pattern = LowerTriangle(stiffness, sweep.order).pattern;
    assembly = stiffness_map(CellStiffness(space), sweep.order, pattern);
    renumber_columns(assembly, columns_by_first_use(assembly, mesh.cell_count()));
    coefficient.assign(mesh.cell_count(), Pack::filled(1));
    values.resize(assembly.size());
    multiply(assembly, coefficient, values);
    rounded.resize(values.size());
    std::vector<Pack> diagonal(pattern.size());
    compute_diagonal(pattern, values.data(), diagonal.data(), 0, pattern.size());
    prepare_sweeps<float>({{&pattern, nullptr, values.data()}, diagonal.data(), Pack::filled(1)},
                          rounded.data(), 0, pattern.size());
  }

  AdjacencyList<Index> pattern;
  CsrMatrix assembly;
  std::vector<Pack> coefficient;
  std::vector<Pack> values;
  std::vector<FloatPack> rounded;
};

LargeSystem& large_system() {
  static LargeSystem system;
  return system;
}

void assembly(benchmark::State& state) {
  LargeSystem& a = large_system();
  stream(state, bytes_of(a.assembly.offsets, a.assembly.items, a.coefficient, a.values),
         [&] { multiply(a.assembly, a.coefficient, a.values); });
}

void matrix_product(benchmark::State& state) {
  const LargeSystem& a = large_system();
  std::vector<Pack> x(a.pattern.size());
  std::vector<Pack> p(x.size());
  std::vector<Pack> q(x.size());
  const std::vector<FloatPack> z(x.size(), FloatPack::filled(1));
  const CgVectors<float> cg{x.data(), nullptr, p.data(), q.data(), nullptr, z.data()};
  stream(state, bytes_of(a.pattern.offsets, a.pattern.items, a.values, x, x, p, p, q, z),
         [&] { update_direction({&a.pattern, nullptr, a.values.data()}, cg, 0, x.size()); });
}

void smoother(benchmark::State& state) {
  const LargeSystem& a = large_system();
  const std::vector<FloatPack> b(a.pattern.size(), FloatPack::filled(1));
  std::vector<FloatPack> x(b.size());
  std::vector<FloatPack> r(b.size());
  const TriangleView<float> view{&a.pattern, nullptr, a.rounded.data()};
  stream(state, 2 * bytes_of(a.pattern.offsets, a.pattern.items, a.rounded, x, r) + bytes_of(b, x, r), [&] {
    forward_sweep(view, b.data(), x.data(), r.data(), 0, x.size());
    backward_sweep(view, x.data(), r.data(), 0, x.size());
  });
}

template <class Fill>
void generate(benchmark::State& state, const Fill& fill) {
  std::vector<InputPack> numbers(256);
  while (state.KeepRunning()) {
    fill(std::span(numbers));
    benchmark::DoNotOptimize(numbers.data());
  }
  state.SetItemsProcessed(static_cast<std::int64_t>(state.iterations() * numbers.size() * kInputLanes));
}

void standard_normals(benchmark::State& state) {
  std::mt19937_64 random;
  std::normal_distribution normal;
  generate(state, [&](std::span<InputPack> out) {
    for (InputPack& pack : out) std::ranges::generate(pack.lanes, [&] { return normal(random); });
  });
}

void our_normals(benchmark::State& state) {
  std::array<SampleId, kInputLanes> samples;
  for (std::size_t lane = 0; lane < kInputLanes; ++lane) samples[lane].index = lane;
  const RandomStreams streams(0, Purpose::kInputs, samples);
  std::uint64_t position = 0;
  generate(state, [&](std::span<InputPack> out) {
    streams.normals(position += out.size(), out.size(), out.data());
  });
}

/// Whole runs on a model that costs next to nothing, with the library's defaults.
void engine_overhead(benchmark::State& state) {
  const auto first_input = [](int /*level*/, const Batch& batch) {
    std::ranges::copy(batch.input(0), batch.fine(0).begin());
  };
  while (state.KeepRunning()) {
    benchmark::DoNotOptimize(
        estimate(first_input, {.inputs = {8}}, {.estimator = R"({"max_samples": 1048576})", .threads = 1}));
  }
  state.SetItemsProcessed(state.iterations() << 20);
}

BENCHMARK(bandwidth);
BENCHMARK(engine_overhead);
BENCHMARK(assembly);
BENCHMARK(matrix_product);
BENCHMARK(smoother);
BENCHMARK(standard_normals);
BENCHMARK(our_normals);

}  // namespace
}  // namespace mlqmc

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  mlqmc::with_threads(1, [] { benchmark::RunSpecifiedBenchmarks(); });
}
