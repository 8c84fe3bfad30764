#pragma once

#include <fstream>

#include "engine/estimator/sample_collector.hpp"
#include "engine/results/output_folder.hpp"

namespace mlqmc::engine {

inline constexpr const char* kSampleTableFile = "samples.csv";
/// Its name during a run, and after one that was killed.
inline constexpr const char* kUnfinishedSampleTableFile = "samples.unfinished.csv";

/// Writes a row for each sample as the run goes, so that none has to stay in memory.
class SampleFile {
 public:
  /// Takes over the rows of `records` from the table of an earlier run. The folder must outlive it.
  SampleFile(const OutputFolder& folder, const Plan& plan, const Records& records);

  [[nodiscard]] std::uint64_t rows() const { return rows_; }
  /// The rows are with the system when it returns, and so precede a checkpoint that counts them.
  void append(const SampleRange& range, const RangeResult& result);
  /// Drops the rows that `records` do not have, and repeated ones.
  void keep_only(const Records& records) { copy_rows(folder_->path() / kUnfinishedSampleTableFile, records); }
  /// Gives the table its name.
  void finish(const Records& records);

 private:
  void copy_rows(const std::filesystem::path& source, const Records& records);
  void write(std::string_view text);

  const OutputFolder* folder_;
  std::size_t outputs_;
  std::string header_;
  std::ofstream stream_;
  std::uint64_t rows_ = 0;
};

}  // namespace mlqmc::engine
