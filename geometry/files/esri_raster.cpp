#include "geometry/files/esri_raster.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <limits>
#include <map>
#include <stdexcept>

#include "common/table/number.hpp"
#include "common/text.hpp"
#include "geometry/files/scanner.hpp"

namespace mlqmc::inline geometry {
namespace {

constexpr double kNoRasterValue = std::numeric_limits<double>::quiet_NaN();
constexpr double kDefaultNoData = -9999;
/// The header and the values may print a number in single precision with different digits.
constexpr double kNoDataRounding = 1e-6;
constexpr double kLargestRasterCoordinate = 1e30;
/// Of its coordinates. A smaller cell is lost in their rounding.
constexpr double kLeastRasterStep = 1e-12;
constexpr std::array kRasterKeys{"ncols",     "nrows",    "xllcorner", "yllcorner", "xllcenter",
                                 "yllcenter", "cellsize", "dx",        "dy",        "nodata_value"};

/// In lower case, and safe to show.
std::string plain_word(std::string_view word) {
  std::string text(word.substr(0, 30));
  for (char& c : text) c = c < ' ' || c > '~' ? '?' : static_cast<char>(std::tolower(c));
  return text;
}

class RasterReader {
 public:
  RasterReader(std::string_view contents, const std::string& file_name) : in_(contents, file_name) {}

  RasterData read() {
    read_header();
    RasterData raster;
    for (const int axis : {0, 1}) read_axis(axis, raster);
    const std::size_t size = raster.counts[0] * raster.counts[1];
    const double no_data = header_.contains("nodata_value") ? header_["nodata_value"] : kDefaultNoData;
    while (raster.values.size() < size && !in_.at_end()) {
      const double value = number();
      const bool is_missing = std::abs(value - no_data) <= kNoDataRounding * std::abs(no_data);
      raster.values.push_back(is_missing ? kNoRasterValue : value);
    }
    if (raster.values.size() == size && in_.at_end()) return raster;
    in_.fail(fmt::format("ncols and nrows announce {} values, but there are {}; export the raster again",
                         size, in_.at_end() ? fmt::format("only {}", raster.values.size()) : "more"));
  }

 private:
  /// NaN for one that is not finite.
  double number() {
    const std::string_view word = in_.word();
    double value = 0;
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
    if (error == std::errc() && end == word.data() + word.size())
      return std::isfinite(value) ? value : kNoRasterValue;
    const bool has_point = word.find('.') != std::string_view::npos;
    if (std::ranges::count(word, ',') <= (has_point ? 0 : 1)) {
      if (const auto other = table::parse_number(word, has_point ? '.' : ',')) return *other;
    }
    if (table::is_missing(word)) return kNoRasterValue;
    in_.fail(
        fmt::format("expected a number but found \"{}\"; export the raster again, with spaces between "
                    "its values",
                    plain_word(word)));
  }

  void read_header() {
    in_.skip_comments('#');
    while (!in_.at_end()) {
      std::string key = plain_word(Scanner(in_).word());
      if (key.ends_with("centre")) key.replace(key.size() - 2, 2, "er");
      if (key == "nodata") key += "_value";
      if (std::ranges::count(kRasterKeys, key) == 0) break;
      in_.word();
      if (!header_.emplace(key, number()).second) in_.fail(key + " is given twice; remove one");
    }
    if (header_.empty()) {
      in_.fail(
          "this is no raster in ESRI's ASCII format, which starts with ncols; convert it with "
          "\"gdal_translate -of AAIGrid FILE new.asc\"");
    }
  }

  /// The one of two keys that the header has.
  [[nodiscard]] std::string either(const std::string& key, const std::string& other) const {
    if (!header_.contains(key) && !header_.contains(other)) in_.fail("the header lacks " + key + "; add it");
    if (key != other && header_.contains(key) && header_.contains(other))
      in_.fail(fmt::format("the header has both {} and {}; remove one", key, other));
    return header_.contains(key) ? key : other;
  }

  void read_axis(int axis, RasterData& raster) {
    const std::string name{"xy"[axis]};
    const std::string count_key = axis == 0 ? "ncols" : "nrows";
    const double count = header_[either(count_key, count_key)];
    if (!(count >= 1 && count <= 1e9 && count == std::floor(count)))
      in_.fail(count_key + " must be a whole number greater than 0");
    const std::string step_key = either("cellsize", "d" + name);
    const std::string corner_key = either(name + "llcorner", name + "llcenter");
    const double step = header_[step_key];
    const double corner = header_[corner_key] - (corner_key.ends_with("center") ? step / 2 : 0);
    if (!(step > 0 && std::abs(corner) + count * step < kLargestRasterCoordinate &&
          step > kLeastRasterStep * std::abs(corner) + 1 / kLargestRasterCoordinate))
      in_.fail(fmt::format("{} must be greater than 0, and {} not extreme beside it", step_key, corner_key));
    raster.counts[axis] = static_cast<std::size_t>(count);
    raster.step[axis] = step;
    raster.corner[axis] = corner;
  }

  Scanner in_;
  std::map<std::string, double> header_;
};

}  // namespace

double RasterData::at(double x, double y) const {
  const double column = (x - corner[0]) / step[0];
  const double row = (y - corner[1]) / step[1];
  if (!(column >= 0 && row >= 0 && column < static_cast<double>(counts[0]) &&
        row < static_cast<double>(counts[1])))
    return kNoRasterValue;
  return values[(counts[1] - 1 - static_cast<std::size_t>(row)) * counts[0] +
                static_cast<std::size_t>(column)];
}

RasterData parse_esri_raster(std::string contents, const std::string& file_name) {
  contents = decode_unicode(std::move(contents));
  if (contents.ends_with('\x1a')) contents.pop_back();  // DOS marks the end of a file so.
  return RasterReader(contents, file_name).read();
}

}  // namespace mlqmc::inline geometry
