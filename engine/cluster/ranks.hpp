#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/execution/machine.hpp"

namespace mlqmc::engine::cluster {

/// The processes of an MPI job. Only the thread that joined them calls it.
class Ranks {
 public:
  virtual ~Ranks() = default;
  [[nodiscard]] virtual std::size_t own() const = 0;
  [[nodiscard]] virtual std::size_t count() const = 0;
  [[nodiscard]] virtual std::size_t count_on_this_machine() const = 0;
  /// Whether that rank is the lowest on its machine.
  [[nodiscard]] virtual bool is_first_on_machine(std::size_t rank) const = 0;
  /// The minimum of the values that all ranks give.
  virtual double minimum(double value) = 0;
  /// The sums, entry by entry, of the values that the ranks on this machine give.
  virtual std::vector<int> sum_on_this_machine(std::span<const int> values) = 0;
  virtual void send(std::size_t rank, std::string_view message) = 0;
  virtual std::string receive(std::size_t rank) = 0;
};

/// Null unless a launcher has started this process as one of several. Only then is MPI loaded.
/// Throws std::invalid_argument if mlqmc was built without MPI.
std::unique_ptr<Ranks> join_ranks();

/// This rank's share of its machine's cores, and the memory of the rank that has least. All ranks must call
/// it.
Resources resources_of_rank(Ranks& ranks);

}  // namespace mlqmc::engine::cluster
