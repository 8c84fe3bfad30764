#include "common/drawing.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <utility>

#include "common/base64.hpp"

namespace mlqmc::inline common {
namespace {

/// From dark to light, so that it also reads in grey.
constexpr std::array<std::array<int, 3>, 5> kRamp{
    {{28, 22, 84}, {38, 92, 150}, {42, 157, 143}, {160, 204, 96}, {252, 238, 150}}};
/// Index 0 of the palette is blank.
constexpr int kShades = 255;

std::string palette() {
  std::string bytes(3, '\xFF');
  for (int shade = 0; shade < kShades; ++shade) {
    const double at = static_cast<double>(shade) * (kRamp.size() - 1) / kShades;
    const auto stop = static_cast<std::size_t>(at);
    for (std::size_t channel = 0; channel < 3; ++channel)
      bytes += static_cast<char>(
          std::lround(std::lerp(kRamp[stop][channel], kRamp[stop + 1][channel], at - std::floor(at))));
  }
  return bytes;
}

std::string big_endian(std::size_t value) {
  return {static_cast<char>(value >> 24), static_cast<char>(value >> 16), static_cast<char>(value >> 8),
          static_cast<char>(value)};
}

std::string png_chunk(const char* type, const std::string& data) {
  const std::string body = type + data;
  return big_endian(data.size()) + body +
         big_endian(crc32_z(0, reinterpret_cast<const Bytef*>(body.data()), body.size()));
}

/// Only by runs and Huffman codes, which suits filtered rows and is several times as quick as a search.
std::string deflated(std::string bytes) {
  z_stream stream{};
  if (deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, MAX_WBITS, MAX_MEM_LEVEL - 1, Z_RLE) != Z_OK)
    throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&deflateEnd)> guard(&stream, deflateEnd);
  std::string packed(deflateBound(&stream, bytes.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = static_cast<uInt>(packed.size());
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  return packed;
}

/// With 8 bits of a palette for each pixel.
std::string to_png(std::span<const double> values, std::size_t columns, double low, double high) {
  const std::size_t rows = values.size() / columns;
  // With the filter "Up", each pixel is stored less the one above it.
  constexpr char kFilterUp = 2;
  std::string pixels(rows * (columns + 1), kFilterUp);
  std::vector<int> above(columns);
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t column = 0; column < columns; ++column) {
      const double value = values[row * columns + column];
      const double share = high > low ? (value / 2 - low / 2) / (high / 2 - low / 2) : 0.5;
      const int shade =
          std::isfinite(value) ? 1 + static_cast<int>(std::clamp(share * kShades, 0.0, kShades - 1.0)) : 0;
      pixels[row * (columns + 1) + 1 + column] =
          static_cast<char>(shade - std::exchange(above[column], shade));
    }
  }
  return "\x89PNG\r\n\x1A\n" +
         png_chunk("IHDR", big_endian(columns) + big_endian(rows) + std::string{8, 3, 0, 0, 0}) +
         png_chunk("PLTE", palette()) + png_chunk("IDAT", deflated(std::move(pixels))) +
         png_chunk("IEND", "");
}

}  // namespace

std::string png_address(std::span<const double> values, std::size_t columns, double low, double high) {
  return "data:image/png;base64," + to_base64(to_png(values, columns, low, high));
}

std::vector<std::string> ramp_colours() {
  std::vector<std::string> colours;
  for (const auto& colour : kRamp) colours.push_back(fmt::format("rgb({})", fmt::join(colour, ",")));
  return colours;
}

double round_step(double least) {
  const double power = std::pow(10, std::floor(std::log10(least)));
  return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

}  // namespace mlqmc::inline common
