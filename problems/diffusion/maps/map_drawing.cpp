#include "problems/diffusion/maps/map_drawing.hpp"

#include <fmt/format.h>

#include "common/drawing.hpp"

namespace mlqmc::inline problems {
namespace {

// The layout, in the units of the SVG.
constexpr double kDrawingWidth = 420;
constexpr double kFrameLeft = 72;
constexpr double kFrameTop = 12;
constexpr double kFrameSide = 270;
constexpr double kCurveHeight = 170;
constexpr double kBelowFrame = 38;
constexpr double kBarGap = 12;
constexpr double kBarWidth = 12;
/// The least distance between ticks: of numbers side by side, for each of their digits, and one above
/// another.
constexpr double kTickPerDigit = 10;
constexpr double kTickAbove = 22;

/// More names would hide the map.
constexpr std::size_t kMostNamedMarks = 12;
/// The colours of errors end at this quantile, if the largest is more than twice that.
constexpr double kColouredShare = 0.995;

struct ColourScale {
  double low = 0;
  double high = 1;
  bool is_cut = false;
};

ColourScale colour_scale(std::span<const double> values, ColourRange range) {
  std::vector<double> finite;
  std::ranges::copy_if(values, std::back_inserter(finite), [](double value) { return std::isfinite(value); });
  if (range == ColourRange::kProbability || finite.empty()) return {};
  const auto [least, greatest] = std::ranges::minmax(finite);
  ColourScale scale{range == ColourRange::kErrors ? 0 : least, greatest};
  if (range == ColourRange::kErrors) {
    const auto usual =
        finite.begin() + static_cast<std::ptrdiff_t>(kColouredShare * static_cast<double>(finite.size()));
    std::ranges::nth_element(finite, usual);
    if (*usual > 0 && greatest > 2 * *usual) scale = {0, *usual, true};
  }
  // A constant gets a range around it.
  if (scale.high - scale.low > 1e-9 * std::abs(scale.high)) return scale;
  return scale.high == 0
             ? ColourScale{}
             : ColourScale{scale.low - 0.01 * std::abs(scale.low), scale.high + 0.01 * std::abs(scale.high)};
}

std::string xml_text(std::string_view text) {
  std::string result;
  for (const char letter : text) {
    result += letter == '<'   ? "&lt;"
              : letter == '>' ? "&gt;"
              : letter == '&' ? "&amp;"
                              : std::string(1, static_cast<unsigned char>(letter) < ' ' ? ' ' : letter);
  }
  return result;
}

/// The share of the way and the label of each, at least `gap` of the way apart.
std::vector<std::pair<double, std::string>> round_ticks(double from, double to, double gap) {
  const auto [low, high] = std::minmax(from, to);
  const double step = round_step((high - low) * gap);
  std::vector<std::pair<double, std::string>> ticks;
  for (auto k = std::llround(std::ceil(low / step - 1e-9)); static_cast<double>(k) <= high / step + 1e-9;
       ++k) {
    const double tick = static_cast<double>(k) * step;
    ticks.emplace_back((tick - from) / (to - from), fmt::format("{:.10g}", tick));
  }
  return ticks;
}

class MapFrame {
 public:
  MapFrame(double width, double height) : width_(width), height_(height) {}

  [[nodiscard]] std::string document(const std::string& body) const {
    return fmt::format(
        R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} {:.0f}" font-family="system-ui, sans-serif" font-size="12" fill="#333">{}</svg>)",
        kDrawingWidth, kFrameTop + height_ + kBelowFrame, body);
  }

  [[nodiscard]] std::string image(std::span<const double> values, std::size_t columns,
                                  const ColourScale& scale) const {
    return fmt::format(
        R"(<image x="{}" y="{}" width="{:.1f}" height="{:.1f}" preserveAspectRatio="none" href="{}"/>)",
        kFrameLeft, kFrameTop, width_, height_, png_address(values, columns, scale.low, scale.high));
  }

  [[nodiscard]] std::string curve(std::span<const double> values, const ColourScale& scale) const {
    std::string path;
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (std::isnan(values[k])) continue;
      path += fmt::format("{}{:.1f} {:.1f}", k == 0 || std::isnan(values[k - 1]) ? 'M' : 'L',
                          x((static_cast<double>(k) + 0.5) / static_cast<double>(values.size())),
                          y(std::min((values[k] - scale.low) / (scale.high - scale.low), 1.0)));
    }
    return fmt::format(R"(<path fill="none" stroke="#0072b2" stroke-width="1.5" d="{}"/>)", path);
  }

  [[nodiscard]] std::string axes(const MapView::Axis& across, const MapView::Axis& up) const {
    std::string svg = fmt::format(R"(<path fill="none" stroke="#777" d="M{} {}h{:.1f}v{:.1f}H{}z"/>)",
                                  kFrameLeft, kFrameTop, width_, height_, kFrameLeft);
    const double digits = std::max(std::log10(std::max(std::abs(across.from), std::abs(across.to))) + 1, 4.0);
    for (const auto& [share, label] :
         round_ticks(across.from, across.to, std::min(digits * kTickPerDigit / width_, 0.4))) {
      svg += fmt::format(
          R"(<path stroke="#777" d="M{0:.1f} {1:.1f}v4"/><text text-anchor="middle" x="{0:.1f}" y="{2:.1f}">{3}</text>)",
          x(share), y(0), y(0) + 17, label);
    }
    for (const auto& [share, label] : round_ticks(up.from, up.to, kTickAbove / height_)) {
      svg += fmt::format(
          R"(<path stroke="#777" d="M{} {:.1f}h-4"/><text text-anchor="end" x="{}" y="{:.1f}">{}</text>)",
          kFrameLeft, y(share), kFrameLeft - 6, y(share) + 4, label);
    }
    return svg +
           fmt::format(
               R"svg(<g text-anchor="middle" font-style="italic"><text x="{:.1f}" y="{:.1f}">{}</text><text transform="translate(10 {:.1f}) rotate(-90)">{}</text></g>)svg",
               x(0.5), y(0) + 33, across.label, y(0.5), up.label);
  }

  [[nodiscard]] std::string colour_bar(const ColourScale& scale) const {
    const double left = x(1) + kBarGap;
    const std::vector<std::string> colours = ramp_colours();
    std::string svg = R"(<linearGradient id="ramp" x1="0" y1="1" x2="0" y2="0">)";
    for (std::size_t k = 0; k < colours.size(); ++k)
      svg +=
          fmt::format(R"(<stop offset="{}%" stop-color="{}"/>)", 100 * k / (colours.size() - 1), colours[k]);
    svg += fmt::format(R"svg(</linearGradient><path fill="url(#ramp)" d="M{:.1f} {}h{}v{:.1f}h-{}z"/>)svg",
                       left, kFrameTop, kBarWidth, height_, kBarWidth);
    // An arrow says that some values lie beyond the end.
    if (scale.is_cut)
      svg += fmt::format(R"(<path fill="{}" stroke="#777" d="M{:.1f} {}l{}-9 {} 9"/>)", colours.back(), left,
                         kFrameTop, kBarWidth / 2, kBarWidth / 2);
    for (const auto& [share, label] : round_ticks(scale.low, scale.high, kTickAbove / height_)) {
      svg += fmt::format(R"(<path stroke="#777" d="M{:.1f} {:.1f}h3"/><text x="{:.1f}" y="{:.1f}">{}</text>)",
                         left + kBarWidth, y(share), left + kBarWidth + 5, y(share) + 4, label);
    }
    return svg;
  }

  /// Each line has a dark casing, so that it shows on any colour.
  [[nodiscard]] std::string marks(std::span<const MapView::Mark> all) const {
    std::string lines;
    std::string names;
    for (const MapView::Mark& mark : all) {
      if (mark.segments.empty()) continue;
      std::string path;
      for (const auto& [from, to] : mark.segments)
        path += fmt::format("M{:.1f} {:.1f}L{:.1f} {:.1f}", x(from[0]), y(from[1]), x(to[0]), y(to[1]));
      const double width = mark.is_well || mark.segments.size() == 1 ? 5 : 2;
      lines += fmt::format(
          R"(<path stroke="#111" stroke-width="{1}" d="{0}"/><path stroke="{2}" stroke-width="{3}" d="{0}"/>)",
          path, width + 2, mark.is_well ? "#ff5a3c" : "#7fdcff", width);
      if (std::ranges::count(all, mark.is_well, &MapView::Mark::is_well) <= std::ptrdiff_t{kMostNamedMarks})
        names += name_of(mark);
    }
    return fmt::format(
        R"(<g fill="none" stroke-linecap="round">{}</g><g fill="#111" font-size="11" stroke="#fff" stroke-width="2.5" stroke-linejoin="round" paint-order="stroke">{}</g>)",
        lines, names);
  }

 private:
  [[nodiscard]] double x(double share) const { return kFrameLeft + share * width_; }
  [[nodiscard]] double y(double share) const { return kFrameTop + (1 - share) * height_; }

  /// On the side of the mark that faces the middle. That of a line is a quarter of the way along, clear of
  /// wells.
  [[nodiscard]] std::string name_of(const MapView::Mark& mark) const {
    const auto [across, up] = mark.segments[mark.segments.size() / 4][0];
    return fmt::format(R"(<text text-anchor="{}" x="{:.1f}" y="{:.1f}">{}</text>)",
                       across > 0.5 ? "end" : "start", x(across) + (across > 0.5 ? -6 : 6),
                       y(up) + (up > 0.5 ? 14 : -6), xml_text(mark.name));
  }

  double width_;
  double height_;
};

}  // namespace

std::string draw_map(const MapView& view, std::span<const double> values, ColourRange range) {
  const ColourScale scale = colour_scale(values, range);
  if (values.size() == view.columns) {
    const MapFrame frame(kFrameSide, kCurveHeight);
    return frame.document(frame.axes(view.axes[0], {"", scale.low, scale.high}) + frame.curve(values, scale) +
                          frame.marks(view.marks));
  }
  const auto columns = static_cast<double>(view.columns);
  const double rows = static_cast<double>(values.size()) / columns;
  const MapFrame frame(kFrameSide * std::min(columns / rows, 1.0),
                       kFrameSide * std::min(rows / columns, 1.0));
  return frame.document(frame.image(values, view.columns, scale) + frame.axes(view.axes[0], view.axes[1]) +
                        frame.colour_bar(scale) + frame.marks(view.marks));
}

}  // namespace mlqmc::inline problems
