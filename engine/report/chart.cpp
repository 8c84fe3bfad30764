#include "engine/report/chart.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "common/drawing.hpp"
#include "engine/report/markup.hpp"

namespace mlqmc::engine::report {
namespace {

// The frame, in a view of 360 by 240.
constexpr double kLeft = 58;
constexpr double kRight = 350;
constexpr double kTop = 8;
constexpr double kBottom = 202;
/// So many fit along each axis.
constexpr std::size_t kLettersAcross = 48;
constexpr std::size_t kLettersUp = 34;

/// Okabe and Ito's palette, which colour-blind readers can tell apart.
constexpr std::array kColours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555"};
constexpr std::array kMarkers{"m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", "m-3-3h6v6h-6z", "m0-4l4 7h-8z",
                              "m0-4l4 4-4 4-4-4z"};

bool can_show(const Axis& axis, double value) {
  return std::abs(value) < 1e300 && (axis.scale != Scale::kLogarithmic || value > 0);
}

/// Maps values to one direction of the view.
class Ruler {
 public:
  Ruler(const Chart& chart, std::size_t direction, double from, double to)
      : scale_(direction == 0 ? chart.x.scale : chart.y.scale), from_(from), to_(to) {
    for (const Series& series : chart.series) {
      for (const auto& point : series.points) {
        low_ = std::min(low_, along(point[direction]));
        high_ = std::max(high_, along(point[direction]));
      }
    }
    if (scale_ == Scale::kLogarithmic) {
      low_ = std::floor(low_);
      high_ = std::max(std::ceil(high_), low_ + 1);
    }
    const bool is_point = high_ - low_ <= 1e-12 * std::abs(low_) + 1e-300;
    const double margin = is_point ? std::max(0.5, 1e-3 * std::abs(low_)) : 0.04 * (high_ - low_);
    low_ -= margin;
    high_ += margin;
  }

  [[nodiscard]] double place(double value) const { return place_along(along(value)); }

  /// The position and the label of each tick.
  [[nodiscard]] std::vector<std::pair<double, std::string>> ticks() const {
    const double least = std::max((high_ - low_) / 7, scale_ == Scale::kLinear ? 0.0 : 1.0);
    const double step = round_step(least);
    std::vector<std::pair<double, std::string>> result;
    for (auto k = static_cast<std::int64_t>(std::ceil(low_ / step)); static_cast<double>(k) * step <= high_;
         ++k) {
      const double tick = static_cast<double>(k) * step;
      result.emplace_back(place_along(tick),
                          scale_ == Scale::kLogarithmic ? power_of_ten(tick) : fmt::format("{:.6g}", tick));
    }
    return result;
  }

 private:
  static std::string power_of_ten(double exponent) {
    if (std::abs(exponent) <= 2) return fmt::format("{:g}", std::pow(10, exponent));
    return fmt::format(R"(10<tspan dy="-4" font-size="9">{}{:g}</tspan>)", exponent < 0 ? "−" : "",
                       std::abs(exponent));
  }

  [[nodiscard]] double along(double value) const {
    return scale_ == Scale::kLogarithmic ? std::log10(value) : value;
  }
  [[nodiscard]] double place_along(double at) const {
    return std::lerp(from_, to_, (at - low_) / (high_ - low_));
  }

  Scale scale_;
  double from_;
  double to_;
  double low_ = HUGE_VAL;
  double high_ = -HUGE_VAL;
};

/// An axis' label, without its middle if it has more than `most` characters. The unit is at its end.
std::string shortened(const std::string& label, std::size_t most) {
  std::vector<std::size_t> starts;
  for (std::size_t k = 0; k < label.size(); ++k) {
    if ((label[k] & 0xC0) != 0x80) starts.push_back(k);
  }
  if (starts.size() <= most) return escaped(label);
  return escaped(label.substr(0, starts[most / 2]) + "…" +
                 label.substr(starts[starts.size() - most / 2 + 1]));
}

std::string draw_axes(const Chart& chart, const Ruler& x, const Ruler& y) {
  std::string svg;
  for (const auto& [at, label] : x.ticks()) {
    svg += fmt::format(R"(<path class="grid" d="M{0:.1f} {1}V{2}"/><text x="{0:.1f}" y="{3}">{4}</text>)", at,
                       kTop, kBottom, kBottom + 15, label);
  }
  for (const auto& [at, label] : y.ticks()) {
    svg +=
        fmt::format(R"(<path class="grid" d="M{} {:.1f}H{}"/><text class="end" x="{}" y="{:.1f}">{}</text>)",
                    kLeft, at, kRight, kLeft - 4, at + 4, label);
  }
  svg += fmt::format(R"(<path class="frame" d="M{} {}V{}H{}"/>)", kLeft, kTop, kBottom, kRight);
  svg += fmt::format(R"(<text x="{}" y="235">{}</text>)", (kLeft + kRight) / 2,
                     shortened(chart.x.label, kLettersAcross));
  return svg + fmt::format(R"svg(<text transform="translate(11 {}) rotate(-90)">{}</text>)svg",
                           (kTop + kBottom) / 2, shortened(chart.y.label, kLettersUp));
}

std::string draw_line(const Series& series, const std::vector<std::string>& places) {
  if (places.empty()) return "";
  const char* colour = kColours[series.colour % kColours.size()];
  if (series.style == Series::Style::kBand)
    return fmt::format(R"(<path class="band" fill="{}" d="M{}Z"/>)", colour, fmt::join(places, "L"));
  std::string svg =
      fmt::format(R"(<path class="{}" stroke="{}" d="M{}"/>)",
                  series.style == Series::Style::kDashed ? "dashed" : "line", colour, fmt::join(places, "L"));
  if (series.style == Series::Style::kScattered) svg.clear();
  if (series.style == Series::Style::kDashed || series.style == Series::Style::kPlain) return svg;
  for (const std::string& place : places)
    svg += fmt::format(R"(<path fill="{}" d="M{}{}"/>)", colour, place,
                       kMarkers[series.colour % kMarkers.size()]);
  return svg;
}

}  // namespace

std::string draw_chart(Chart chart) {
  static const std::vector<std::string> kLineKey{"-9 5", "12 5", "33 5"};
  static const std::vector<std::string> kBandKey{"0 0", "24 0", "24 10", "0 10"};
  for (Series& series : chart.series) {
    std::erase_if(series.points, [&](const auto& point) {
      return !can_show(chart.x, point[0]) || !can_show(chart.y, point[1]);
    });
  }
  std::erase_if(chart.series, [](const Series& series) { return series.points.empty(); });
  if (chart.series.empty()) return "";
  const Ruler x(chart, 0, kLeft, kRight);
  const Ruler y(chart, 1, kBottom, kTop);
  std::string svg = draw_axes(chart, x, y);
  std::string keys;
  for (const Series& series : chart.series) {
    std::vector<std::string> places;
    for (const auto& [across, up] : series.points)
      places.push_back(fmt::format("{:.1f} {:.1f}", x.place(across), y.place(up)));
    svg += draw_line(series, places);
    if (series.name.empty()) continue;
    keys += fmt::format(R"(<li><svg viewBox="0 0 24 10">{}</svg> {}</li>)",
                        draw_line(series, series.style == Series::Style::kBand ? kBandKey : kLineKey),
                        escaped(series.name));
  }
  return figure(
      chart.title,
      fmt::format(
          R"(<svg class="chart" viewBox="0 0 360 240" role="img" aria-label="{}">{}</svg><ul class="keys">{}</ul>)",
          escaped(chart.title), svg, keys));
}

std::string draw_all(const std::vector<Chart>& charts) {
  std::string figures;
  for (const Chart& chart : charts) figures += draw_chart(chart);
  return figures;
}

}  // namespace mlqmc::engine::report
