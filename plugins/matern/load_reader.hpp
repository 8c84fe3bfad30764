#pragma once

#include "common/json/setting.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::plugins {

/// The declarations of what a LoadReader reads.
schema::Type load_type(schema::Type number = schema::number());
schema::Type regional_load_type();

/// Reads the functions that may change in time: a number, an expression that may name t, or a schedule.
/// A schedule becomes an expression in further variables, which are added to the TimeParameters.
class LoadReader {
 public:
  /// `time` is null for a steady study. Both must outlive it.
  LoadReader(const Variables& parameters, TimeParameters* time);

  SpatialFunction read(const Setting& load, SpatialFunction::Range range = SpatialFunction::Range::kAny);
  /// The same, or an object of those by region. It is 0 on the regions that that leaves out.
  SpatialFunction read(const Setting& load, const Mesh& mesh);

 private:
  [[nodiscard]] const Variables& variables() const {
    return time_ != nullptr ? time_->variables : *parameters_;
  }

  Formula read_piece(const Setting& load, SpatialFunction::Range range);
  /// One that holds from `start` to `end`.
  Formula read_value(const Setting& formula, SpatialFunction::Range range, double start = -kInfinity,
                     double end = kInfinity);
  std::string read_schedule(const Setting& load, SpatialFunction::Range range);
  /// Returns its name. The levels are set up for the `typical` value.
  std::string add_variable(LoadSchedule schedule, double typical);

  const Variables* parameters_;
  Variables with_time_;
  TimeParameters* time_;
};

}  // namespace mlqmc::plugins
