/* E[x^2 + u] = 1.5 for a normal input x and a uniform u from the sample's own stream. */
#include <mlqmc/plugin.h>

static int32_t create(const mlqmc_setup* setup, void** problem, mlqmc_description* description,
                      mlqmc_error* error) {
  static const char* const kNames[] = {"sum"};
  (void)setup, (void)problem, (void)error;
  description->output_count = 1;
  description->output_names = kNames;
  description->level_count = 1;
  description->last_level_is_exact = 1;
  return MLQMC_OK;
}

static int32_t cost(void* problem, int32_t level, int32_t coupled, mlqmc_cost* model, mlqmc_error* error) {
  (void)problem, (void)level, (void)coupled, (void)error;
  model->sample_work = 1e-7;
  return MLQMC_OK;
}

static int32_t prepare(void* problem, int32_t level, int32_t coupled, void** prepared, mlqmc_level_info* info,
                       mlqmc_error* error) {
  (void)problem, (void)level, (void)coupled, (void)prepared, (void)error;
  info->input_count = info->quasi_input_count = 1;
  info->batch_size = 21;
  return MLQMC_OK;
}

static int32_t evaluate(const void* prepared, void* workspace, const mlqmc_batch* batch, mlqmc_error* error) {
  (void)prepared, (void)workspace, (void)error;
  batch->draw(batch, MLQMC_UNIFORM, 0, 1, batch->fine);
  for (size_t i = 0; i < batch->count; ++i) batch->fine[i] += batch->inputs[i] * batch->inputs[i];
  return MLQMC_OK;
}

#ifdef FAULT_NEWER_ABI
#define VERSION (MLQMC_ABI_VERSION + 1)
#else
#define VERSION MLQMC_ABI_VERSION
#endif
#ifdef FAULT_NO_ENTRY
#define mlqmc_plugin_entry misnamed_entry
#endif

const mlqmc_plugin* mlqmc_plugin_entry(void) {
  static const mlqmc_plugin kPlugin = {
      sizeof(mlqmc_plugin), VERSION, "c_plugin", create, cost, prepare, evaluate};
  return &kPlugin;
}
