#include "common/text.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <boost/locale/encoding_utf.hpp>
#include <stdexcept>

namespace mlqmc::inline common {

using boost::locale::conv::utf_to_utf;

MappedFile::MappedFile(const std::filesystem::path& file) {
  std::error_code error;
  size_ = std::filesystem::file_size(file, error);
  const int descriptor = error ? -1 : open(file.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor >= 0 && size_ > 0)
    start_ = mmap(nullptr, size_, PROT_READ, MAP_PRIVATE | MAP_POPULATE, descriptor, 0);
  if (descriptor >= 0) close(descriptor);
  if (descriptor < 0 || start_ == MAP_FAILED) {
    throw std::invalid_argument(file.string() + ": cannot read this file; paths are relative to the study");
  }
}

MappedFile::~MappedFile() {
  if (start_ != nullptr) munmap(start_, size_);
}

std::string read_file(const std::filesystem::path& file) { return std::string(MappedFile(file).bytes()); }

std::string decode_unicode(std::string bytes) {
  const auto is_zero = [&](std::size_t k) { return bytes.size() > 3 && bytes[k] == '\0'; };
  const bool big_endian = bytes.starts_with("\xFE\xFF") || (is_zero(0) && !is_zero(1));
  if (big_endian || bytes.starts_with("\xFF\xFE") || (is_zero(1) && !is_zero(0) && !is_zero(2))) {
    std::u16string units;
    for (std::size_t k = 0; k + 1 < bytes.size(); k += 2) {
      const auto byte = [&](bool second) { return static_cast<unsigned char>(bytes[second ? k + 1 : k]); };
      units.push_back(static_cast<char16_t>(byte(!big_endian) << 8 | byte(big_endian)));
    }
    bytes = utf_to_utf<char>(units);
  }
  if (bytes.starts_with("\xEF\xBB\xBF")) bytes.erase(0, 3);
  return bytes;
}

std::string to_utf8(const std::string& text) {
  if (utf_to_utf<char>(text) == text) return text;
  std::u16string units;
  for (const char byte : text) units.push_back(static_cast<unsigned char>(byte));
  return utf_to_utf<char>(units);
}

}  // namespace mlqmc::inline common
