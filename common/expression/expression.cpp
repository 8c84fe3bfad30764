#include "common/expression/expression.hpp"

#include <muParser.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <mutex>
#include <numbers>

namespace mlqmc::inline problems {
namespace {

/// Muparser copies the rest of the text for each number that it reads, and limits the length. Longer texts
/// than this are mostly the values of many parameters, each in parentheses.
constexpr std::size_t kLongExpression = 2000;

/// Makes each number that stands alone in parentheses a constant with a short name.
std::string with_constants(std::string_view text, mu::Parser& parser) {
  std::string result;
  std::size_t count = 0;
  for (std::size_t open = 0; (open = text.find('(')) != std::string_view::npos;) {
    result += text.substr(0, open + 1);
    text.remove_prefix(open + 1);
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    const std::string_view rest = text.substr(end - text.data());
    if (error != std::errc() || !rest.starts_with(')') || !std::isfinite(value)) continue;
    // No parameter can have this name.
    const std::string name = '#' + std::to_string(count++);
    parser.DefineConst(name, value);
    result += name;
    text = rest;
  }
  return result += text;
}

}  // namespace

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
  const bool is_long = text.size() > kLongExpression && text.find('#') == std::string::npos;
  if (is_long) parser_->DefineNameChars((std::string(parser_->ValidNameChars()) + '#').c_str());
  parser_->SetExpr(is_long ? with_constants(text, *parser_) : text);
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
