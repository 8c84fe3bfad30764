#include "geometry/files/vtk_data.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <utility>

#include "common/base64.hpp"

namespace mlqmc::inline geometry {
namespace {

constexpr auto kBase64Values = [] {
  std::array<std::uint8_t, 256> values{};
  values.fill(64);
  for (std::uint8_t k = 0; k < 64; ++k) values[kBase64Digits[k]] = k;
  return values;
}();
/// Deflate shrinks data by less than this factor, which bounds the memory that a damaged header can claim.
constexpr std::size_t kBestCompression = 1100;

[[noreturn]] void fail_truncated() {
  throw std::invalid_argument("its data is shorter than its header says; save or copy the file again");
}

template <class T>
std::vector<double> convert(std::string_view bytes, bool big_endian) {
  std::vector<double> numbers(bytes.size() / sizeof(T));
  for (std::size_t k = 0; k < numbers.size(); ++k) {
    std::array<char, sizeof(T)> raw{};
    std::memcpy(raw.data(), &bytes[k * sizeof(T)], sizeof(T));
    if (big_endian != (std::endian::native == std::endian::big)) std::ranges::reverse(raw);
    numbers[k] = static_cast<double>(std::bit_cast<T>(raw));
  }
  return numbers;
}

class ByteSource {
 public:
  ByteSource(std::string_view data, const VtkEncoding& encoding) : data_(data), encoding_(encoding) {}

  std::string take(std::size_t count) {
    if (count > data_.size()) fail_truncated();
    if (encoding_.base64) return decode(count);
    return std::string(std::exchange(data_, data_.substr(count)).substr(0, count));
  }

  std::size_t header_entry() {
    const std::string bytes = take(encoding_.header_bytes);
    const double value = vtk_numbers(bytes, bytes.size() == 8 ? "UInt64" : "UInt32", encoding_.big_endian)[0];
    return static_cast<std::size_t>(std::min(value, 1e15));
  }

 private:
  /// Padding may come anywhere, since some writers encode the header apart from the data.
  std::string decode(std::size_t count) {
    std::string bytes(count, '\0');
    const char* next = data_.data();
    const char* end = next + data_.size();
    std::uint32_t bits = bits_;
    int held = held_;
    for (char& byte : bytes) {
      while (held < 8) {
        if (next == end) fail_truncated();
        const auto letter = static_cast<unsigned char>(*next++);
        if (kBase64Values[letter] < 64) {
          bits = bits << 6 | kBase64Values[letter];
          held += 6;
        } else if (letter == '=') {
          held = 0;
        } else if (letter > ' ') {
          fail_truncated();
        }
      }
      held -= 8;
      byte = static_cast<char>(bits >> held);
    }
    data_ = {next, end};
    bits_ = bits;
    held_ = held;
    return bytes;
  }

  std::string_view data_;
  VtkEncoding encoding_;
  std::uint32_t bits_ = 0;
  int held_ = 0;
};

}  // namespace

std::string decode_vtk_array(std::string_view data, const VtkEncoding& encoding) {
  ByteSource source(data, encoding);
  if (!encoding.zlib) return source.take(source.header_entry());

  const std::size_t blocks = source.header_entry();
  const std::size_t block_size = source.header_entry();
  const std::size_t last_size = source.header_entry();  // 0 if the last block is full.
  std::vector<std::size_t> packed_sizes;
  while (packed_sizes.size() < blocks) packed_sizes.push_back(source.header_entry());
  std::string bytes;
  bytes.reserve(std::min(std::min<std::size_t>(block_size, 1 << 20) * blocks, 20 * data.size()));
  for (std::size_t block = 0; block < blocks; ++block) {
    const std::string packed = source.take(packed_sizes[block]);
    const std::size_t first = bytes.size();
    uLongf size = std::min(block + 1 == blocks && last_size > 0 ? last_size : block_size,
                           kBestCompression * packed.size());
    bytes.resize(first + size);
    if (uncompress(reinterpret_cast<Bytef*>(bytes.data() + first), &size,
                   reinterpret_cast<const Bytef*>(packed.data()), packed.size()) != Z_OK) {
      throw std::invalid_argument("its compressed data is damaged; save or copy the file again");
    }
    bytes.resize(first + size);
  }
  return bytes;
}

std::vector<double> vtk_numbers(std::string_view bytes, std::string_view type, bool big_endian) {
  if (type == "Float64") return convert<double>(bytes, big_endian);
  if (type == "Float32") return convert<float>(bytes, big_endian);
  if (type == "Int64") return convert<std::int64_t>(bytes, big_endian);
  if (type == "Int32") return convert<std::int32_t>(bytes, big_endian);
  if (type == "Int16") return convert<std::int16_t>(bytes, big_endian);
  if (type == "Int8") return convert<std::int8_t>(bytes, big_endian);
  if (type == "UInt64") return convert<std::uint64_t>(bytes, big_endian);
  if (type == "UInt32") return convert<std::uint32_t>(bytes, big_endian);
  if (type == "UInt16") return convert<std::uint16_t>(bytes, big_endian);
  if (type == "UInt8") return convert<std::uint8_t>(bytes, big_endian);
  throw std::invalid_argument(
      fmt::format("\"{}\" is not a numeric type of VTK; export the mesh again", type));
}

std::string encode_vtk_array(std::span<const std::byte> bytes) {
  const auto header = std::bit_cast<std::array<char, 8>>(std::uint64_t{bytes.size()});
  std::string all(header.begin(), header.end());
  return to_base64(all.append(reinterpret_cast<const char*>(bytes.data()), bytes.size()));
}

}  // namespace mlqmc::inline geometry
