// A layer is a problem that wraps another, and changes which inputs that evaluates or which outputs it gives.
#pragma once

#include <mutex>

#include "engine/layers/origin.hpp"
#include "engine/plugin/accounts.hpp"

namespace mlqmc::engine {

/// Only one thread at a time may ask a problem for an input's value, so a workspace locks this first.
inline std::mutex& input_value_mutex() {
  static std::mutex mutex;
  return mutex;
}

/// Forwards everything to the inner problem. A layer overrides what it changes.
class Layer : public ComposedProblem, public AccountHolder {
 public:
  explicit Layer(std::shared_ptr<Problem> inner) : inner_(std::move(inner)) {}

  [[nodiscard]] Description describe() const override { return inner_->describe(); }
  void declare(Declarations& declared) const override { declared = declarations_of(*inner_); }
  [[nodiscard]] OutputOrigins origins() const override { return origins_of(*inner_); }
  [[nodiscard]] Weighting weighting() const override { return weighting_of(*inner_); }
  [[nodiscard]] std::vector<Account> accounts() const override { return accounts_of(*inner_); }
  [[nodiscard]] Cost cost(LevelKey key) const override { return inner_->cost(key); }
  std::unique_ptr<Level> prepare(LevelKey key) override { return inner_->prepare(key); }
  std::vector<File> files(std::span<const LevelMeans> levels) override { return inner_->files(levels); }
  std::vector<Picture> pictures() override { return inner_->pictures(); }

  [[nodiscard]] Problem& inner_problem() const { return *inner_; }

  /// Changes the raw values of a sample's named inputs to those that the innermost problem gets.
  virtual void map_named_inputs(std::span<double> raw, Distribution distribution) const {
    if (const auto* layer = dynamic_cast<const Layer*>(inner_.get()))
      layer->map_named_inputs(raw, distribution);
  }

 private:
  std::shared_ptr<Problem> inner_;
};

/// A layer's workspace around one of the inner level's, whose files it gives.
class LayerWorkspace : public Workspace {
 public:
  explicit LayerWorkspace(std::unique_ptr<Workspace> inner) : inner_(std::move(inner)) {}

  [[nodiscard]] std::vector<File> files(std::size_t sample) const override { return inner_->files(sample); }

 protected:
  [[nodiscard]] Workspace& inner() { return *inner_; }

 private:
  std::unique_ptr<Workspace> inner_;
};

/// A layer's level, from the inner one and a function that makes each workspace.
class LayerLevel final : public Level {
 public:
  using MakeWorkspace = std::function<std::unique_ptr<Workspace>(const Level& inner)>;

  LayerLevel(std::unique_ptr<Level> inner, const LevelInfo& info, MakeWorkspace make_workspace)
      : inner_(std::move(inner)), info_(info), make_workspace_(std::move(make_workspace)) {}

  [[nodiscard]] LevelInfo info() const override { return info_; }
  [[nodiscard]] std::unique_ptr<Workspace> workspace() const override { return make_workspace_(*inner_); }

 private:
  std::unique_ptr<Level> inner_;
  LevelInfo info_;
  MakeWorkspace make_workspace_;
};

}  // namespace mlqmc::engine
