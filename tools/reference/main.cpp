// Usage: write_reference DOCS PLUGIN.so...
// Writes DOCS/study.schema.json and the pages in DOCS/reference from the declarations of the keys.
#include <dlfcn.h>
#include <fmt/os.h>

#include <nlohmann/json.hpp>

#include "engine/study/study.hpp"
#include "json_schema.hpp"
#include "plugins/help/key_rows.hpp"

namespace mlqmc {

using namespace plugins;

using namespace engine;

namespace {

schema::Key problem_key(const char* plugin) {
  void* library = dlopen(plugin, RTLD_NOW);
  void* symbol = library != nullptr ? dlsym(library, "mlqmc_problem_key") : nullptr;
  if (symbol == nullptr) throw std::runtime_error(dlerror());
  return *reinterpret_cast<const schema::Key* (*)()>(symbol)();
}

/// Short values stay on one line, so that most keys take one.
std::string compact_json(const Json& value, const std::string& indent = "") {
  constexpr std::size_t kLongestLine = 180;
  if (!value.is_structured() || value.dump().size() <= kLongestLine) return value.dump();
  std::string text;
  for (const auto& [key, member] : value.items()) {
    text +=
        fmt::format("{}\n{}  {}{}", text.empty() ? "" : ",", indent,
                    value.is_object() ? Json(key).dump() + ": " : "", compact_json(member, indent + "  "));
  }
  return value.is_object() ? fmt::format("{{{}\n{}}}", text, indent) : fmt::format("[{}\n{}]", text, indent);
}

std::string markdown_row(const KeyRow& row) {
  const std::string absent = row.absent.is_required    ? "required"
                             : row.absent.json.empty() ? ""
                                                       : "`" + row.absent.json + "`";
  return fmt::format("| `{}` | {} | {} | {} |\n", row.path, row.help, row.value, absent);
}

/// A table of the object's own keys, and a section for each that has keys within it.
void write_page(const std::filesystem::path& docs, const schema::Key& object, const std::string& title) {
  constexpr const char* kHeader = "| Key | Meaning | Value | Default |\n|---|---|---|---|\n";
  std::string table = kHeader;
  std::string sections;
  for (const schema::Key& key : object.type.keys) {
    const std::vector<KeyRow> rows = key_rows(key);
    table += markdown_row(rows[0]);
    if (rows.size() > 1) sections += fmt::format("\n## `{}`\n\n{}", key.name, kHeader);
    for (const KeyRow& row : std::span(rows).subspan(1)) sections += markdown_row(row);
  }
  fmt::output_file((docs / "reference" / (object.name + ".md")).string())
      .print(
          "<!-- Written by scripts/write-reference. Do not edit. -->\n# {0}\n\n{1} [The "
          "guide](../guides/{2}.md) "
          "has examples.\n"
          "`NAME` stands for a name of your choice, and `[]` for each item of a list.\n\n{3}{4}",
          title, object.help, object.name, table, sections);
}

}  // namespace
}  // namespace mlqmc

int main(int count, char** words) try {
  if (count < 3) throw std::runtime_error("usage: write_reference DOCS PLUGIN.so...");
  const std::filesystem::path docs = words[1];
  std::filesystem::create_directories(docs / "reference");
  const mlqmc::schema::Key study{"study", mlqmc::engine::study_keys(),
                                 "These are the same for every plugin."};
  mlqmc::write_page(docs, study, "The keys of a study");
  std::vector<mlqmc::schema::Key> problems;
  for (const char* plugin : std::span(words, count).subspan(2)) {
    const auto& problem = problems.emplace_back(mlqmc::problem_key(plugin));
    mlqmc::write_page(docs, problem, fmt::format("The keys of `problem` for `{}`", problem.name));
  }
  fmt::output_file((docs / "study.schema.json").string())
      .print("{}\n", mlqmc::compact_json(mlqmc::study_schema(study.type, problems)));
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
