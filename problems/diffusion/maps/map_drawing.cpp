#include "problems/diffusion/maps/map_drawing.hpp"

#include <fmt/format.h>

#include <set>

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
/// The colours end at this quantile if that halves their range, as beside a well.
constexpr double kColouredShare = 0.995;
/// About so many pixels show that quantile.
constexpr std::size_t kPixelsForQuantile = 4096;

struct MarkStyle {
  const char* colour;
  double width;
  const char* legend;
};

/// By Landmark::Kind.
constexpr std::array<MarkStyle, 5> kMarkStyles{{{"#7fdcff", 2, "boundary"},
                                                {"#fff", 1.2, "path"},
                                                {"#fff", 3, "borehole"},
                                                {"#d9a3ff", 3, "piezometer"},
                                                {"#ff5a3c", 5, "well"}}};
constexpr double kLegendHeight = 18;
constexpr double kLegendStep = 86;
/// Of a mark's name: its distance from the mark, its height, and about the width of a letter.
constexpr double kNameGap = 6;
constexpr double kNameHeight = 11;
constexpr double kLetterWidth = 6.5;

struct ColourScale {
  double low = 0;
  double high = 1;
  bool is_cut = false;
};

ColourScale colour_scale(std::span<const double> values, ColourRange range) {
  if (range == ColourRange::kProbability) return {};
  ColourScale scale{range == ColourRange::kErrors ? 0 : HUGE_VAL, -HUGE_VAL};
  for (const double value : values) {
    if (std::isfinite(value)) scale = {std::min(scale.low, value), std::max(scale.high, value)};
  }
  std::vector<double> some;
  // An even step would keep to a few columns.
  for (std::size_t k = 0; k < values.size(); k += values.size() / kPixelsForQuantile / 2 * 2 + 1) {
    if (std::isfinite(values[k])) some.push_back(values[k]);
  }
  if (some.empty()) return {};
  const auto usual =
      some.begin() + static_cast<std::ptrdiff_t>(kColouredShare * static_cast<double>(some.size()));
  std::ranges::nth_element(some, usual);
  if (*usual > scale.low && scale.high - *usual > *usual - scale.low) scale = {scale.low, *usual, true};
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

  [[nodiscard]] std::string document(const std::string& body, std::span<const MapView::Mark> all) const {
    const std::string keys = legend(all);
    return fmt::format(
        R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} {:.0f}" font-family="system-ui, sans-serif" font-size="12" fill="#333">{}</svg>)",
        kDrawingWidth, kFrameTop + height_ + kBelowFrame + (keys.empty() ? 0 : kLegendHeight),
        body + marks(all) + keys);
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
               R"svg(<g text-anchor="middle"><text x="{:.1f}" y="{:.1f}"><?axis {}?></text><text transform="translate(10 {:.1f}) rotate(-90)">{}</text></g>)svg",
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

  [[nodiscard]] std::string below_bar(const std::string& text) const {
    return fmt::format(R"(<text x="{:.1f}" y="{:.1f}">{}</text>)", x(1) + 2 * kBarGap, y(0) + 22, text);
  }

 private:
  /// It has a dark casing, so that it shows on any colour.
  static std::string cased_line(const std::string& path, const char* colour, double width) {
    return fmt::format(
        R"(<g fill="none" stroke-linecap="round"><path stroke="#111" stroke-width="{1}" d="{0}"/><path stroke="{2}" stroke-width="{3}" d="{0}"/></g>)",
        path, width + 2, colour, width);
  }

  [[nodiscard]] std::string legend(std::span<const MapView::Mark> all) const {
    std::set<Landmark::Kind> kinds;
    for (const MapView::Mark& mark : all) {
      if (!mark.segments.empty()) kinds.insert(mark.kind);
    }
    std::string svg;
    const double up = y(0) + kBelowFrame + kLegendHeight / 2;
    double left = kFrameLeft;
    for (const Landmark::Kind kind : kinds) {
      const auto& [colour, width, words] = kMarkStyles[static_cast<std::size_t>(kind)];
      svg += cased_line(fmt::format("M{} {:.1f}h-{}", left, up, kind < Landmark::Kind::kBorehole ? 12 : 0),
                        colour, width) +
             fmt::format(R"(<text font-size="11" x="{}" y="{:.1f}">{}</text>)", left + 6, up + 4, words);
      left += kLegendStep;
    }
    return svg;
  }

  [[nodiscard]] std::string marks(std::span<const MapView::Mark> all) const {
    std::string lines;
    std::string names;
    std::string wells;
    std::vector<Box> taken;
    for (const MapView::Mark& mark : all) {
      if (mark.segments.empty()) continue;
      std::string path;
      for (const auto& [from, to] : mark.segments)
        path += fmt::format("M{:.1f} {:.1f}L{:.1f} {:.1f}", x(from[0]), y(from[1]), x(to[0]), y(to[1]));
      const MarkStyle& style = kMarkStyles[static_cast<std::size_t>(mark.kind)];
      const bool is_end_of_rod = mark.kind == Landmark::Kind::kBoundary && mark.segments.size() == 1;
      (mark.kind == Landmark::Kind::kWell ? wells : lines) +=
          cased_line(path, style.colour, is_end_of_rod ? kMarkStyles.back().width : style.width);
      if (!mark.name.empty() &&
          std::ranges::count(all, mark.kind, &MapView::Mark::kind) <= std::ptrdiff_t{kMostNamedMarks})
        names += name_of(mark, taken);
    }
    return fmt::format(
        R"({}<g fill="#111" font-size="11" stroke="#fff" stroke-width="2.5" stroke-linejoin="round" paint-order="stroke">{}</g>{})",
        lines, names, wells);
  }

  [[nodiscard]] double x(double share) const { return kFrameLeft + share * width_; }
  [[nodiscard]] double y(double share) const { return kFrameTop + (1 - share) * height_; }

  /// Towards the middle from its mark, or else at the first corner where it covers none of the `taken` names.
  /// That of a line is a quarter of the way along, clear of wells.
  [[nodiscard]] std::string name_of(const MapView::Mark& mark, std::vector<Box>& taken) const {
    const auto [across, up] = mark.segments[mark.segments.size() / 4][0];
    const double width = kLetterWidth * static_cast<double>(mark.name.size());
    for (const int corner : {0, 1, 2, 3}) {
      const bool is_left = (across > 0.5) != (corner / 2 == 1);
      const bool is_below = (up > 0.5) != (corner % 2 == 1);
      const double left = x(across) + (is_left ? -kNameGap - width : kNameGap);
      const double base = y(up) + (is_below ? kNameGap / 2 + kNameHeight : -kNameGap);
      const Box own{{left, base - kNameHeight}, {left + width, base}};
      const auto overlaps = [&](const Box& other) {
        return own.min[0] < other.max[0] && other.min[0] < own.max[0] && own.min[1] < other.max[1] &&
               other.min[1] < own.max[1];
      };
      if (std::ranges::any_of(taken, overlaps)) continue;
      taken.push_back(own);
      return fmt::format(R"(<text text-anchor="{}" x="{:.1f}" y="{:.1f}">{}</text>)",
                         is_left ? "end" : "start", is_left ? left + width : left, base, xml_text(mark.name));
    }
    return "";
  }

  double width_;
  double height_;
};

}  // namespace

std::string draw_remark(const std::string& text) {
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} 24" font-family="system-ui, sans-serif" font-size="12" fill="#333"><text y="16">{}</text></svg>)",
      kDrawingWidth, xml_text(text));
}

std::string draw_map(const MapView& view, std::span<const double> values, ColourRange range, bool has_unit) {
  const ColourScale scale = colour_scale(values, range);
  const std::string unit = has_unit ? "<?unit?>" : "";
  if (values.size() == view.columns) {
    const MapFrame frame(kFrameSide, kCurveHeight);
    return frame.document(
        frame.axes(view.axes[0], {unit, scale.low, scale.high}) + frame.curve(values, scale), view.marks);
  }
  const auto columns = static_cast<double>(view.columns);
  const double rows = static_cast<double>(values.size()) / columns;
  const MapFrame frame(kFrameSide * std::min(columns / rows, 1.0),
                       kFrameSide * std::min(rows / columns, 1.0));
  const MapView::Axis up{"<?axis " + view.axes[1].label + "?>", view.axes[1].from, view.axes[1].to};
  return frame.document(frame.image(values, view.columns, scale) + frame.axes(view.axes[0], up) +
                            frame.colour_bar(scale) + frame.below_bar(unit),
                        view.marks);
}

}  // namespace mlqmc::inline problems
