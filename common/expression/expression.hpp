#pragma once

#include <array>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace mu {
class Parser;
struct SToken;
}  // namespace mu

namespace mlqmc::inline problems {

/// A formula in x, y and z, compiled by muparser. It serves one thread.
class Expression {
 public:
  /// Throws mu::ParserError. Without `optimize`, the bytecode has only the operations of the text.
  /// It may also name the `parameters`, which are 0.
  explicit Expression(const std::string& text, bool optimize = true,
                      std::span<const std::string> parameters = {});
  Expression(const Expression&) = delete;
  Expression& operator=(const Expression&) = delete;
  ~Expression();

  double operator()(const std::array<double, 3>& point);

  [[nodiscard]] const mu::Parser& parser() const { return *parser_; }
  /// Of a variable in the bytecode: x, y and z come first, and then the parameters.
  [[nodiscard]] std::size_t position_of(const double* variable) const { return variable - variables_.data(); }
  /// Of a function in the bytecode; empty for a sign.
  [[nodiscard]] std::string function_name(const mu::SToken& token) const;

 private:
  std::vector<double> variables_;
  std::unique_ptr<mu::Parser> parser_;
};

}  // namespace mlqmc::inline problems
