#include "engine/results/output_folder.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <nlohmann/json.hpp>
#include <system_error>

#include "common/json/parse.hpp"

namespace mlqmc::engine {

namespace fs = std::filesystem;

OutputFolder::OutputFolder(fs::path path) : path_(std::move(path)) {
  try {
    fs::create_directories(path_);
    const std::string probe = fmt::format(".probe-{}", getpid());
    write(probe, "\n");
    fs::remove(path_ / probe);
  } catch (const std::system_error& error) {
    throw std::invalid_argument(
        fmt::format("cannot write to the folder {} ({}); choose another with --output", path_.string(),
                    error.code().message()));
  }
}

fs::path OutputFolder::new_earlier_folder() const {
  for (int number = 1;; ++number) {
    if (fs::path free = path_ / "earlier" / std::to_string(number); fs::create_directories(free)) return free;
  }
}

void OutputFolder::move_aside(const std::string& document, std::vector<std::string> others) const {
  const Json earlier = Json::parse(std::ifstream(path_ / document), nullptr, false);
  if (earlier.contains("files")) {
    for (const Json& name : earlier["files"]) {
      if (name.is_string()) others.push_back(fs::path(name.get<std::string>()).filename());
    }
  }
  others.push_back(document);
  fs::path target;
  for (const std::string& name : others) {
    if (!(name == kWorkFolder ? fs::is_directory(path_ / name) : fs::is_regular_file(path_ / name))) continue;
    if (target.empty()) target = new_earlier_folder();
    fs::rename(path_ / name, target / name);
  }
}

void OutputFolder::write(const std::string& name, std::string_view contents) const {
  write(name, [&](std::ostream& file) { file << contents; });
}

void OutputFolder::write(const std::string& name, const std::function<void(std::ostream&)>& fill) const {
  const fs::path partial = path_ / (name + ".partial");
  std::ofstream file(partial, std::ios::binary);
  if (file) fill(file);
  if (file) file.close();
  const int descriptor = file ? open(partial.c_str(), O_WRONLY | O_CLOEXEC) : -1;
  const bool written = descriptor >= 0 && fsync(descriptor) == 0;
  const std::error_code cause(errno, std::generic_category());
  if (descriptor >= 0) close(descriptor);
  if (!written) {
    std::error_code ignored;
    fs::remove(partial, ignored);
    throw std::system_error(cause, "cannot write " + (path_ / name).string());
  }
  fs::rename(partial, path_ / name);
}

FolderLock::FolderLock(const OutputFolder& folder, const std::string& document)
    : descriptor_(
          open((folder.path() / ("." + document + ".lock")).c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
  // A file system without locks gives another error. The run then goes on without one.
  if (flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) return;
  close(descriptor_);
  throw std::invalid_argument(
      fmt::format("another run is using the folder {}; wait for it, or choose another with --output",
                  folder.path().string()));
}

FolderLock::~FolderLock() { close(descriptor_); }

}  // namespace mlqmc::engine
