// forward_model STUDY LEVEL: lends one level of a study's problem to the samplers of
// peers/posterior_samplers.py.
//
// All numbers are doubles, on standard input and output. It first writes how many normals and how many
// outputs a sample has. Then it reads a number of batches and the normals of each, as [normal][sample]. It
// answers with their outputs, laid out likewise, and with the processor time that they took.
#include <cstdio>
#include <ctime>
#include <nlohmann/json.hpp>

#include "engine/study/study.hpp"
#include "sampling/pack.hpp"

namespace mlqmc {
namespace {

/// A sample's inputs, and then its draws.
struct Normals {
  std::span<const InputPack> values;
  std::size_t inputs;
  std::size_t* draws;  ///< How many the plugin has asked for. Those beyond the values are 0.
};

void draw_normals(const mlqmc_batch* batch, std::int32_t /*distribution*/, std::uint64_t first,
                  std::size_t count, double* out) {
  const auto& [values, inputs, draws] = *static_cast<const Normals*>(batch->host);
  *draws = std::max<std::size_t>(*draws, first + count);
  for (std::size_t k = inputs + first; k < inputs + first + count; ++k)
    out = std::ranges::copy((k < values.size() ? values[k] : InputPack{}).lanes, out).out;
}

void evaluate(Workspace& workspace, const Normals& normals, std::span<InputPack> outputs) {
  std::array<std::int32_t, kInputLanes> status{};
  const mlqmc_batch batch{.size = sizeof(mlqmc_batch),
                          .count = kInputLanes,
                          .stride = kInputLanes,
                          .inputs = normals.values.front().lanes.data(),
                          .fine = numbers_of(outputs),
                          .status = status.data(),
                          .draw = draw_normals,
                          .host = &normals};
  mlqmc_error error{};
  workspace.evaluate(Batch(batch, error));
  if (std::ranges::max(status) != MLQMC_OK) throw std::runtime_error(error.text);
}

template <class T>
bool receive(std::span<T> items) {
  return std::fread(items.data(), sizeof(T), items.size(), stdin) == items.size();
}

template <class T>
void send(const std::vector<T>& items) {
  std::fwrite(items.data(), sizeof(T), items.size(), stdout);
  std::fflush(stdout);
}

void serve(const std::filesystem::path& file, int level_number) {
  const engine::Study study =
      engine::open_study(engine::read_study(file, {}), file.parent_path(),
                         {.memory_bytes = engine::available_resources().memory_bytes});
  const std::unique_ptr<Level> level = study.base->prepare({level_number, false});
  const std::unique_ptr<Workspace> workspace = level->workspace();
  const std::size_t inputs = level->info().inputs;
  const std::size_t output_count = study.base->describe().outputs.size();
  std::size_t draws = 0;
  std::vector<InputPack> normals(inputs);
  std::vector<InputPack> outputs(output_count);
  evaluate(*workspace, {normals, inputs, &draws}, outputs);
  const std::size_t normal_count = inputs + draws;
  send(std::vector{static_cast<double>(normal_count), static_cast<double>(output_count)});

  for (double count = 0; receive(std::span(&count, 1));) {
    const auto batches = static_cast<std::size_t>(count);
    normals.resize(batches * normal_count);
    outputs.resize(batches * output_count);
    if (!receive(std::span(normals))) return;
    const std::clock_t start = std::clock();
    for (std::size_t k = 0; k < batches; ++k) {
      evaluate(*workspace, {std::span(normals).subspan(k * normal_count, normal_count), inputs, &draws},
               std::span(outputs).subspan(k * output_count, output_count));
    }
    const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
    send(outputs);
    send(std::vector{seconds});
  }
}

}  // namespace
}  // namespace mlqmc

int main(int argc, char** argv) try {
  if (argc != 3) return 2;
  mlqmc::serve(argv[1], std::stoi(argv[2]));
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
