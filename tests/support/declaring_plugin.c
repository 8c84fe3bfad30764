/* The output y = x + 2^-level has the limit 0, but levels -1 and 0 miss a step and are 1 too high; "smooth"
 * has no step. The plugin declares the same by the extension "declarations", or with RELEASED by the means of
 * release 0.2, which cannot speak of the step. */
#include <math.h>
#include <mlqmc/plugin.h>
#include <string.h>

enum { kLevels = 8 };
static const char* const kOutputs[] = {"y", "smooth"};
static const char* const kInputs[] = {"twice"};
static const double kSizes[] = {9, 3, 1}; /* Of the levels -1 to 1. */
static const int32_t kLevelNumbers[kLevels + 1] = {-1, 0, 1, 2, 3, 4, 5, 6, 7};

static int32_t input_value(void* problem, size_t input, double raw, double* value, mlqmc_error* error) {
  (void)problem, (void)input, (void)error;
  *value = 2 * raw;
  return MLQMC_OK;
}

#ifdef RELEASED
static const char* const kDetails = "{\"mlqmc\": {\"mean_only\": [\"smooth\"]}}";

static int32_t resolution(void* problem, int32_t level, double* size, mlqmc_error* error) {
  (void)problem, (void)error;
  *size = level <= 1 ? kSizes[level + 1] : 0;
  return MLQMC_OK;
}

static int32_t coarser_levels(void* problem, mlqmc_coarser_levels* levels, mlqmc_error* error) {
  (void)problem, (void)error;
  levels->first_level = -1;
  levels->first_bias_level = 0;
  return MLQMC_OK;
}

static int32_t input_names(void* problem, const char* const** names, size_t* count, mlqmc_error* error) {
  (void)problem, (void)error;
  *names = kInputs;
  *count = 1;
  return MLQMC_OK;
}

static const void* extension(const char* name) {
  static const mlqmc_resolution_extension kResolution = {sizeof(kResolution), resolution};
  static const mlqmc_coarser_levels_extension kCoarser = {sizeof(kCoarser), coarser_levels};
  static const mlqmc_named_inputs_extension kNamed = {sizeof(kNamed), input_names, input_value};
  if (strcmp(name, "resolution") == 0) return &kResolution;
  if (strcmp(name, "coarser_levels") == 0) return &kCoarser;
  return strcmp(name, "named_inputs") == 0 ? &kNamed : NULL;
}
#else
static const char* const kDetails = NULL;

static int32_t declare(void* problem, mlqmc_declarations* declared, mlqmc_error* error) {
  static const mlqmc_unresolved kStep = {0, "y", INFINITY, 0, "the step"};
  (void)problem, (void)error;
  declared->first_level = -1;
  declared->resolution_count = 3;
  declared->resolution = kSizes;
  declared->unresolved_count = 1;
  declared->unresolved = &kStep;
  declared->input_name_count = 1;
  declared->input_names = kInputs;
  declared->input_value = input_value;
  declared->mean_only_count = 1;
  declared->mean_only = kOutputs + 1;
  return MLQMC_OK;
}

static const void* extension(const char* name) {
  static const mlqmc_declarations_extension kDeclarations = {sizeof(kDeclarations), declare};
  return strcmp(name, "declarations") == 0 ? &kDeclarations : NULL;
}
#endif

static int32_t create(const mlqmc_setup* setup, void** problem, mlqmc_description* description,
                      mlqmc_error* error) {
  (void)setup, (void)problem, (void)error;
  description->output_count = 2;
  description->output_names = kOutputs;
  description->level_count = kLevels;
  description->details = kDetails;
  return MLQMC_OK;
}

static int32_t cost(void* problem, int32_t level, int32_t coupled, mlqmc_cost* model, mlqmc_error* error) {
  (void)problem, (void)coupled, (void)error;
  model->sample_work = ldexp(1e-6, level);
  return MLQMC_OK;
}

static int32_t prepare(void* problem, int32_t level, int32_t coupled, void** prepared, mlqmc_level_info* info,
                       mlqmc_error* error) {
  (void)problem, (void)coupled, (void)error;
  *prepared = (void*)&kLevelNumbers[level + 1];
  info->input_count = info->quasi_input_count = 1;
  info->batch_size = 8;
  return MLQMC_OK;
}

static void store(int32_t level, const mlqmc_batch* batch, double* outputs) {
  for (size_t i = 0; i < batch->count; ++i) {
    outputs[batch->stride + i] = batch->inputs[i] + ldexp(1, -level);
    outputs[i] = outputs[batch->stride + i] + (level <= 0 ? 1 : 0);
  }
}

static int32_t evaluate(const void* prepared, void* workspace, const mlqmc_batch* batch, mlqmc_error* error) {
  const int32_t level = *(const int32_t*)prepared;
  (void)workspace, (void)error;
  store(level, batch, batch->fine);
  if (batch->coarse != NULL) store(level - 1, batch, batch->coarse);
  return MLQMC_OK;
}

const mlqmc_plugin* mlqmc_plugin_entry(void) {
  static const mlqmc_plugin kPlugin = {.size = sizeof(mlqmc_plugin),
                                       .abi_version = MLQMC_ABI_VERSION,
                                       .name = "declaring",
                                       .create = create,
                                       .cost = cost,
                                       .prepare = prepare,
                                       .evaluate = evaluate,
                                       .extension = extension};
  return &kPlugin;
}
