#include "mlqmc/plugin.hpp"

#include "common/json/setting.hpp"
#include "problems/inputs/distribution_reader.hpp"
#include "problems/umbridge/problem.hpp"

namespace mlqmc {
namespace {

constexpr const char* kHelp = R"(A model behind the UM-Bridge HTTP protocol.

url                      An address, or a list of them.
model                    Its name on the server.
inputs                   A list of distributions, such as {"normal": {"mean", "variance"}}, each with a
                         "count" = 1: normal, lognormal, uniform, loguniform, triangular, beta or gamma.
outputs                  A name for each number that the model returns.
levels = [{}]            From coarse to fine, each with a "config" = {}, a relative "cost" = 2^level
                         and a "resolution" = 2^-level, such as its cell size.
levels[].unresolved      What a level is too coarse for: a "reason", an optional "output", and a bound on
                         that bias, "absolute" or "relative". With no bound, the level is not trusted.
finest_is_exact          By default true for one level, and else false.
timeout_seconds = 3600   For one call.
retries = 3              Of the same point.
)";

Instance create(const Setup& setup) {
  const auto problem = Setting::parse(setup.parameters, "problem");
  problem.allow_keys(
      {"url", "model", "levels", "outputs", "finest_is_exact", "inputs", "timeout_seconds", "retries"});
  UmbridgeParameters parameters{.levels = read_external_levels(problem),
                                .retries = static_cast<int>(problem.at("retries", 3).whole(0, 100))};
  parameters.finest_is_exact = problem.at("finest_is_exact", parameters.levels.size() == 1).boolean();
  for (const Setting& input : one_or_more(problem.at("inputs"))) {
    const InputDistribution distribution = read_distribution(input, {"count"});
    parameters.inputs.insert(parameters.inputs.end(), input.at("count", 1).whole(1, 1000000), distribution);
    if (parameters.inputs.size() > 1000000) input.fail("the inputs add up to more than a million; use fewer");
  }
  for (const Setting& name : one_or_more(problem.at("outputs"))) parameters.outputs.push_back(name.text());
  const std::string model = problem.at("model").text();
  const double timeout = problem.at("timeout_seconds", 3600).between(1e-3, 2e6);
  for (const Setting& url : one_or_more(problem.at("url"))) {
    parameters.servers.push_back(url.with_path(
        [&, address = url.text()] { return std::make_unique<Server>(address, model, timeout); }));
  }
  return {make_umbridge_problem(std::move(parameters)),
          problem.json_text(),
          {},
          {"url", "timeout_seconds", "retries"}};
}

}  // namespace
}  // namespace mlqmc

MLQMC_PLUGIN("umbridge", mlqmc::create, mlqmc::kHelp)
