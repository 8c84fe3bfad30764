// A level as a function of its standard normals, for layers that move samples to other points. The normals
// are a sample's inputs, and after them the numbers of its normal stream. A uniform input u counts as Φ⁻¹(u).
#pragma once

#include <Eigen/Core>
#include <atomic>

#include "engine/layers/inner_batch.hpp"

namespace mlqmc::engine {

/// Samples that belong to no run: pseudo-random ones that depend on `seed` alone, or the origin.
class OwnSamples {
 public:
  /// Each sample of odd index mirrors the one before. Without a seed, all normals are 0.
  OwnSamples(const LevelInfo& info, std::size_t count, std::optional<std::uint64_t> seed);
  OwnSamples(const OwnSamples&) = delete;
  OwnSamples& operator=(const OwnSamples&) = delete;

  /// It has no outputs.
  [[nodiscard]] const Batch& batch() const { return batch_; }

 private:
  void draw(Purpose purpose, Distribution distribution, std::uint64_t first, std::size_t count,
            double* out) const;

  std::optional<std::uint64_t> seed_;
  std::vector<InputPack> inputs_;
  mlqmc_batch data_{};
  mlqmc_error error_{};
  Batch batch_{data_, error_};
};

/// Points that are samples of a batch, but for their normals at some places.
struct MovedSamples {
  const Batch* batch;
  std::span<const std::size_t> places;  ///< They rise.
  std::size_t count;
  /// Writes the normals of a point at the places, and returns its sample.
  std::function<std::size_t(std::size_t point, Eigen::VectorXd& normals)> point;
};

/// What a level gets for a normal at one of its inputs.
double raw_input_of(const LevelInfo& info, double normal);
/// A batch's own normals at these places, with a column for each sample. The level's inputs begin at the
/// batch's `first_input`.
Eigen::MatrixXd normals_of(const LevelInfo& info, const Batch& batch, std::span<const std::size_t> places,
                           std::size_t first_input = 0);

/// It serves one thread. Results have a column for each point, which is NaN if the point fails. They do not
/// depend on the other points.
class LevelFunction {
 public:
  LevelFunction(const Level& level, bool coupled, std::size_t outputs)
      : info_(level.info()), coupled_(coupled), outputs_(outputs), workspace_(level.workspace()) {}

  /// Which half to evaluate, and which of its outputs are needed. None stand for all.
  struct Part {
    bool coarse = false;
    std::span<const std::size_t> outputs;
    double* const* maps = nullptr;  ///< As in mlqmc_batch. The points must then be those of one batch.
  };

  [[nodiscard]] const LevelInfo& info() const { return info_; }
  /// The inputs, and the most normals that an evaluation has drawn so far.
  [[nodiscard]] std::size_t normal_count() const { return info_.inputs + draws_; }
  /// Why the first point that failed in the last call did so.
  [[nodiscard]] const std::string& failure() const { return failure_; }
  /// Of the last call, if its points fit in one batch.
  [[nodiscard]] std::vector<File> files(std::size_t point) const { return workspace_->files(point); }

  [[nodiscard]] double raw_input(double normal) const { return raw_input_of(info_, normal); }
  [[nodiscard]] Eigen::MatrixXd normals(const Batch& batch, std::span<const std::size_t> places) const {
    return normals_of(info_, batch, places);
  }

  /// It has a row for every output. With `weights`, one for each point, the level adds to `sums`.
  Eigen::MatrixXd values(const MovedSamples& points, Part part, std::span<const double> weights = {},
                         std::span<double> sums = {});

  // The next two need normal inputs, and a part whose outputs are declared differentiable.

  /// Is given a point, and the derivative of each of the part's outputs along each direction.
  using TangentSink = std::function<void(std::size_t point, const Eigen::MatrixXd&)>;
  /// `directions` has a row for each of the places.
  void tangents(const MovedSamples& points, Part part, const Eigen::MatrixXd& directions,
                const TangentSink& sink);
  /// The gradients of Σ seed × output, by the normals at `rows`. `seeds` has a row for each output of the
  /// part.
  Eigen::MatrixXd gradients(const MovedSamples& points, Part part, const Eigen::MatrixXd& seeds,
                            std::span<const std::size_t> rows);

 private:
  /// Some consecutive points, which make one batch.
  struct Group {
    std::size_t first;
    std::size_t count;
    std::size_t stride;
  };

  [[nodiscard]] std::vector<Group> groups(std::size_t points) const;
  void set_inputs(const MovedSamples& points, Group group);
  void draw(Distribution distribution, std::uint64_t first, std::size_t count, double* out) const;
  void evaluate(const MovedSamples& points, Group group, Part part, mlqmc_request request,
                std::span<double> sums = {});

  LevelInfo info_;
  bool coupled_;
  std::size_t outputs_;
  std::unique_ptr<Workspace> workspace_;
  mutable std::atomic<std::size_t> draws_ = 0;
  std::string failure_;

  // Of the present batch, by lane.
  const MovedSamples* points_ = nullptr;
  std::vector<std::size_t> samples_;
  std::vector<Eigen::VectorXd> moved_;
  std::vector<std::int32_t> status_;
  std::vector<InputPack> inputs_;
  std::array<std::vector<InputPack>, 2> halves_;
  std::vector<InputPack> given_;  ///< Weights or seeds.
  std::vector<InputPack> derivatives_;
  std::vector<double> batch_sums_;
};

}  // namespace mlqmc::engine
