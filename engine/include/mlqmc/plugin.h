/* The plugin interface of mlqmc, in C. For C++, plugin.hpp builds it from a Problem class.
 *
 * A plugin is a shared library that exports mlqmc_plugin_entry. No exception and no allocation crosses
 * this boundary. Each struct starts with its size, set by whoever owns its memory; later versions only
 * append fields, for which 0 means "not given". Structs that a plugin fills arrive zeroed.
 * Text is UTF-8. */
#ifndef MLQMC_PLUGIN_H
#define MLQMC_PLUGIN_H

/* NOLINTBEGIN(modernize-*, readability-identifier-naming, performance-enum-size) */
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MLQMC_ABI_VERSION 1
#define MLQMC_EXPORT __attribute__((visibility("default")))

/* What functions return, and the status of a sample. */
enum { MLQMC_OK = 0, MLQMC_FAILED = 1, MLQMC_BAD_INPUT = 2, MLQMC_OUT_OF_MEMORY = 3 };

/* How inputs are distributed. Uniform inputs are never 0 or 1. */
enum { MLQMC_NORMAL = 0, MLQMC_UNIFORM = 1 };

/* Which ranks take samples under MPI. */
enum { MLQMC_ALL_RANKS = 0, MLQMC_ONE_RANK = 1, MLQMC_ONE_RANK_PER_MACHINE = 2 };

/* The halves of a coupled sample. */
enum { MLQMC_BOTH_HALVES = 0, MLQMC_FINE_HALF = 1, MLQMC_COARSE_HALF = 2 };

/* A run uses only levels whose number is smaller than this, in magnitude. */
enum { MLQMC_MOST_LEVELS = 64 };

/* A function that does not return MLQMC_OK says why here. */
typedef struct mlqmc_error {
  char text[2048];
} mlqmc_error;

/* Valid during the call to create. */
typedef struct mlqmc_setup {
  size_t size;
  const char* parameters; /* The study's "problem", as JSON. */
  const char* folder;     /* Paths in the parameters are relative to this. */
  size_t threads;         /* How many threads this process may use. */
  double memory_bytes;    /* How much memory. Use it only to refuse a problem; it must change no result. */
  /* Null unless the run resumes from a checkpoint. Then it is the JSON that the plugin gave as its
   * description's parameters when the checkpoint was written, so that it can keep the defaults of that time.
   * An older program lacks this field: read it only if size covers it. */
  const char* resumed_parameters;
  /* An older program lacks the next three too.
   * Null unless a run has an output folder. Then the plugin may create this folder, and keep there what
   * should outlive a kill. All ranks get the same path. */
  const char* work_folder;
  int32_t resuming; /* Whether the files in that folder are of this run. Read them only then. */
  /* Whether the user has asked the run to stop. A long evaluation may then fail at once. It may be null. Any
   * thread may call it, for as long as the problem lives. */
  int32_t (*interrupted)(void);
  /* Whether the program reads the extension "declarations". An older one does not, and lacks this field. */
  int32_t reads_declarations;
} mlqmc_setup;

/* Its pointers stay valid until the problem is destroyed. */
typedef struct mlqmc_description {
  size_t size;
  size_t output_count;
  const char* const* output_names;
  int32_t level_count;
  int32_t last_level_is_exact;
  const char* parameters; /* Optional JSON: the parameters with defaults filled in. */
  const char* details;    /* Optional JSON object, shown by mlqmc check. Its key "mlqmc" is reserved. */
  size_t warning_count;
  const char* const* warnings;
  /* Keys of the parameters that change no output, such as an address. A resumed run may change them. */
  size_t incidental_key_count;
  const char* const* incidental_keys;
  /* Superseded by that of mlqmc_declarations. An older program lacks this field: write it only if size covers
   * it. */
  int32_t records_samples;
} mlqmc_description;

/* A model of a level's needs. It must not depend on the clock or the machine, since the schedule follows
 * it. Work is in rough seconds on one core; ratios between levels matter most. */
typedef struct mlqmc_cost {
  size_t size;
  double sample_work;
  double setup_work;
  double level_bytes;
  double workspace_bytes;
} mlqmc_cost;

typedef struct mlqmc_level_info {
  size_t size;
  size_t input_count;       /* Inputs per sample, most important first. */
  size_t quasi_input_count; /* How many leading inputs should be quasi-random. */
  size_t batch_size;        /* The most samples in one batch. */
  uint64_t fingerprint;     /* Changes whenever the same inputs would give other outputs. */
  int32_t distribution;
  /* Further numbers per sample, such as a solution. Their means get no error bar, and go to run_files. */
  size_t sum_count;
} mlqmc_level_info;

/* What a run with measurements or rare events asks of one evaluation. Arrays over the samples are laid out
 * and aligned like the inputs. A plugin that declares neither weighs_sums nor differentiable may ignore it.
 */
typedef struct mlqmc_request {
  size_t size;
  /* Only this half and these outputs are read, so the plugin may leave out the others. No outputs stand for
   * all. */
  int32_t half;
  size_t output_count;
  const size_t* outputs;
  /* Null, or a factor for each sample's share of the sums. The numbers of a half that is not read stay 0. */
  const double* weights;

  /* Derivatives are asked of one half, and of outputs that are declared differentiable, besides their values.
   * They are by the sample's normals: its inputs, and after them the first `draws` of its normal stream. */
  size_t draws;
  /* Tangents, unless direction_count is 0. Direction j moves normal places[k] of every sample by
   * directions[j * place_count + k]. The places rise. The derivative of outputs[m] along it goes to row
   * j * output_count + m of `tangents`. */
  size_t direction_count;
  size_t place_count;
  const size_t* places;
  const double* directions;
  double* tangents;
  /* The adjoint, unless seeds is null. Row m of `seeds` has each sample's factor for outputs[m]. The
   * derivative of that sum by normal k goes to row k of `gradient`, which is zero on entry. */
  const double* seeds;
  double* gradient;
} mlqmc_request;

/* Valid during the call to evaluate. Item k of sample i sits at [k * stride + i]. The stride is a multiple
 * of 8 and the arrays are aligned to 64 bytes. Samples from count up to stride have valid inputs, and their
 * outputs are ignored. */
typedef struct mlqmc_batch {
  size_t size;
  size_t count;
  size_t stride;
  const double* inputs;
  double* fine;
  double* coarse;  /* Null on a level that is not coupled. */
  int32_t* status; /* MLQMC_OK on entry. Explain the first failure in the error's text. */
  /* Writes numbers first, ..., first + count - 1 of each sample's own pseudo-random stream, laid out and
   * aligned like the inputs. Each distribution has its own stream. Two samples may be an antithetic pair.
   * Any thread may call it. */
  void (*draw)(const struct mlqmc_batch* batch, int32_t distribution, uint64_t first, size_t count,
               double* out);
  const void* host;
  /* For the level's further numbers, each summed over the first count samples. Zero on entry. */
  size_t sum_count;
  double* sums;
  /* Null unless the study has scenarios, which one thread evaluates in turn on the same samples. Then it
   * points to a pointer that is null for the first of them, and that only the plugin changes. Through it a
   * scenario may use what an earlier one has left in its workspace. An older program lacks this field: read
   * it only if size covers it. */
  const void** shared;
  const mlqmc_request* request; /* It may be null. An older program lacks this field too. */
  /* Null, or for each declared map two places for its values, laid out and aligned like the inputs: those of
   * the fine and of the coarse half. One that is null is not wanted. An older program lacks this field too.
   */
  double* const* maps;
} mlqmc_batch;

/* Functions on a problem are called by one thread at a time. A level is read-only once prepared: several
 * threads open workspaces and evaluate at once, each with a workspace of its own. Workspaces are closed
 * before their level is released, and levels before their problem is destroyed.
 *
 * A coupled level returns its own outputs and those of the level below for the same random event.
 * A sample's outputs must not depend on its batch, its place in it, or the thread. */
typedef struct mlqmc_plugin {
  size_t size;
  int32_t abi_version;
  const char* name;
  int32_t (*create)(const mlqmc_setup* setup, void** problem, mlqmc_description* description,
                    mlqmc_error* error);
  int32_t (*cost)(void* problem, int32_t level, int32_t coupled, mlqmc_cost* cost, mlqmc_error* error);
  int32_t (*prepare)(void* problem, int32_t level, int32_t coupled, void** prepared, mlqmc_level_info* info,
                     mlqmc_error* error);
  int32_t (*evaluate)(const void* prepared, void* workspace, const mlqmc_batch* batch, mlqmc_error* error);
  /* The rest may be null. */
  int32_t (*open_workspace)(const void* prepared, void** workspace, mlqmc_error* error);
  void (*close_workspace)(void* workspace);
  void (*release)(void* prepared);
  void (*destroy)(void* problem);
  /* A named optional ability, or null if the plugin lacks it. */
  const void* (*extension)(const char* name);
  /* For mlqmc plugins: a line on what it does, and then its parameters with their defaults. */
  const char* help;
} mlqmc_plugin;

/* Takes a file from the plugin, and copies it. The name has no folder. */
typedef struct mlqmc_file_sink {
  size_t size;
  void (*write)(const struct mlqmc_file_sink* sink, const char* name, const char* bytes, size_t count);
  void* host;
} mlqmc_file_sink;

/* One term of the telescoping sum: the means of its further numbers. */
typedef struct mlqmc_level_means {
  size_t size;
  int32_t level;
  int32_t coupled;
  uint64_t samples;
  size_t count;
  const double* means;
} mlqmc_level_means;

/* The extension "files". Arguments are valid during the call, and either function may be null. */
typedef struct mlqmc_files_extension {
  size_t size;
  /* For mlqmc sample: the files of one sample of the workspace's last batch. A name is only an ending, as in
   * ".vtu". */
  int32_t (*sample_files)(const void* prepared, void* workspace, size_t sample, const mlqmc_file_sink* sink,
                          mlqmc_error* error);
  /* At the end of a run, with the levels in use from coarse to fine. */
  int32_t (*run_files)(void* problem, const mlqmc_level_means* const* levels, size_t count,
                       const mlqmc_file_sink* sink, mlqmc_error* error);
} mlqmc_files_extension;

/* Takes a picture from the plugin, and copies it. The values go row by row from the top, and NaN is blank.
 * One row is drawn as a curve. */
typedef struct mlqmc_picture_sink {
  size_t size;
  void (*draw)(const struct mlqmc_picture_sink* sink, const char* title, size_t columns, size_t rows,
               const double* values);
  void* host;
} mlqmc_picture_sink;

/* The extension "pictures", for the report at the end of a run. */
typedef struct mlqmc_pictures_extension {
  size_t size;
  int32_t (*pictures)(void* problem, const mlqmc_picture_sink* sink, mlqmc_error* error);
} mlqmc_pictures_extension;

/* Something that a level is too coarse for, and whose bias the level means therefore cannot show. It is at
 * most absolute + relative * |the output's mean|. Entries for the same level and output add up. An infinite
 * bound says that this level and all below it are not to be trusted.
 * It is an element of an array, so it has no size and never grows. */
typedef struct mlqmc_unresolved {
  int32_t level;
  const char* output; /* Null for every output. */
  double absolute;
  double relative;
  const char* reason; /* A few words that complete "level 2 does not resolve ...". */
} mlqmc_unresolved;

/* A row of outputs NAME[0], NAME[1], ... along an axis such as time. They follow each other among the
 * outputs. It is an element of an array, so it has no size and never grows. */
typedef struct mlqmc_series {
  const char* name;
  size_t count;
  const double* coordinates; /* One for each output. They rise or fall throughout. */
  const char* axis;          /* What the coordinates are, such as "time". It may be null. */
} mlqmc_series;

/* The random numbers of one field on one level: count of the inputs first, first + step, ..., as far as the
 * level has them, and a range in both streams of draw. */
typedef struct mlqmc_field_inputs {
  size_t size;
  size_t first;
  size_t step;
  size_t count;
  uint64_t first_draw;
  uint64_t draws;
} mlqmc_field_inputs;

/* The measured value of an output, and the standard deviation of its error. It is an element of an array, so
 * it has no size and never grows. */
typedef struct mlqmc_measurement {
  const char* output;
  double value;
  double error;
} mlqmc_measurement;

/* A quantity at many points, such as the vertices of a mesh. Its members mean what they do in
 * declarations.hpp. It is an element of an array, so it has no size and never grows. */
typedef struct mlqmc_map {
  const char* name;
  int32_t is_event;
  int32_t needs_measurements;
  double tolerance;
} mlqmc_map;

/* A map's statistics and their root mean square errors, at `count` points. That is 0 if the map was not
 * wanted. An event has no deviation. It is an element of an array too. */
typedef struct mlqmc_map_estimate {
  size_t count;
  const double* mean;
  const double* mean_error;
  const double* deviation;
  const double* deviation_error;
} mlqmc_map_estimate;

/* All that a problem may tell the engine beyond its outputs, its levels and their costs. Every field is
 * optional, and means what it does in declarations.hpp. Its pointers stay valid until the problem is
 * destroyed. */
typedef struct mlqmc_declarations {
  size_t size;
  int32_t first_level; /* level_count does not include the levels below 0. */
  int32_t first_bias_level;
  size_t resolution_count;
  const double* resolution;
  size_t unresolved_count;
  const mlqmc_unresolved* unresolved;
  size_t input_name_count;
  const char* const* input_names;
  int32_t (*input_value)(void* problem, size_t input, double raw, double* value, mlqmc_error* error);
  size_t mean_only_count;
  const char* const* mean_only;
  int32_t deterministic;
  int32_t records_samples;
  int32_t sampled_by;
  size_t irregular_count;
  const char* const* irregular;
  size_t series_count;
  const mlqmc_series* series;
  size_t field_name_count;
  const char* const* field_names;
  int32_t (*field_inputs)(void* problem, int32_t level, int32_t coupled, size_t field,
                          mlqmc_field_inputs* inputs, mlqmc_error* error);
  size_t event_part_count;
  const char* const* event_parts;
  size_t measurement_count;
  const mlqmc_measurement* measurements;
  size_t differentiable_count;
  const char* const* differentiable;
  int32_t weighs_sums;
  size_t map_count;
  const mlqmc_map* maps;
  int32_t (*map_points)(void* problem, size_t map, int32_t level, size_t* count, mlqmc_error* error);
  int32_t (*interpolate_map)(void* problem, size_t map, int32_t from, int32_t to, const double* values,
                             double* out, mlqmc_error* error);
  int32_t (*map_files)(void* problem, int32_t level, const mlqmc_map_estimate* estimates,
                       const mlqmc_file_sink* sink, mlqmc_error* error);
} mlqmc_declarations;

/* The extension "declarations". Its function is called once, after create. It must be quick, and build no
 * level. */
typedef struct mlqmc_declarations_extension {
  size_t size;
  int32_t (*declare)(void* problem, mlqmc_declarations* declared, mlqmc_error* error);
} mlqmc_declarations_extension;

/* The extension "scenarios", for problems that must know of each other to share the random event or some
 * work. Its function then replaces create, with one setup, problem and description for each scenario of the
 * study. It creates all or none. The problems are used by one thread at a time, and destroyed after all their
 * levels. */
typedef struct mlqmc_scenarios_extension {
  size_t size;
  int32_t (*create)(const mlqmc_setup* const* setups, size_t count, void** problems,
                    mlqmc_description* const* descriptions, mlqmc_error* error);
} mlqmc_scenarios_extension;

/* The next three extensions are those of release 0.2. They keep working, and "declarations" supersedes them.
 */

/* The extension "resolution", for levels that do not each halve the cell size or the step. */
typedef struct mlqmc_resolution_extension {
  size_t size;
  /* The size that the bias falls with, in any unit. It must shrink with each level. 0 stands for half that of
   * the level below. */
  int32_t (*resolution)(void* problem, int32_t level, double* resolution, mlqmc_error* error);
} mlqmc_resolution_extension;

typedef struct mlqmc_coarser_levels {
  size_t size;
  int32_t first_level;      /* At most 0. */
  int32_t first_bias_level; /* From first_level to 0. Only levels from this one upward show the bias. */
} mlqmc_coarser_levels;

/* The extension "coarser_levels", for a problem that makes levels -1, -2, ... below the one that its user
 * gave. level_count does not include them. A run starts on the first, and goes at least to level 0. */
typedef struct mlqmc_coarser_levels_extension {
  size_t size;
  int32_t (*coarser_levels)(void* problem, mlqmc_coarser_levels* levels, mlqmc_error* error);
} mlqmc_coarser_levels_extension;

/* The extension "named_inputs", for a problem whose first inputs mean the same on every level. Saved samples
 * then show their values. */
typedef struct mlqmc_named_inputs_extension {
  size_t size;
  /* The names stay valid until the problem is destroyed. */
  int32_t (*input_names)(void* problem, const char* const** names, size_t* count, mlqmc_error* error);
  /* What a raw input stands for. That is normal or uniform, as the levels declare. */
  int32_t (*input_value)(void* problem, size_t input, double raw, double* value, mlqmc_error* error);
} mlqmc_named_inputs_extension;

/* The result lives as long as the library is loaded. */
MLQMC_EXPORT const mlqmc_plugin* mlqmc_plugin_entry(void);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*, readability-identifier-naming, performance-enum-size) */

#endif
