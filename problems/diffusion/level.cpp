#include "problems/diffusion/level.hpp"

#include <fmt/format.h>

#include <cmath>

#include "problems/diffusion/derivatives/requested_derivatives.hpp"
#include "problems/diffusion/dry_sinks.hpp"
#include "problems/diffusion/sample_view.hpp"
#include "problems/diffusion/solver_options.hpp"
#include "problems/linalg/kernels.hpp"
#include "sampling/pack_conversion.hpp"

namespace mlqmc::inline problems {

class DiffusionLevel::LevelWorkspace final : public Workspace {
 public:
  explicit LevelWorkspace(const DiffusionLevel& level)
      : level_(&level),
        parameters_(level.parameters_->uncertain.size()),
        fields_(*level.fields_, level.fine_.model->takes_rounded_field()) {
    run_together_if(
        is_large(),
        [&] {
          if (!level.parameters_->sharing.borrows) fields_.allocate();
        },
        [&] { fine_.emplace(*level.fine_.model); },
        [&] {
          if (level.coarse_.model != nullptr && keeps_scratch()) coarse_.emplace(*level.coarse_.model);
        });
  }

  void evaluate(const Batch& batch) override {
    set_parameters(batch);
    field_errors_.clear();
    const LaneMask no_field = fields_.sample(batch, {parameters_, &field_errors_});
    const std::span wanted(batch.request().outputs, batch.request().output_count);
    const bool with_fine = batch.needs_fine();
    const bool with_coarse = level_->coarse_.model != nullptr && batch.needs_coarse();
    const bool differentiates = batch.request().direction_count > 0 || batch.request().seeds != nullptr;
    const auto evaluate_half = [&](LevelModel::Worker& half, bool is_coarse) {
      // A run that makes requests does so for all its samples, so its levels still telescope.
      half.set_tight(batch.request().size > 0);
      aim_maps(batch, is_coarse, half);
      half.evaluate(is_coarse ? fields_.coarse() : fields_.fine(), parameters_, wanted);
      if (!differentiates) half.release_scratch();
    };
    if (!keeps_scratch() && !derivatives_[1]) coarse_.reset();
    run_together_if(
        is_large() && with_fine && with_coarse && keeps_scratch(),
        [&] {
          if (with_fine) evaluate_half(*fine_, false);
        },
        [&] {
          if (with_coarse) evaluate_half(coarse_ ? *coarse_ : coarse_.emplace(*level_->coarse_.model), true);
        });
    for (std::size_t lane = 0; lane < batch.size(); ++lane) {
      if (field_errors_.failed()[lane]) {
        batch.fail(lane, field_errors_.reason(lane));
      } else if (no_field[lane]) {
        batch.fail(lane, solver_failure_message(false));
      } else if (with_fine && fine_->errors().failed()[lane]) {
        batch.fail(lane, fine_->errors().reason(lane));
      } else if (with_coarse && coarse_->errors().failed()[lane]) {
        batch.fail(lane, coarse_->errors().reason(lane));
      } else {
        report(batch, lane, wanted);
      }
    }
    if (differentiates) differentiate(batch);
    if (batch.sums().empty()) return;
    if (with_fine) sum_dry_sinks(fine_->shortfalls(), batch, batch.sums());
    if (with_coarse) sum_dry_sinks(coarse_->shortfalls(), batch, batch.sums().last(batch.sums().size() / 2));
  }

  [[nodiscard]] std::vector<File> files(std::size_t sample) const override {
    const SampleView view = view_of(sample);
    std::vector<File> files = view.files();
    const auto& equation = level_->parameters_->equation;
    if (equation && equation->time)
      std::ranges::move(view.time_series(*equation->time, *level_->fine_.model->flow(), *fine_),
                        std::back_inserter(files));
    return files;
  }

  std::vector<File> drawings() {
    const SampleId first{};
    if (fields_.sample(0, {&first, 1})[0] || fine_->evaluate(fields_.fine()).failed()[0]) return {};
    return view_of(0).drawings(*level_->parameters_);
  }

 private:
  [[nodiscard]] bool is_large() const { return level_->fields_->sampler->size() > kRowsPerTask; }

  /// If not, the coarse half takes the memory that the fine solver has freed.
  [[nodiscard]] bool keeps_scratch() const { return level_->fields_->fine_size <= kMostRowsKeepingScratch; }

  void set_parameters(const Batch& batch) {
    for (std::size_t k = 0; k < parameters_.size(); ++k) {
      const InputDistribution& distribution = level_->parameters_->uncertain[k].distribution;
      const auto value = [&](double z) { return distribution.from_normal(z); };
      parameters_[k] = by_lane(value, to_pack(batch.input(k)));
    }
  }

  void differentiate(const Batch& batch) {
    const bool is_fine = batch.needs_fine();
    const std::span<const Pack> field = is_fine ? fields_.fine() : fields_.coarse();
    std::optional<RequestedDerivatives>& derivatives = derivatives_[is_fine ? 0 : 1];
    if (!derivatives) {
      derivatives.emplace(RequestedDerivatives::Half{
          level_->parameters_, level_->fields_->sampler.get(), is_fine ? 0 : fields_.fine().size(),
          field.size(), (is_fine ? level_->fine_ : level_->coarse_).model, is_fine ? &*fine_ : &*coarse_});
    }
    derivatives->answer(batch, field, parameters_);
  }

  /// In the order of declared_maps.
  void aim_maps(const Batch& batch, bool is_coarse, LevelModel::Worker& model) const {
    std::size_t declared = 0;
    const auto next_if = [&](bool exists) { return exists ? batch.map(declared++, is_coarse) : nullptr; };
    for (std::size_t k = 0; k < model.map_rows().size(); ++k) {
      const MapParameters& map = level_->parameters_->maps[k];
      model.map_rows()[k] = {next_if(map.has_values()), next_if(map.has_event()), batch.stride(),
                             level_->fine_.map_origin};
    }
  }

  [[nodiscard]] SampleView view_of(std::size_t sample) const {
    return {*level_->parameters_, level_->fine_, *fine_, sample};
  }

  void report(const Batch& batch, std::size_t lane, std::span<const std::size_t> wanted) const {
    const std::vector<QuantityOfInterest>& outputs = level_->parameters_->outputs;
    for (std::size_t m = 0; m < (wanted.empty() ? outputs.size() : wanted.size()); ++m) {
      const std::size_t k = wanted.empty() ? m : wanted[m];
      double sum = 0;
      if (batch.needs_fine()) sum += batch.fine(k)[lane] = fine_->outputs()[k][lane];
      if (coarse_ && batch.needs_coarse()) sum += batch.coarse(k)[lane] = coarse_->outputs()[k][lane];
      if (std::isfinite(sum) || !outputs[k].logarithm) continue;
      batch.fail(
          lane,
          fmt::format(
              "the output \"{}\" is not positive, so it has no logarithm; check its sign, or remove \"log\"",
              outputs[k].name));
    }
  }

  const DiffusionLevel* level_;
  std::vector<Pack> parameters_;
  BatchFields fields_;
  LaneErrors field_errors_;
  std::optional<LevelModel::Worker> fine_;
  std::optional<LevelModel::Worker> coarse_;
  std::array<std::optional<RequestedDerivatives>, 2>
      derivatives_;  ///< Of the two halves, once they are asked for.
};

LevelInfo DiffusionLevel::info() const {
  std::uint64_t fingerprint = fields_->fingerprint;
  for (const MapParameters& map : parameters_->maps) {
    if (!map.definition.empty())
      fingerprint = (Fingerprint() << fingerprint << std::span(map.definition)).value();
  }
  return {.inputs = parameters_->uncertain.size() + fields_->sampler->inputs(),
          .batch_size = kLanes,
          .fingerprint = fingerprint,
          .sums = dry_sink_sums(*parameters_)};
}

std::vector<File> DiffusionLevel::drawings() const { return LevelWorkspace(*this).drawings(); }

std::unique_ptr<Workspace> DiffusionLevel::workspace() const {
  return std::make_unique<LevelWorkspace>(*this);
}

}  // namespace mlqmc::inline problems
