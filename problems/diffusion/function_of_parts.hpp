#pragma once

#include <functional>
#include <stdexcept>
#include <tuple>

namespace mlqmc::inline problems {

/// Holds a function whose parameters are constant references to some of the `Parts`, in any order. Its caller
/// offers them all, and the function is given only those that it names.
template <class Result, class... Parts>
class FunctionOfParts {
 public:
  template <class Function>
  FunctionOfParts(Function function)  // NOLINT(google-explicit-constructor)
      : call_(adapt(std::move(function), std::type_identity<decltype(std::function(function))>())) {}

  /// A part that the function does not name may be null.
  Result operator()(const Parts*... parts) const { return call_({parts...}); }

 private:
  using All = std::tuple<const Parts*...>;

  template <class Function, class Returned, class... Named>
  static auto adapt(Function function,
                    std::type_identity<std::function<Returned(const Named&...)>> /*signature*/) {
    return [function = std::move(function)](const All& all) {
      if (((std::get<const Named*>(all) == nullptr) || ...))
        throw std::logic_error("a function names a part that its caller does not have");
      return Result{function(*std::get<const Named*>(all)...)};
    };
  }

  std::function<Result(const All&)> call_;
};

}  // namespace mlqmc::inline problems
