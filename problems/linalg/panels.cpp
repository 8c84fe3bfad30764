#include "problems/linalg/panels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/linalg/panels.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

const double* multiply_panels(const Trapezoid& shape, const double* panels, const Pack* x,
                              const Index* targets, Pack* y) {
  for (std::size_t first = 0; first < shape.rows; first += kPanelRows) {
    Reals a = 0;
    Reals b = 0;
    Reals c = 0;
    Reals d = 0;
    for (std::size_t column = 0, width = shape.panel_width(first); column < width;
         ++column, panels += kPanelRows) {
      const Reals value = load_once(x[column]);
      a = add_product(a, panels[0], value);
      b = add_product(b, panels[1], value);
      c = add_product(c, panels[2], value);
      d = add_product(d, panels[3], value);
    }
    const auto add_to = [&](std::size_t row, const Reals& sum) HWY_ATTR {
      if (row < shape.rows) store(load(y[targets[row]]) + sum, y[targets[row]]);
    };
    add_to(first, a);
    add_to(first + 1, b);
    add_to(first + 2, c);
    add_to(first + 3, d);
  }
  return panels;
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(multiply_panels);

const double* add_panel_product(const Trapezoid& shape, const double* panels, const Pack* x,
                                const Index* targets, Pack* y) {
  return HWY_DYNAMIC_DISPATCH(multiply_panels)(shape, panels, x, targets, y);
}

}  // namespace mlqmc::inline problems
#endif
