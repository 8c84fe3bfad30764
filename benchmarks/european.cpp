// Prices the European call over many seeds on one thread, after a run to warm up, as its peer does. Prints
// the seconds and the estimate of each run as JSON.
#include <fmt/format.h>

#include <stdexcept>

#include "engine/execution/stopwatch.hpp"
#include "engine/execution/threads.hpp"
#include "support/known_problems.hpp"

int main(int argc, char** argv) try {
  if (argc != 4) throw std::invalid_argument("Usage: european milstein|exact TOLERANCE SEEDS\n");
  const std::string scheme = argv[1];
  const double tolerance = std::stod(argv[2]);
  const std::uint64_t seeds = std::stoul(argv[3]);

  const auto option =
      mlqmc::known_options(scheme == "exact" ? mlqmc::Scheme::kExact : mlqmc::Scheme::kMilstein)[0];
  std::vector<double> seconds;
  std::vector<double> estimates;
  mlqmc::with_threads(1, [&] {
    mlqmc::Options options = mlqmc::to_tolerance(tolerance);
    mlqmc::solve(*option.make(), options);
    for (options.seed = 0; options.seed < seeds; ++options.seed) {
      const mlqmc::Stopwatch clock;
      estimates.push_back(mlqmc::solve(*option.make(), options).estimates[0].mean);
      seconds.push_back(clock.seconds());
    }
  });
  fmt::print(R"({{"seconds": [{}], "estimates": [{}]}})", fmt::join(seconds, ", "),
             fmt::join(estimates, ", "));
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
