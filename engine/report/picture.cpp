#include "engine/report/picture.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "common/drawing.hpp"
#include "engine/report/chart.hpp"
#include "engine/report/markup.hpp"

namespace mlqmc::engine::report {
namespace {

std::string colour_scale(double low, double high) {
  return fmt::format(
      R"html(<p class="scale">{:.5g}<span style="background:linear-gradient(90deg,{})"></span>{:.5g}</p>)html",
      low, fmt::join(ramp_colours(), ","), high);
}

std::string draw_curve(const Picture& picture) {
  Series curve{.style = Series::Style::kPlain};
  for (const double value : picture.values)
    curve.points.push_back(
        {(static_cast<double>(curve.points.size()) + 0.5) / static_cast<double>(picture.columns), value});
  return draw_chart(
      {picture.title, {"share of the way along", Scale::kLinear}, {"", Scale::kLinear}, {curve}});
}

}  // namespace

std::string draw_picture(const Picture& picture) {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const double value : picture.values) {
    low = std::isfinite(value) ? std::min(low, value) : low;
    high = std::isfinite(value) ? std::max(high, value) : high;
  }
  if (low > high || picture.columns == 0) return "";
  if (picture.values.size() <= picture.columns) return draw_curve(picture);
  return figure(picture.title, fmt::format(R"(<img alt="{}" src="{}">{})", escaped(picture.title),
                                           png_address(picture.values, picture.columns, low, high),
                                           colour_scale(low, high)));
}

}  // namespace mlqmc::engine::report
