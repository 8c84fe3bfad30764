#include "common/expression/expression.hpp"

#include <muParser.h>

#include <algorithm>
#include <mutex>
#include <numbers>

namespace mlqmc::inline problems {

Expression::Expression(const std::string& text, bool optimize, std::span<const std::string> parameters)
    : variables_(3 + parameters.size()) {
  // The parser's constructor touches a global locale.
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  parser_ = std::make_unique<mu::Parser>();
  for (int axis = 0; axis < 3; ++axis) parser_->DefineVar({"xyz"[axis]}, &variables_[axis]);
  for (std::size_t k = 0; k < parameters.size(); ++k) parser_->DefineVar(parameters[k], &variables_[3 + k]);
  parser_->ClearConst();
  parser_->DefineConst("pi", std::numbers::pi);
  parser_->EnableOptimizer(optimize);
  parser_->SetExpr(text);
  parser_->Eval();
}

Expression::~Expression() = default;

double Expression::operator()(const std::array<double, 3>& point) {
  std::ranges::copy(point, variables_.begin());
  return parser_->Eval();
}

std::string Expression::function_name(const mu::SToken& token) const {
  for (const auto& [name, callback] : parser_->GetFunDef()) {
    if (callback.GetAddr() == reinterpret_cast<void*>(token.Fun.cb._pRawFun)) return name;
  }
  return "";
}

}  // namespace mlqmc::inline problems
