// The readers of short texts and of files that have no target of their own.
#include <unistd.h>

#include <fstream>

#include "common/expression/expression_check.hpp"
#include "common/expression/expression_tree.hpp"
#include "engine/layers/formula.hpp"
#include "geometry/files/point_set.hpp"
#include "geometry/meshing/geo_script.hpp"
#include "geometry/meshing/step_unit.hpp"
#include "problems/command/journal.hpp"
#include "problems/umbridge/address.hpp"
#include "target.hpp"

void try_input(std::string_view bytes) {
  using namespace mlqmc;
  const std::string text(bytes);
  may_refuse([&] {
    const std::array<std::string, 1> names{"k"};
    check_expression(text, names);
    expression_tree(text, names);
  });
  may_refuse([&] {
    const std::vector<std::string> names = engine::OutputFormula::names_in(text);
    std::vector<double> scratch;
    engine::OutputFormula(text, names)(std::vector(names.size(), 2.0), scratch);
  });
  may_refuse([&] { parse_server_address(text); });
  may_refuse([&] { adapt_script(text, {2, "", std::identity(), std::identity()}); });

  // Like the inputs that break a reader, it stays in the current folder.
  static const std::filesystem::path folder = "text-" + std::to_string(getpid());
  std::filesystem::create_directory(folder);
  const std::filesystem::path file = folder / "a.journal";
  std::ofstream(file, std::ios::binary) << text;
  const command::Journal journal(folder, true);
  step_length_unit(file);
  std::vector<std::string> notes;
  read_point_set(file, bytes.size() % 2 == 0 ? ArrayPlace::kCells : ArrayPlace::kVertices, notes);
}
