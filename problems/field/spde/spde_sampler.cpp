#include "problems/field/spde/spde_sampler.hpp"

#include <optional>

#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
namespace {

class SpdeWorker final : public FieldSampler::Worker {
 public:
  SpdeWorker(const WhiteNoise& noise, const Spde& fine, const Spde* coarse)
      : noise_(noise.worker()),
        fine_(fine),
        fine_size_(fine.field_size()),
        fine_load_size_(fine.load_size()),
        noise_draws_(noise.draws()),
        errors_(fine.error_count()) {
    if (coarse == nullptr) return;
    coarse_.emplace(*coarse);
    coarse_load_size_ = coarse->load_size();
  }

  LaneMask sample(std::span<const Pack> inputs, const DrawNormals& draw, std::span<Pack> fields) override {
    const std::span<const Pack> load = noise_->sample(inputs, draw);
    draw(noise_draws_, errors_);
    SolveReport fine;
    SolveReport coarse;
    run_together_if(
        coarse_load_size_ > kRowsPerTask / 4,
        [&] { fine = fine_.solve(load, fields.first(fine_size_), errors_); },
        [&] {
          if (coarse_)
            coarse = coarse_->solve(load.last(coarse_load_size_), fields.subspan(fine_size_), errors_);
        });
    return fine.failed | coarse.failed;
  }

  LaneMask transpose(std::span<const Pack> fields, std::span<Pack> normals) override {
    std::vector<Pack> load(fine_load_size_ + coarse_load_size_);
    const std::span<Pack> errors = normals.last(errors_.size());
    LaneMask failed = fine_.add_transpose(fields.first(fine_size_), load, errors).failed;
    if (coarse_)
      failed |=
          coarse_->add_transpose(fields.subspan(fine_size_), std::span(load).last(coarse_load_size_), errors)
              .failed;
    const std::size_t inputs = normals.size() - noise_draws_ - errors.size();
    noise_->transpose(load, normals.first(inputs), normals.subspan(inputs, noise_draws_));
    return failed;
  }

 private:
  std::unique_ptr<WhiteNoise::Worker> noise_;
  Spde::Worker fine_;
  std::optional<Spde::Worker> coarse_;
  std::size_t fine_size_;
  std::size_t fine_load_size_;
  std::size_t coarse_load_size_ = 0;
  std::size_t noise_draws_;
  std::vector<Pack> errors_;
};

}  // namespace

std::unique_ptr<FieldSampler::Worker> SpdeSampler::worker() const {
  return std::make_unique<SpdeWorker>(*noise_, *fine_, coarse_);
}

}  // namespace mlqmc::inline problems
