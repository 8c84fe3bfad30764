// Loops over the short rows of a sparse matrix. Kernel files include this once per instruction set, after
// hwy/foreach_target.h; hence the toggling guard.
#if defined(MLQMC_ROWS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MLQMC_ROWS_INL
#undef MLQMC_ROWS_INL
#else
#define MLQMC_ROWS_INL
#endif

#include "sampling/lanes-inl.hpp"

#undef MLQMC_INLINE_LAMBDA
#define MLQMC_INLINE_LAMBDA __attribute__((always_inline)) HWY_ATTR

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

/// Calls `body(count)`, where a small count is a constant, so that its loops are unrolled. That pays only for
/// values that fill one register.
template <class Value, class Body>
HWY_INLINE void with_count(std::size_t count, const Body& body) {
  if constexpr (std::is_same_v<Value, FloatPack> && sampling::HWY_NAMESPACE::Floats::kParts == 1) {
    switch (count) {
      case 0:
        return body(std::integral_constant<std::size_t, 0>());
      case 1:
        return body(std::integral_constant<std::size_t, 1>());
      case 2:
        return body(std::integral_constant<std::size_t, 2>());
      case 3:
        return body(std::integral_constant<std::size_t, 3>());
      case 4:
        return body(std::integral_constant<std::size_t, 4>());
      case 5:
        return body(std::integral_constant<std::size_t, 5>());
      case 6:
        return body(std::integral_constant<std::size_t, 6>());
      default:
        break;
    }
  }
  body(count);
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
