#include "common/drawing.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <cmath>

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

std::string deflated(const std::string& bytes) {
  uLongf size = compressBound(bytes.size());
  std::string packed(size, '\0');
  if (compress2(reinterpret_cast<Bytef*>(packed.data()), &size, reinterpret_cast<const Bytef*>(bytes.data()),
                bytes.size(), Z_BEST_SPEED) != Z_OK)
    throw std::bad_alloc();
  return packed.substr(0, size);
}

/// With 8 bits of a palette for each pixel.
std::string to_png(std::span<const double> values, std::size_t columns, double low, double high) {
  const std::size_t rows = values.size() / columns;
  std::string pixels;
  for (std::size_t k = 0; k < rows * columns; ++k) {
    if (k % columns == 0) pixels += '\0';  // The row has no filter.
    const double share = high > low ? (values[k] / 2 - low / 2) / (high / 2 - low / 2) : 0.5;
    pixels += static_cast<char>(
        std::isfinite(values[k]) ? 1 + std::lround(std::clamp(share, 0.0, 1.0) * (kShades - 1)) : 0);
  }
  return "\x89PNG\r\n\x1A\n" +
         png_chunk("IHDR", big_endian(columns) + big_endian(rows) + std::string{8, 3, 0, 0, 0}) +
         png_chunk("PLTE", palette()) + png_chunk("IDAT", deflated(pixels)) + png_chunk("IEND", "");
}

}  // namespace

std::string to_base64(const std::string& bytes) {
  using namespace boost::archive::iterators;
  using Encoder = base64_from_binary<transform_width<std::string::const_iterator, 6, 8>>;
  return std::string(Encoder(bytes.begin()), Encoder(bytes.end())).append((3 - bytes.size() % 3) % 3, '=');
}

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
