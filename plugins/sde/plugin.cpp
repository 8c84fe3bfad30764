#include "common/json/key_check.hpp"
#include "plugins/help/shipped_plugin.hpp"
#include "problems/sde/problem.hpp"

namespace mlqmc::plugins {
namespace {

schema::Type sde_keys() {
  using namespace schema;
  using enum Payoff::Type;
  const Type model = object({{"type", choice({{"gbm"}}), "The process: dS = r S dt + σ S dW.", "gbm"},
                             {"initial", positive(), "S(0).", kRequired},
                             {"rate", number(), "The interest rate r.", kRequired},
                             {"volatility", number(0), "σ.", kRequired}});
  const Key strike{"strike", number(0), "The strike K.", kRequired};
  const Type payoff =
      choice({{"european", kEuropean, "Pays max(S(T) − K, 0) at T.", {strike}},
              {"asian", kAsian, "max(A − K, 0), where A is the mean of S over [0, T].", {strike}},
              {"geometric_asian", kGeometricAsian, "The same with the geometric mean.", {strike}},
              {"digital", kDigital, "1 if S(T) > K, and otherwise 0.", {strike}},
              {"down_and_out",
               kDownAndOut,
               "max(S(T) − K, 0) if S stays above the barrier, and otherwise 0.",
               {strike, {"barrier", number(0), "The price that ends the option.", kRequired}}},
              {"lookback", kLookback, "S(T) − min S."}});
  return object(
      {{"model", model, "The asset's price.", kRequired},
       {"maturity", positive(), "T.", kRequired},
       {"scheme",
        choice({{"milstein", Scheme::kMilstein}, {"euler", Scheme::kEuler}, {"exact", Scheme::kExact}}),
        "How to take a time step.", "milstein"},
       {"outputs", by_name(object({{"type", payoff, "The payoff.", kRequired}}), "output"),
        "The options, by name.", kRequired}});
}

SdeModel read_model(const Setting& problem) {
  const Setting model = problem.at("model");
  static_cast<void>(model.at("type").option());
  return {model.at("initial").number(), model.at("rate").number(), model.at("volatility").number(),
          problem.at("maturity").number(), problem.at("scheme").choice<Scheme>()};
}

Payoff read_payoff(const Setting& output, const std::string& name) {
  Payoff payoff{name, output.at("type").choice<Payoff::Type>()};
  if (const auto strike = output.find("strike")) payoff.strike = strike->number();
  if (const auto barrier = output.find("barrier")) payoff.barrier = barrier->number();
  return payoff;
}

Instance create(const Setup& setup) {
  const Setting problem = check_keys(Setting::parse(setup.parameters, "problem"), sde_keys());
  const SdeModel model = read_model(problem);
  const Setting outputs = problem.at("outputs");
  std::vector<Payoff> payoffs;
  for (const std::string& name : outputs.keys()) payoffs.push_back(read_payoff(outputs.at(name), name));
  return {make_sde_problem(model, std::move(payoffs)), problem.json_text()};
}

}  // namespace
}  // namespace mlqmc::plugins

MLQMC_SHIPPED_PLUGIN("sde", mlqmc::plugins::create, mlqmc::plugins::sde_keys(),
                     "Options on geometric Brownian motion.")
