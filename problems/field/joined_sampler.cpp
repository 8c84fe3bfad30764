#include "problems/field/joined_sampler.hpp"

namespace mlqmc::inline problems {
namespace {

/// The quasi-random inputs of all fields together, unless that leaves each fewer than the second number.
constexpr std::size_t kJoinedInputs = 256;
constexpr std::size_t kFewestOwnInputs = 16;

class JoinedSampler final : public FieldSampler {
 public:
  struct Part {
    FieldLevel level;
    FieldInputs normals;  ///< Its draws are its sampler's own, and then that one's further inputs.
    std::size_t first_fine;
    std::size_t first_coarse;

    [[nodiscard]] std::size_t coarse_size() const { return level.sampler->size() - level.fine_size; }
  };

  JoinedSampler(std::vector<Part> parts, std::size_t inputs) : parts_(std::move(parts)), inputs_(inputs) {}

  [[nodiscard]] std::size_t inputs() const override { return inputs_; }
  [[nodiscard]] std::size_t draws() const override {
    return parts_.back().normals.first_draw + parts_.back().normals.draws;
  }
  [[nodiscard]] std::size_t size() const override {
    return parts_.back().first_coarse + parts_.back().coarse_size();
  }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override {
    return std::make_unique<JoinedWorker>(*this);
  }

 private:
  class JoinedWorker final : public Worker {
   public:
    explicit JoinedWorker(const JoinedSampler& sampler) : sampler_(&sampler) {
      for (const Part& part : sampler.parts_) {
        workers_.push_back(part.level.sampler->worker());
        values_.resize(std::max(values_.size(), part.level.sampler->size()));
      }
    }

    void set_parameters(const ParameterBatch& parameters) override {
      for (const auto& worker : workers_) worker->set_parameters(parameters);
    }

    void allow_rounding(bool allowed) override {
      for (const auto& worker : workers_) worker->allow_rounding(allowed);
    }

    LaneMask sample(std::span<const Pack> inputs, const DrawNormals& draw, std::span<Pack> fields) override {
      LaneMask failed;
      for (std::size_t k = 0; k < workers_.size(); ++k) {
        const auto& [level, own, first_fine, first_coarse] = sampler_->parts_[k];
        normals_.resize(level.sampler->inputs());
        for (std::size_t j = 0; j < own.count; ++j) normals_[j] = inputs[own.first + j * own.step];
        if (own.count < normals_.size())
          draw(own.first_draw + level.sampler->draws(), std::span(normals_).subspan(own.count));
        const auto own_draw = [&, start = own.first_draw](std::uint64_t first, std::span<Pack> out) {
          draw(start + first, out);
        };
        const auto values = std::span(values_).first(level.sampler->size());
        failed |= workers_[k]->sample(normals_, own_draw, values);
        std::ranges::copy(values.first(level.fine_size), fields.subspan(first_fine).begin());
        std::ranges::copy(values.subspan(level.fine_size), fields.subspan(first_coarse).begin());
      }
      return failed;
    }

    LaneMask transpose(std::span<const Pack> fields, std::span<Pack> normals) override {
      LaneMask failed;
      for (std::size_t k = 0; k < workers_.size(); ++k) {
        const Part& part = sampler_->parts_[k];
        const FieldSampler& sampler = *part.level.sampler;
        const auto values = std::span(values_).first(sampler.size());
        std::ranges::copy(
            fields.subspan(part.first_coarse, part.coarse_size()),
            std::ranges::copy(fields.subspan(part.first_fine, part.level.fine_size), values.begin()).out);
        normals_.assign(sampler.inputs() + sampler.draws(), Pack{});
        failed |= workers_[k]->transpose(values, normals_);

        const FieldInputs& own = part.normals;
        for (std::size_t j = 0; j < own.count; ++j) normals[own.first + j * own.step] = normals_[j];
        const auto gradient = std::span(normals_);
        std::ranges::rotate_copy(gradient.subspan(own.count), gradient.subspan(sampler.inputs()).begin(),
                                 normals.subspan(sampler_->inputs_ + own.first_draw).begin());
      }
      return failed;
    }

   private:
    const JoinedSampler* sampler_;
    std::vector<std::unique_ptr<Worker>> workers_;
    std::vector<Pack> normals_;
    std::vector<Pack> values_;
  };

  std::vector<Part> parts_;
  std::size_t inputs_;
};

/// Sets the values that observations add to one field, among those of all.
void place_kriged_mean(const JoinedSampler::Part& part, std::size_t size, std::vector<double>& all) {
  const std::span<const double> own = part.level.kriged_mean;
  if (own.empty()) return;
  all.resize(size);
  std::ranges::copy(own.first(part.level.fine_size), std::span(all).subspan(part.first_fine).begin());
  std::ranges::copy(own.subspan(part.level.fine_size), std::span(all).subspan(part.first_coarse).begin());
}

}  // namespace

FieldLevel join_fields(std::vector<FieldLevel> fields) {
  FieldLevel joined{};
  std::size_t size = 0;
  std::size_t random = 0;
  for (const FieldLevel& field : fields) {
    joined.fine_size += field.fine_size;
    size += field.sampler->size();
    random += field.sampler->inputs() > 0 ? 1 : 0;
  }
  const std::size_t most = std::max(kJoinedInputs / std::max<std::size_t>(random, 1), kFewestOwnInputs);

  std::vector<JoinedSampler::Part> parts;
  Fingerprint fingerprint;
  std::size_t inputs = 0;
  std::size_t first_fine = 0;
  std::size_t first_coarse = joined.fine_size;
  std::uint64_t drawn = 0;
  for (FieldLevel& field : fields) {
    const FieldSampler& sampler = *field.sampler;
    const std::size_t count = std::min(sampler.inputs(), most);
    const FieldInputs own{joined.parts.size(), random, count, drawn,
                          sampler.draws() + sampler.inputs() - count};
    if (count > 0) {
      joined.parts.push_back(own);
      inputs = std::max(inputs, own.first + (count - 1) * own.step + 1);
    }
    fingerprint << field.fingerprint;
    parts.push_back({std::move(field), own, first_fine, first_coarse});
    place_kriged_mean(parts.back(), size, joined.kriged_mean);
    first_fine += parts.back().level.fine_size;
    first_coarse += parts.back().coarse_size();
    drawn += own.draws;
  }
  joined.sampler = std::make_unique<JoinedSampler>(std::move(parts), inputs);
  joined.fingerprint = fingerprint.value();
  return joined;
}

}  // namespace mlqmc::inline problems
