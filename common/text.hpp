// Files as people save them.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace mlqmc {

/// A file's bytes, without a copy. Throws std::invalid_argument, naming the file, if it cannot be read.
class MappedFile {
 public:
  explicit MappedFile(const std::filesystem::path& file);
  MappedFile(const MappedFile&) = delete;
  MappedFile& operator=(const MappedFile&) = delete;
  ~MappedFile();

  [[nodiscard]] std::string_view bytes() const { return {static_cast<const char*>(start_), size_}; }

 private:
  void* start_ = nullptr;
  std::size_t size_ = 0;
};

std::string read_file(const std::filesystem::path& file);

/// UTF-16 becomes UTF-8, and a byte-order mark goes. Anything else, binary data too, stays as it is.
std::string without_unicode_marks(std::string bytes);

/// Text that is not UTF-8 is taken for Latin-1.
std::string to_utf8(const std::string& text);

}  // namespace mlqmc
