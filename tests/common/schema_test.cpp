#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "common/json/key_check.hpp"
#include "support/errors.hpp"

namespace mlqmc {
namespace {

Setting checked_shape(const std::string& json) {
  using namespace schema;
  const Type shape =
      choice({{"disc", 1, "", {{"size", positive(), "", kRequired}}},
              {"box", 2, "", {{"size", list(number(), 2, 2), ""}, {"turn", number(), "", 0.5}}}});
  const Type grid = object({{"cells", one_or_list(whole(1, 9), 3), "", 4}, {"file", text(), ""}});
  return check_keys(Setting::parse(json, "top"),
                    object({{"type", shape, "", kRequired}, {"grids", by_name(grid, "grid"), ""}}));
}

TEST(DeclaredKeys, ADefaultIsWrittenBackOnlyWhenItIsRead) {
  const Setting root = checked_shape(R"({"type": "box", "grids": {"a": {}}})");
  EXPECT_EQ(root.at("type").choice<int>(), 2);
  EXPECT_EQ(root.at("grids").at("a").at("cells").integer(), 4);
  EXPECT_EQ(root.json(), parse_json(R"({"type": "box", "grids": {"a": {"cells": 4}}})"));
  EXPECT_EQ(root.at("turn").number(), 0.5);
  EXPECT_THROW(static_cast<void>(root.find("trun")), std::logic_error);
}

TEST(DeclaredKeys, UnknownMissingAndMisplacedKeysAreRefusedBeforeAnyIsRead) {
  for (const auto& [json, message] :
       {std::pair{R"({"grids": {"a": {"cels": 1}}})",
                  R"(top.grids.a.cels: unknown key; did you mean "cells"?)"},
        {R"({"file": 1})", "top.file: unknown key; there is such a key in top.grids.NAME"},
        {R"({"type": "disk"})", R"(top.type: unknown value "disk"; did you mean "disc"?)"},
        {R"({"type": "disc"})", "top.size: this key is missing"},
        {R"({"type": "disc", "turn": 1})", R"(top.turn: the type "disc" has no such key, and takes "size")"}})
    EXPECT_THAT(refusal([text = json] { checked_shape(text); }), testing::StartsWith(message));
}

TEST(DeclaredKeys, AValueIsCheckedAgainstTheChosenTypesDeclaration) {
  EXPECT_EQ(refusal([] { return checked_shape(R"({"type": "disc", "size": 0})").at("size").number(); }),
            "top.size: must be greater than 0, not 0");
  EXPECT_EQ(refusal([] { return checked_shape(R"({"type": "box", "size": [1]})").at("size").items(); }),
            "top.size: must be a list of 2 items");
  const Setting grids = checked_shape(R"({"type": "box", "grids": {"a": {"cells": [1, 2.5]}}})").at("grids");
  EXPECT_EQ(refusal([&] { return grids.at("a").at("cells").one_or_more()[1].integer(); }),
            "top.grids.a.cells[1]: must be a whole number from 1 to 9, not 2.5");
  EXPECT_EQ(refusal([] { return checked_shape(R"({"type": "box", "grids": {}})").at("grids").keys(); }),
            "top.grids: must name at least one grid");
}

}  // namespace
}  // namespace mlqmc
