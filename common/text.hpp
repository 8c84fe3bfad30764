// Reading files, and converting the usual text encodings to UTF-8.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace mlqmc::inline common {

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

/// Converts UTF-16 to UTF-8, and removes a byte-order mark. Anything else, binary data too, is unchanged.
std::string decode_unicode(std::string bytes);

/// Converts text from Latin-1, unless it is valid UTF-8 already.
std::string to_utf8(const std::string& text);

}  // namespace mlqmc::inline common
