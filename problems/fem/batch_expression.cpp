#include "problems/fem/batch_expression.hpp"

#include "common/expression/expression_tree.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
namespace {

/// The points that pass through all operations together, so that their values stay in the cache.
constexpr std::size_t kPointsPerBlock = 32;

using Numbers = std::span<const double>;
using ScalarFunction = std::function<double(Numbers)>;

}  // namespace

/// Tabulates the parts of an expression that have no parameters, and finds a kernel for each of the others.
class BatchExpression::Compiler {
 public:
  Compiler(std::span<const Point> points, std::size_t names, std::span<const std::vector<double>> arrays)
      : points_(points), first_array_(3 + names - arrays.size()), arrays_(arrays) {}

  std::vector<Node> run(std::span<const ExpressionNode> tree) {
    for (const ExpressionNode& node : tree) add(node);
    return std::move(nodes_);
  }

 private:
  template <class Operation>
  static Kernel arithmetic(Operation operation) {
    return [=](std::span<const Operand> a, std::span<Pack> out) {
      const Operand left = a[0];
      const Operand right = a[1];
      for (std::size_t k = 0; k < out.size(); ++k) out[k] = by_lane(operation, left[k], right[k]);
    };
  }

  static Kernel lane_by_lane(ScalarFunction function) {
    return [f = std::move(function)](std::span<const Operand> a, std::span<Pack> out) {
      thread_local std::vector<double> numbers;
      numbers.resize(a.size());
      for (std::size_t k = 0; k < out.size() * kLanes; ++k) {
        for (std::size_t j = 0; j < a.size(); ++j) numbers[j] = a[j][k / kLanes][k % kLanes];
        out[k / kLanes][k % kLanes] = f(numbers);
      }
    };
  }

  static void select(std::span<const Operand> a, std::span<Pack> out) {
    const auto choose = [](double condition, double yes, double no) { return condition != 0 ? yes : no; };
    for (std::size_t k = 0; k < out.size(); ++k) out[k] = by_lane(choose, a[0][k], a[1][k], a[2][k]);
  }

  static void exponentiate_operand(std::span<const Operand> a, std::span<Pack> out) {
    for (std::size_t k = 0; k < out.size(); ++k) out[k] = a[0][k];
    exponentiate(out);
  }

  /// For the common operators; the others go lane by lane.
  [[nodiscard]] Kernel operator_kernel(const ExpressionNode& node) const {
    using enum ExpressionNode::Kind;
    if (node.kind == kChoice) return select;
    if (node.name == "exp") return exponentiate_operand;
    if (node.kind == kAdd) return arithmetic(std::plus());
    if (node.kind == kSubtract) return arithmetic(std::minus());
    if (node.kind == kMultiply) return arithmetic(std::multiplies());
    if (node.kind == kDivide) return arithmetic(std::divides());
    if (node.kind == kLess) return arithmetic([](double x, double y) { return x < y ? 1.0 : 0.0; });
    if (node.kind == kGreater) return arithmetic([](double x, double y) { return x > y ? 1.0 : 0.0; });
    if (node.kind == kPower && nodes_.back().table == std::vector{2.0})
      return arithmetic([](double x, double /*two*/) { return x * x; });
    return {};
  }

  void add(const ExpressionNode& node) {
    using enum ExpressionNode::Kind;
    if (node.kind == kNumber) {
      push({.table = {node.number}});
    } else if (node.kind == kVariable) {
      add_variable(node.variable);
    } else {
      const bool is_sign = node.kind == kFunction && node.name.empty();
      apply(node.arguments.size(), node.apply, operator_kernel(node),
            is_sign || node.kind == kMultiply || node.kind == kDivide);
    }
  }

  void add_variable(std::size_t position) {
    if (position >= first_array_) {
      push({.varies_in_space = true, .table = arrays_[position - first_array_]});
      return;
    }
    Node node{.varies_in_space = position < 3, .parameter = position - 3};
    for (const Point& point : points_.first(position < 3 ? points_.size() : 0))
      node.table.push_back(point[position]);
    push(std::move(node));
  }

  void push(Node node) {
    stack_.push_back(nodes_.size());
    nodes_.push_back(std::move(node));
  }

  void apply(std::size_t count, const ScalarFunction& function, Kernel kernel, bool is_product) {
    Node node{.arguments{stack_.end() - static_cast<std::ptrdiff_t>(count), stack_.end()}};
    stack_.resize(stack_.size() - count);
    bool is_certain = true;
    for (const std::size_t argument : node.arguments) {
      node.varies_in_space = node.varies_in_space || nodes_[argument].varies_in_space;
      is_product = is_product && nodes_[argument].is_separable;
      is_certain = is_certain && !nodes_[argument].table.empty();
    }
    if (is_certain) {
      node = {.varies_in_space = node.varies_in_space, .table = tabulate(node, function)};
      nodes_.resize(nodes_.size() - count);
    } else {
      node.is_separable = is_product || !node.varies_in_space;
      node.kernel = kernel ? std::move(kernel) : lane_by_lane(function);
    }
    push(std::move(node));
  }

  [[nodiscard]] std::vector<double> tabulate(const Node& node, const ScalarFunction& function) const {
    std::vector<double> table(node.varies_in_space ? points_.size() : 1);
    std::vector<double> numbers(node.arguments.size());
    for (std::size_t k = 0; k < table.size(); ++k) {
      for (std::size_t j = 0; j < numbers.size(); ++j) {
        const Node& argument = nodes_[node.arguments[j]];
        numbers[j] = argument.table[argument.varies_in_space ? k : 0];
      }
      table[k] = function(numbers);
    }
    return table;
  }

  std::span<const Point> points_;
  std::size_t first_array_;  ///< Among the variables.
  std::span<const std::vector<double>> arrays_;
  std::vector<Node> nodes_;
  std::vector<std::size_t> stack_;
};

BatchExpression::BatchExpression(const std::string& text, std::span<const std::string> names,
                                 std::span<const Point> points, Tables tables)
    : nodes_(Compiler(points, names.size(), tables.values).run(expression_tree(text, names))),
      weights_(std::move(tables.weights)) {}

void BatchExpression::evaluate(std::span<const Pack> parameters, std::span<Pack> out) const {
  for_each_range(out.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
    if (weights_.items.size() <= out.size()) {
      evaluate_range(parameters, first, out.subspan(first, last - first));
      return;
    }
    thread_local std::vector<Pack> terms;
    terms.resize(weights_.offsets[last] - weights_.offsets[first]);
    evaluate_range(parameters, weights_.offsets[first], terms);
    const Pack* term = terms.data();
    for (std::size_t k = first; k < last; ++k) {
      out[k] = {};
      for (const double weight : weights_[k]) out[k] += weight * *term++;
    }
  });
}

void BatchExpression::evaluate_range(std::span<const Pack> parameters, std::size_t first,
                                     std::span<Pack> out) const {
  // Nothing here starts a task, so a thread is never in this function twice.
  thread_local std::vector<Pack> blocks;
  thread_local std::vector<Operand> operands;
  blocks.resize(std::max(blocks.size(), nodes_.size() * kPointsPerBlock));
  const auto values_of = [&](std::size_t k) {
    return Operand{&blocks[k * kPointsPerBlock], nodes_[k].varies_in_space ? 1U : 0U};
  };
  for (std::size_t start = 0; start < out.size(); start += kPointsPerBlock) {
    const std::size_t count = std::min(kPointsPerBlock, out.size() - start);
    for (std::size_t k = 0; k < nodes_.size(); ++k) {
      const Node& node = nodes_[k];
      if (!node.varies_in_space && start > 0) continue;
      const auto result = std::span(blocks).subspan(k * kPointsPerBlock, node.varies_in_space ? count : 1);
      if (node.kernel) {
        operands.clear();
        std::ranges::transform(node.arguments, std::back_inserter(operands), values_of);
        node.kernel(operands, result);
      } else if (node.table.empty()) {
        result[0] = parameters[node.parameter];
      } else {
        const auto numbers = std::span(node.table).subspan(node.varies_in_space ? first + start : 0);
        std::ranges::transform(numbers.first(result.size()), result.begin(), Pack::filled);
      }
    }
    for (std::size_t k = 0; k < count; ++k) out[start + k] = values_of(nodes_.size() - 1)[k];
  }
}

}  // namespace mlqmc::inline problems
