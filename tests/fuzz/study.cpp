#include <nlohmann/json.hpp>

#include "engine/study/study.hpp"
#include "target.hpp"

/// It opens only plugins that touch no network, and with so little memory that large meshes are refused.
/// Opening a study of `command` runs no program, but would read all the files that it lists.
void try_input(std::string_view bytes) {
  const mlqmc::Setting study = mlqmc::Setting::parse(bytes, "");
  static_cast<void>(
      study.at("plugin").declared_as(mlqmc::schema::choice({{"command"}, {"matern"}, {"sde"}})).option());
  if (study.json_text().find("files") != std::string::npos) return;
  mlqmc::engine::open_study(study.json(), "no folder", {1, 2e6});
}
