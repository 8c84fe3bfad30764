#include "common/json/key_check.hpp"
#include "plugins/help/shipped_plugin.hpp"
#include "problems/inputs/distribution_reader.hpp"
#include "problems/umbridge/problem.hpp"

namespace mlqmc::plugins {
namespace {

schema::Type umbridge_keys() {
  using namespace schema;
  Type input = distribution_keys().shared_as("umbridge_input");
  input.keys.push_back({"count", whole(1, 1e6), "How many such inputs.", 1});
  const Type output = either(
      {text(), object(with_external_output_keys({{"name", text(), "Of the output.", kRequired},
                                                 {"along", text(), "What the times are; by default time."}}))
                   .shared_as("umbridge_output")});
  return object(
      {{"url", one_or_list(text()), "Servers with the same model. Each entry gets one call at a time.",
        kRequired},
       {"model", text(), "Its name on the server.", kRequired},
       {"inputs", one_or_list(input), "The most influential first.", kRequired},
       {"outputs", either({text(), list(output, 1)}),
        "A name for each number that the model returns, or an object that says more.", kRequired},
       levels_key("umbridge", {"config", anything(), "Sent to the model with each call; by default {}."},
                  "any unit"),
       finest_is_exact_key(),
       {"timeout_seconds", number(1e-3, 2e6), "How long to wait for the reply to one call.", 3600},
       {"retries", whole(0, 100), "How often to repeat a call that failed.", 3}});
}

Instance create(const Setup& setup) {
  const Setting problem = check_keys(Setting::parse(setup.parameters, "problem"), umbridge_keys());
  UmbridgeParameters parameters{.levels = read_external_levels(problem),
                                .retries = problem.at("retries").integer(),
                                .work_folder = setup.work_folder};
  parameters.finest_is_exact = problem.at("finest_is_exact", parameters.levels.size() == 1).boolean();
  for (const Setting& input : problem.at("inputs").one_or_more()) {
    const InputDistribution distribution = read_distribution(input);
    parameters.inputs.insert(parameters.inputs.end(), input.at("count").whole(), distribution);
    if (parameters.inputs.size() > 1000000) input.fail("the inputs add up to more than a million; use fewer");
  }
  for (const Setting& output : problem.at("outputs").one_or_more()) {
    parameters.outputs.push_back(output.is_object() ? read_external_output(output, output.at("name").text())
                                                    : ExternalOutput{output.text()});
  }
  const std::string model = problem.at("model").text();
  const double timeout = problem.at("timeout_seconds").number();
  for (const Setting& url : problem.at("url").one_or_more()) {
    parameters.servers.push_back(url.with_path(
        [&, address = url.text()] { return std::make_unique<Server>(address, model, timeout); }));
  }
  return {make_umbridge_problem(std::move(parameters)),
          problem.json_text(),
          {},
          {"url", "timeout_seconds", "retries"}};
}

}  // namespace
}  // namespace mlqmc::plugins

MLQMC_SHIPPED_PLUGIN("umbridge", mlqmc::plugins::create, mlqmc::plugins::umbridge_keys(),
                     "A model behind the UM-Bridge HTTP protocol.")
