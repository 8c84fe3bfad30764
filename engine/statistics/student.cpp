#include "engine/statistics/student.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>

namespace mlqmc {

double student_quantile(double degrees_of_freedom, double tail) {
  const boost::math::students_t student(std::clamp(degrees_of_freedom, 1.0, kMostDegreesOfFreedom));
  return boost::math::quantile(boost::math::complement(student, tail / 2));
}

double quick_student_quantile(double degrees_of_freedom) {
  constexpr double kZ = 1.959964;
  constexpr double kZ2 = kZ * kZ;
  constexpr double kFirst = kZ * (kZ2 + 1) / 4;
  constexpr double kSecond = kZ * ((5 * kZ2 + 16) * kZ2 + 3) / 96;
  constexpr double kThird = kZ * (((3 * kZ2 + 19) * kZ2 + 17) * kZ2 - 15) / 384;
  const double inverse = 1 / std::max(degrees_of_freedom, 1.0);
  return kZ + inverse * (kFirst + inverse * (kSecond + inverse * kThird));
}

}  // namespace mlqmc
