#include "engine/layers/derived_outputs.hpp"

#include <fmt/core.h>

#include <set>

#include "common/json/suggestion.hpp"
#include "engine/series/names.hpp"

namespace mlqmc::engine {
namespace {

/// Each comes after the others that its expression names.
std::vector<std::string> in_order_of_use(const Setting& expressions) {
  std::vector<std::string> waiting = expressions.keys();
  const auto is_ready = [&](const std::string& name) {
    const Setting text = expressions.at(name);
    const std::string expression = text.text();
    return std::ranges::none_of(text.with_path([&] { return OutputFormula::names_in(expression); }),
                                [&](const std::string& used) {
                                  const std::string whole = used.substr(0, used.find('['));
                                  return whole != name && std::ranges::count(waiting, whole) > 0;
                                });
  };
  std::vector<std::string> ordered;
  while (!waiting.empty()) {
    const auto next = std::ranges::find_if(waiting, is_ready);
    if (next == waiting.end())
      expressions.fail(join_words(waiting, " and ") +
                       " depend on each other in a circle; define one without the others");
    ordered.push_back(*next);
    waiting.erase(next);
  }
  return ordered;
}

/// Adds one expression after the other to the DerivedOutputs.
class DerivedBuilder {
 public:
  DerivedBuilder(DerivedOutputs& result, std::span<const InputName> inputs)
      : result_(&result), inputs_(inputs) {
    for (const std::string& name : outputs()) places_.emplace(name, places_.size());
    for (const Unresolved& entry : result.declared.unresolved) unresolved_[entry.output].push_back(entry);
    irregular_.insert(result.declared.irregular.begin(), result.declared.irregular.end());
    for (const std::string& name : result.declared.mean_only) smoothed_[name] = name;
  }

  void add(const std::string& name, const std::string& text) {
    if (name.empty() || name.find_first_of("[]`") != std::string::npos)
      throw std::invalid_argument("a name must not be empty, or have brackets or backticks");
    if (places_.contains(name) || find_series(name) != nullptr)
      throw std::invalid_argument("an output has this name too; choose another");
    std::vector<std::string> names = OutputFormula::names_in(text);
    if (!look_up("pi")) std::erase(names, "pi");
    std::vector<DerivedOutput::Operand> operands(names.size());
    std::ranges::transform(names, operands.begin(), [&](const std::string& used) { return require(used); });
    DerivedOutput output{std::make_shared<const OutputFormula>(text, names), std::move(operands)};

    std::optional<Series> series = common_axis(names);
    if (!series) {
      append(name, output);
      return;
    }
    for (std::size_t point = 0; point < series->coordinates.size(); ++point) {
      append(point_name(name, point), output);
      for (std::size_t k = 0; k < names.size(); ++k)
        output.operands[k].place += find_series(names[k]) != nullptr ? 1 : 0;
    }
    series->name = name;
    result_->declared.series.push_back(std::move(*series));
  }

 private:
  [[nodiscard]] std::vector<std::string>& outputs() const { return result_->description.outputs; }

  [[nodiscard]] const Series* find_series(const std::string& name) const {
    const auto found = std::ranges::find(result_->declared.series, name, &Series::name);
    return found == result_->declared.series.end() ? nullptr : &*found;
  }

  /// An output comes before an input of the same name. A series gives its first point.
  [[nodiscard]] std::optional<DerivedOutput::Operand> look_up(const std::string& name) const {
    const auto output = places_.find(find_series(name) != nullptr ? point_name(name, 0) : name);
    if (output != places_.end()) return {{false, output->second}};
    const auto input = std::ranges::find(inputs_, name, &InputName::name);
    if (input == inputs_.end()) return std::nullopt;
    return {{true, static_cast<std::size_t>(input - inputs_.begin())}};
  }

  DerivedOutput::Operand require(const std::string& name) {
    std::optional<DerivedOutput::Operand> operand = look_up(name);
    if (!operand) refuse_unknown(name);
    if (!operand->is_input) return *operand;
    const InputName& input = inputs_[operand->place];
    if (!input.value) {
      throw std::invalid_argument(
          fmt::format("the input \"{0}\" differs between the scenarios; write SCENARIO.{0}", name));
    }
    std::vector<InputName>& used = result_->inputs;
    operand->place = std::ranges::find(used, name, &InputName::name) - used.begin();
    if (operand->place == used.size()) used.push_back(input);
    return *operand;
  }

  [[noreturn]] void refuse_unknown(const std::string& name) const {
    std::vector<std::string> known = collapse_series(outputs());
    for (const InputName& input : inputs_) known.push_back(input.name);
    const bool needs_backticks = std::ranges::any_of(known, [](const std::string& each) {
      return each.find('`') == std::string::npos && OutputFormula::names_in(each) != std::vector{each};
    });
    throw std::invalid_argument(fmt::format(
        "no output or input is named \"{}\"{}{}", name, suggest(name, known, "the names are:"),
        needs_backticks
            ? "\n  Put a name between backticks if it has spaces or signs, or begins with a digit."
            : ""));
  }

  [[nodiscard]] std::optional<Series> common_axis(std::span<const std::string> names) const {
    std::optional<Series> first;
    for (const std::string& name : names) {
      const Series* own = find_series(name);
      if (own == nullptr) continue;
      if (!first) first = *own;
      if (own->coordinates == first->coordinates) continue;
      throw std::invalid_argument(fmt::format(
          R"(the series "{0}" and "{1}" have different coordinates; give both the same, or name one point, as in {1}[0])",
          first->name, name));
    }
    return first;
  }

  [[nodiscard]] Dependence dependence_of(const std::string& output) const {
    Dependence dependence;
    if (const auto found = result_->origins.find(output); found != result_->origins.end())
      dependence.events = found->second.events;
    if (const auto found = smoothed_.find(output); found != smoothed_.end())
      dependence.smoothed = found->second;
    return dependence;
  }

  void append(const std::string& name, const DerivedOutput& output) {
    OutputOrigin origin;
    std::vector<Dependence> operands;
    for (const auto& [is_input, place] : output.operands) {
      operands.push_back(is_input ? Dependence{.is_linear = false} : dependence_of(outputs()[place]));
      if (!is_input) origin.operands.push_back(outputs()[place]);
    }
    const Dependence own = output.formula->dependence(operands);
    origin.events = own.events;
    origin.is_linear = own.is_linear;
    origin.of_inputs_alone = std::ranges::all_of(origin.operands, [&](const std::string& operand) {
      return result_->origins.contains(operand) && result_->origins.at(operand).of_inputs_alone;
    });
    if (origin.operands.size() == operands.size()) {
      origin.formula = [formula = output.formula](std::span<const double> values) {
        std::vector<double> scratch;
        return (*formula)(values, scratch);
      };
    }
    if (!own.smoothed.empty()) smoothed_[name] = own.smoothed;
    if (!own.smoothed.empty() || own.events.size() > 1) result_->declared.mean_only.push_back(name);
    for (const std::string& operand : origin.operands) inherit(name, operand);
    places_.emplace(name, outputs().size());
    outputs().push_back(name);
    result_->derived.push_back(output);
    result_->origins[name] = std::move(origin);
  }

  /// The bounds only mark the levels and give the reasons. Plan::unresolved_bound finds their size.
  void inherit(const std::string& name, const std::string& operand) {
    if (irregular_.contains(operand) && irregular_.insert(name).second)
      result_->declared.irregular.push_back(name);
    for (Unresolved entry : unresolved_[operand]) {
      entry.output = name;
      unresolved_[name].push_back(entry);
      result_->declared.unresolved.push_back(std::move(entry));
    }
  }

  DerivedOutputs* result_;
  std::span<const InputName> inputs_;
  std::map<std::string, std::size_t> places_;
  std::map<std::string, std::vector<Unresolved>> unresolved_;
  std::set<std::string> irregular_;
  std::map<std::string, std::string> smoothed_;  ///< Dependence::smoothed, by output.
};

}  // namespace

DerivedOutputs::DerivedOutputs(const Problem& inner, const Setting& expressions,
                               std::span<const InputName> known_inputs)
    : description(inner.describe()),
      declared(expand_series(declarations_of(inner))),
      origins(origins_of(inner)) {
  check_series(declared.series, description.outputs);
  DerivedBuilder builder(*this, known_inputs);
  for (const std::string& name : in_order_of_use(expressions)) {
    const std::string text = expressions.at(name).text();
    expressions.at(name).with_path([&] { builder.add(name, text); });
  }
}

}  // namespace mlqmc::engine
