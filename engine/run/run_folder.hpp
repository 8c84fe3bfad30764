#pragma once

#include "engine/checkpoint/writer.hpp"
#include "engine/results/document.hpp"
#include "engine/results/sample_file.hpp"

namespace mlqmc::engine {

/// The files of one run in its output folder: the checkpoint, the samples, the result and the report. It
/// locks the folder while it lives.
class RunFolder {
 public:
  /// Takes a line for the user, such as the number of samples resumed.
  using Note = std::function<void(const std::string&)>;

  /// `title` heads the report of a study without one. The study and the estimator must outlive it, and the
  /// estimator serves for this one run.
  RunFolder(OutputFolder folder, std::string title, const Study& study, Identity identity,
            Estimator& estimator, Note note);

  /// Estimator::run, with checkpoints. While `urgent` is set, each change is saved at once.
  Outcome run(bool resume, const std::atomic<bool>& urgent);
  Outcome convergence_test(int max_level, std::uint64_t points);

  /// Writes the result and the report so far. It may run beside the estimator, since it does not call the
  /// problem.
  void write_interim_result(const Outcome& outcome) const;
  /// Writes the result, the problem's files and the report, and returns the result. `end_interim` ends any
  /// thread that writes an interim result, and tells whether that has done so.
  Json write_result(const Outcome& outcome, const std::function<bool()>& end_interim = {});

  /// Throws if a checkpoint could not be saved. An observer may call it.
  void check_checkpoints() const;
  /// Throws the first failure to write, which the functions above hold back so that the answer is not lost.
  void check_written() const;

 private:
  /// Moves the files of an earlier run aside, and with them those in `earlier`.
  Checkpoint start_afresh(std::vector<std::string> earlier);
  Checkpoint start_from_checkpoint();
  void start_sample_file();
  void attempt(const std::function<void()>& action);
  [[nodiscard]] std::vector<File> problem_files(const Outcome& outcome, std::vector<File>& drawings);
  [[nodiscard]] std::vector<Picture> pictures(const Outcome& outcome) const;
  [[nodiscard]] Json document_of(Outcome outcome, const std::vector<File>& files) const;
  void write_report(const Json& document, const std::vector<Picture>& pictures,
                    std::span<const File> drawings = {}) const;

  OutputFolder folder_;
  FolderLock lock_;
  std::string title_;
  const Study* study_;
  Identity identity_;
  Estimator* estimator_;
  Note note_;
  decltype(run_document)* make_document_ = run_document;
  double earlier_seconds_ = 0;  ///< Of the runs before a resumed one.
  std::optional<CheckpointWriter> writer_;
  std::optional<SampleFile> sample_file_;
  std::uint64_t unsaved_samples_ = 0;  ///< Those of a resumed run that its table lacks.
  std::exception_ptr write_failure_;
};

}  // namespace mlqmc::engine
