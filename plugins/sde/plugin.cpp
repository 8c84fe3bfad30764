#include "mlqmc/plugin.hpp"

#include "common/json/setting.hpp"
#include "problems/sde/problem.hpp"

namespace mlqmc {
namespace {

constexpr const char* kHelp = R"(Options on geometric Brownian motion.

model.type = gbm
model.initial, model.rate, model.volatility
maturity
scheme = milstein        Or euler, or exact.
outputs.NAME.type        european, asian, geometric_asian, digital, down_and_out or lookback.
outputs.NAME.strike      For all but lookback.
outputs.NAME.barrier     For down_and_out.
)";

SdeModel read_model(const Setting& problem) {
  const Setting model = problem.at("model");
  model.allow_keys({"type", "initial", "rate", "volatility"});
  static_cast<void>(model.at("type", "gbm").choice<bool>({{"gbm", true}}));
  return {model.at("initial").positive(), model.at("rate").number(), model.at("volatility").non_negative(),
          problem.at("maturity").positive(),
          problem.at("scheme", "milstein")
              .choice<Scheme>(
                  {{"milstein", Scheme::kMilstein}, {"euler", Scheme::kEuler}, {"exact", Scheme::kExact}})};
}

Payoff read_payoff(const Setting& output, const std::string& name) {
  using enum Payoff::Type;
  output.allow_keys({"type", "strike", "barrier"});
  Payoff payoff{name, output.at("type").choice<Payoff::Type>({{"european", kEuropean},
                                                              {"asian", kAsian},
                                                              {"geometric_asian", kGeometricAsian},
                                                              {"digital", kDigital},
                                                              {"down_and_out", kDownAndOut},
                                                              {"lookback", kLookback}})};
  const auto read_if = [&](bool applies, const char* key) {
    if (!applies && output.find(key))
      output.at(key).fail("this type of output does not use this key; remove it");
    return applies ? output.at(key).non_negative() : 0;
  };
  payoff.strike = read_if(payoff.type != kLookback, "strike");
  payoff.barrier = read_if(payoff.type == kDownAndOut, "barrier");
  return payoff;
}

Instance create(const Setup& setup) {
  const auto problem = Setting::parse(setup.parameters, "problem");
  problem.allow_keys({"model", "maturity", "scheme", "outputs"});
  const SdeModel model = read_model(problem);
  const Setting outputs = problem.at("outputs");
  std::vector<Payoff> payoffs;
  for (const std::string& name : outputs.keys()) payoffs.push_back(read_payoff(outputs.at(name), name));
  if (payoffs.empty()) outputs.fail("must name at least one output");
  return {make_sde_problem(model, std::move(payoffs)), problem.json_text()};
}

}  // namespace
}  // namespace mlqmc

MLQMC_PLUGIN("sde", mlqmc::create, mlqmc::kHelp)
