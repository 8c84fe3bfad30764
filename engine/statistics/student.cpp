#include "engine/statistics/student.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>

namespace mlqmc::engine {

double student_quantile(double degrees_of_freedom, double tail) {
  const boost::math::students_t student(std::clamp(degrees_of_freedom, 1.0, kMostDegreesOfFreedom));
  return boost::math::quantile(boost::math::complement(student, tail / 2));
}

}  // namespace mlqmc::engine
