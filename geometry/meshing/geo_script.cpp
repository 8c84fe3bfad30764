#include "geometry/meshing/geo_script.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

namespace mlqmc::inline geometry {
namespace {

/// A word or number, a string with its quotes, or any other character.
struct ScriptToken {
  std::string text;
  std::string gap;  ///< The spaces and comments after it.
};

bool is_word_character(char c) { return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_'; }
bool is_quote(char c) { return c == '"' || c == '\''; }

std::size_t past(std::string_view text, std::string_view end, std::size_t from) {
  return std::min(text.find(end, from), text.size() - end.size()) + end.size();
}

/// The first token is a semicolon of its own, which takes any leading comment. The last is empty.
std::vector<ScriptToken> script_tokens(std::string_view text) {
  std::vector<ScriptToken> tokens{{";"}};
  while (!text.empty()) {
    std::size_t length = 1;
    const bool comment = text.starts_with("//") || text.starts_with("/*");
    if (comment) {
      length = past(text, text[1] == '/' ? "\n" : "*/", 2);
    } else if (is_quote(text[0])) {
      length = past(text, text.substr(0, 1), 1);
    } else if (is_word_character(text[0])) {
      length = std::ranges::find_if_not(text, is_word_character) - text.begin();
    }
    if (comment || std::isspace(static_cast<unsigned char>(text[0])) != 0) {
      tokens.back().gap += text.substr(0, length);
    } else {
      tokens.push_back({std::string(text.substr(0, length))});
    }
    text.remove_prefix(length);
  }
  tokens.emplace_back();
  return tokens;
}

class ScriptAdapter {
 public:
  ScriptAdapter(const std::string& text, const ScriptChanges& changes)
      : tokens_(script_tokens(text)), changes_(&changes) {
    for (const ScriptToken& token : tokens_) edited_.push_back(token.text);
  }

  AdaptedScript adapt() {
    for (std::size_t k = 1; k + 1 < tokens_.size(); ++k) {
      if (is_string(k)) result_.strings.push_back(unquoted(k));
      if (is(k, {"OCCTargetUnit"})) result_.sets_unit = true;
      if (is(k, {"Exit"})) replace(k, find(k, {";"}), "Abort");
      if (is(k, {"Printf"})) redirect_output(k);
      if (is_command(k)) adapt_command(k);
      if (changes_->subdivisions > 1) subdivide(k);
    }
    edited_[0].clear();
    for (std::size_t k = 0; k < tokens_.size(); ++k) result_.text += edited_[k] + tokens_[k].gap;
    return std::move(result_);
  }

 private:
  [[nodiscard]] bool is(std::size_t k, std::initializer_list<std::string_view> texts) const {
    return k < tokens_.size() && std::ranges::count(texts, tokens_[k].text) > 0;
  }
  [[nodiscard]] bool is_word(std::size_t k) const { return is_word_character(tokens_[k].text[0]); }
  [[nodiscard]] bool is_string(std::size_t k) const {
    return tokens_[k].text.size() > 1 && is_quote(tokens_[k].text[0]);
  }
  [[nodiscard]] std::string unquoted(std::size_t k) const {
    return tokens_[k].text.substr(1, tokens_[k].text.size() - 2);
  }

  /// The first of these tokens from `k` on that is outside any brackets opened there; else the last token.
  [[nodiscard]] std::size_t find(std::size_t k, std::initializer_list<std::string_view> texts) const {
    for (int depth = 0; k + 1 < tokens_.size() && (depth > 0 || !is(k, texts)); ++k)
      depth += is(k, {"(", "[", "{"}) ? 1 : is(k, {")", "]", "}"}) ? -1 : 0;
    return k;
  }

  /// A word that starts a statement and takes an argument. Mesh, Save and the like may be variables too.
  [[nodiscard]] bool is_command(std::size_t k) const {
    return is(k, {"Mesh", "Include", "Merge", "Save", "Print", "CreateDir", "PartitionMesh"}) &&
           (is(k - 1, {";", "}", ")", "Else", "EndIf", "EndFor", "Return"}) ||
            is(k - 2, {"Macro", "Function"})) &&
           (is_word(k + 1) || is_string(k + 1) || is(k + 1, {"("})) && !is(find(k, {";", "="}), {"="});
  }

  void replace(std::size_t first, std::size_t last, const std::string& text) {
    for (std::size_t k = first; k < last; ++k) edited_[k] = k == first ? text : "";
  }

  void adapt_command(std::size_t k) {
    const std::size_t end = find(k, {";"});
    const bool plain = end == k + 2 && is_string(k + 1);
    if (is(k, {"Mesh"})) {
      edited_[k] = changes_->before_meshing + " Mesh";
    } else if (!is(k, {"Include", "Merge"})) {
      replace(k, end + 1, "");
    } else if (!plain) {
      result_.computes_includes = true;
    } else if (is(k, {"Include"}) || unquoted(k + 1).ends_with(".geo")) {
      rename(k + 1, changes_->included);
    }
  }

  void rename(std::size_t k, const std::function<std::string(const std::string&)>& new_name) {
    edited_[k] = fmt::format("{0}{1}{0}", tokens_[k].text[0], new_name(unquoted(k)));
  }

  /// Printf(…) > FILE; or with >>. If the name is computed, the text goes to Gmsh's log instead.
  void redirect_output(std::size_t k) {
    const std::size_t arrow = find(k, {";", ">"});
    const std::size_t end = find(arrow, {";"});
    if (arrow < end && is_string(end - 1) && is(end - 2, {">"})) {
      rename(end - 1, changes_->written);
    } else {
      replace(arrow, end, "");
    }
  }

  /// Layers{N}, Layers{{N, …}, HEIGHTS}, Layers{LIST, HEIGHTS} and Using Progression R.
  void subdivide(std::size_t k) {
    const auto enclose = [&](std::size_t first, std::size_t last, const std::string& before,
                             std::string after) {
      edited_[first].insert(0, before);
      edited_[last].insert(0, after);
    };
    const int n = changes_->subdivisions;
    if (is(k, {"Layers"}) && is(k + 1, {"{"})) {
      const std::size_t end = find(k + 2, {",", "}"});
      if (is(k + 2, {"{"})) {
        enclose(k + 2, end, fmt::format("{} * ", n), "");
      } else if (is(end, {","})) {
        enclose(k + 2, end, fmt::format("{} * {{", n), "}");
      } else {
        enclose(k + 2, end, fmt::format("{} * Floor(", n), ")");
      }
    } else if (is(k - 1, {"Using"}) && is(k, {"Progression", "Power"})) {
      enclose(k + 1, find(k, {";"}), " Abs(", fmt::format(") ^ (1 / {})", n));
    }
  }

  std::vector<ScriptToken> tokens_;
  std::vector<std::string> edited_;  ///< What is written for each token.
  const ScriptChanges* changes_;
  AdaptedScript result_;
};

}  // namespace

AdaptedScript adapt_script(const std::string& text, const ScriptChanges& changes) {
  return ScriptAdapter(text, changes).adapt();
}

}  // namespace mlqmc::inline geometry
