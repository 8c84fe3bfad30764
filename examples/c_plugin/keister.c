/* A plugin in plain C: Keister's integral of cos|x| exp(-|x|²) over three dimensions, which is 2.168309. */
#include <math.h>
#include <mlqmc/plugin.h>

static int32_t create(const mlqmc_setup* setup, void** problem, mlqmc_description* description,
                      mlqmc_error* error) {
  static const char* const kNames[] = {"integral"};
  (void)setup, (void)problem, (void)error;
  description->output_count = 1;
  description->output_names = kNames;
  description->level_count = description->last_level_is_exact = 1;
  return MLQMC_OK;
}

static int32_t cost(void* problem, int32_t level, int32_t coupled, mlqmc_cost* model, mlqmc_error* error) {
  (void)problem, (void)level, (void)coupled, (void)error;
  model->sample_work = 5e-8;
  return MLQMC_OK;
}

static int32_t prepare(void* problem, int32_t level, int32_t coupled, void** prepared, mlqmc_level_info* info,
                       mlqmc_error* error) {
  (void)problem, (void)level, (void)coupled, (void)prepared, (void)error;
  info->input_count = info->quasi_input_count = 3;
  info->batch_size = 64;
  return MLQMC_OK;
}

static int32_t evaluate(const void* prepared, void* workspace, const mlqmc_batch* batch, mlqmc_error* error) {
  (void)prepared, (void)workspace, (void)error;
  for (size_t i = 0; i < batch->count; ++i) {
    double squares = 0;
    for (size_t k = 0; k < 3; ++k) squares += pow(batch->inputs[k * batch->stride + i], 2);
    batch->fine[i] = pow(acos(-1), 1.5) * cos(sqrt(squares / 2));
  }
  return MLQMC_OK;
}

const mlqmc_plugin* mlqmc_plugin_entry(void) {
  static const mlqmc_plugin kPlugin = {.size = sizeof(mlqmc_plugin),
                                       .abi_version = MLQMC_ABI_VERSION,
                                       .name = "keister",
                                       .create = create,
                                       .cost = cost,
                                       .prepare = prepare,
                                       .evaluate = evaluate,
                                       .help = "Keister's integral.\n"};
  return &kPlugin;
}
