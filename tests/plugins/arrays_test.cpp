#include <fmt/format.h>

#include "support/aquifer_study.hpp"
#include "support/vtu_grid.hpp"

namespace mlqmc {
namespace {

class Arrays : public AquiferStudy {
 protected:
  static constexpr const char* kThrough = R"({"boundary": {"xmin": {"value": 1}, "xmax": {"value": 0}}})";
  static constexpr const char* kDischarge = R"({"q": {"type": "outflow", "boundary": "xmax"}})";
  static constexpr const char* kLogOfK = R"json({"variance": 0, "mean": "ln(k)"})json";

  /// A raster on the unit square, from its column and its row counted from below.
  void add_raster(const std::string& name, int columns, int rows, const std::function<double(int, int)>& at) {
    std::string text = fmt::format("ncols {}\nnrows {}\nxllcorner 0\nyllcorner 0\ndx {}\ndy {}\n", columns,
                                   rows, 1.0 / columns, 1.0 / rows);
    for (int row = rows - 1; row >= 0; --row) {
      for (int column = 0; column < columns; ++column) text += fmt::format("{} ", at(column, row));
      text += '\n';
    }
    write(name + ".asc", text);
    problem()["arrays"][name] = {{"file", name + ".asc"}};
  }

  void use_mesh(const std::string& file, const std::string& contents) {
    write(file, contents);
    problem()["domain"] =
        parse_json(R"({"boundaries": {"xmin": {"where": "x < 1e-9"}, "xmax": {"where": "x > 1 - 1e-9"}}})");
    problem()["domain"]["mesh"] = file;
    problem()["arrays"]["k"] = {{"array", "k"}};
  }

  static std::string with_array(const VtuGrid& grid, const char* section, const std::vector<double>& values) {
    std::string text = grid.text();
    const std::size_t first = text.find("<CellData>");
    return text.replace(
        first, text.find("</Piece>") - first,
        fmt::format(R"(<{0}><DataArray type="Float64" Name="k" format="ascii">{1}</DataArray></{0}>)",
                    section, fmt::join(values, " ")));
  }

  /// Two prisms that fill the unit cube, with five corners and with four.
  static std::array<std::vector<Point>, 2> plans() {
    return {{{{0, 0}, {0.25, 0}, {0.25, 1}, {0, 1}, {0, 0.4}}, {{0.25, 0}, {1, 0}, {1, 1}, {0.25, 1}}}};
  }
  static VtuGrid prisms() {
    VtuGrid grid;
    for (const auto& plan : plans())
      grid.add_prism(plan, [](const Point&) { return 0; }, [](const Point&) { return 1; });
    return grid;
  }

  static double rough(int column, int row) {
    return 1 + (column * column * 7 + row * 13 + column * row) % 11;
  }
};

TEST_F(Arrays, TheSimplicesOfAPolyhedronKeepItsValueOnEveryLevel) {
  set(3, kThrough, kDischarge, kLogOfK);
  use_mesh("a.vtu", with_array(prisms(), "CellData", {0.1, 3}));
  for (const int level : {0, 1}) EXPECT_NEAR(value("q", level), 1 / (0.25 / 0.1 + 0.75 / 3), 1e-7);
}

TEST_F(Arrays, AnArrayOfTheVerticesIsLinearBetweenThem) {
  set(3, kThrough, R"({"u": {"type": "point", "of": "field", "at": [0.6, 0.3, 0.2]}})",
      R"({"variance": 0, "mean": "k"})");
  std::vector<double> values;
  for (const auto& plan : plans()) {
    for (const double z : {0, 1}) {
      for (const Point& point : plan) values.push_back(point[0] + 2 * point[1] + 4 * z);
    }
  }
  use_mesh("a.vtu", with_array(prisms(), "PointData", values));
  EXPECT_NEAR(value("u", 1), 2, 1e-12);
}

TEST_F(Arrays, GmshsDataBelongToTheElementsWithTheirTags) {
  set(1, kThrough, kDischarge, kLogOfK);
  use_mesh("a.msh",
           "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 0.25 0 0\n3 1 0 0\n$EndNodes\n"
           "$Elements\n2\n9 1 2 1 1 1 2\n4 1 2 1 1 2 3\n$EndElements\n"
           "$ElementData\n1\n\"k\"\n1\n0.0\n3\n0\n1\n2\n4 3\n9 0.1\n$EndElementData\n");
  EXPECT_NEAR(value("q", 1), 1 / (0.25 / 0.1 + 0.75 / 3), 1e-9);
  expect_refusal("arrays.k.array=K", "it has no array \"K\"; its arrays are: k");
}

TEST_F(Arrays, AWallOfOnePixelIsExactInEveryDimension) {
  for (const int dimension : {1, 2, 3}) {
    set(dimension, kThrough, kDischarge, kLogOfK);
    add_raster("k", 300, 7, [](int column, int) { return column == 131 ? 1e-3 : 1; });
    EXPECT_NEAR(run(1e-3)["outputs"]["q"]["estimate"], 300.0 / 1299, 1e-6) << dimension;
  }
}

TEST_F(Arrays, ARegionFollowsAConditionOnARaster) {
  set(2, kThrough, kDischarge, R"json({"variance": 0, "mean": {"wall": "ln(0.001)", "all": 0}})json");
  add_raster("zone", 300, 7, [](int column, int) { return column == 131 ? 2 : 1; });
  problem()["domain"]["regions"]["wall"] = {{"where", "zone == 2"}};
  EXPECT_NEAR(value("q", 0), 300.0 / 1299, 1e-7);
}

TEST_F(Arrays, ACoarseLevelKeepsTheTotalOfASourceInEverySample) {
  const auto zone = [](int column, int row) { return (column + 2 * row) % 3; };
  for (const int dimension : {2, 3}) {
    set(dimension, R"({"boundary": {"xmax": {"value": 0}}, "source": "zone == 1 ? a * r * r : b^2 * r"})",
        kDischarge);
    problem()["parameters"] = parse_json(R"({"a": {"normal": {}}, "b": {"uniform": {}}})");
    add_raster("r", 90, 70, rough);
    add_raster("zone", 45, 70, zone);
    std::array<double, 2> totals{};
    for (int k = 0; k < 6300; ++k) {
      const bool is_first = zone(k % 90 / 2, k / 90) == 1;
      totals[is_first ? 0 : 1] += std::pow(rough(k % 90, k / 90), is_first ? 2 : 1) / 6300;
    }
    for (const Json& sample : samples(0, 3)) {
      EXPECT_NEAR(sample["q"],
                  sample["a"].get<double>() * totals[0] + std::pow(sample["b"].get<double>(), 2) * totals[1],
                  1e-6);
    }
  }
}

TEST_F(Arrays, ALevelBelowTheMeshKeepsTheTotalOfItsSource) {
  set(2, R"({"boundary": {"xmax": {"value": 0}}, "source": "k"})", kDischarge);
  VtuGrid grid;
  std::vector<double> values;
  for (int row = 0; row < 32; ++row) {
    for (int column = 0; column < 32; ++column) {
      grid.add(9, VtuGrid::square(column / 32.0, row / 32.0, 1 / 32.0));
      values.push_back(column == 11 && row == 20 ? 1024 : 0);
    }
  }
  use_mesh("a.vtu", with_array(grid, "CellData", values));
  EXPECT_NEAR(value("q", -1), 1, 1e-6);
}

TEST_F(Arrays, LayersThatNoCoarseLevelSeesAreInTheErrorBar) {
  for (const double contrast : {1.5, 100.0}) {
    set(1, kThrough, kDischarge, kLogOfK);
    add_raster("k", 128, 1, [&](int column, int) { return column % 2 == 0 ? contrast : 1; });
    EXPECT_NEAR(run(0.005)["outputs"]["q"]["estimate"], 2 / (1 + 1 / contrast), 0.005);
  }
}

TEST_F(Arrays, APulseOfARastersRechargeIsMetByTheSteps) {
  set(1, R"json({"storage": "s", "initial": 0, "source": "s * (t > 0.31 && t < 0.32)"})json",
      R"({"p": {"type": "point", "of": "solution", "at": 0.4, "time": 1}})");
  add_raster("s", 100, 1, rough);
  EXPECT_NEAR(value("p", 0), 0.01, 1e-8);
}

TEST_F(Arrays, NoDataIsRefusedWithItsPlaceUnlessItIsFilledOrUnused) {
  set(2, kThrough, kDischarge, kLogOfK);
  add_raster("k", 200, 200, [](int column, int row) { return column == 150 && row == 20 ? -9999 : 2; });
  expect_refusal("field.mean=ln(k)", "problem.field.mean: it needs \"k\" at (0.7525, 0.1025)");
  expect_refusal("field.mean=k > 1", "has no data there");
  expect_refusal("field.mean=kk", "it may name: k");
  problem()["field"]["mean"] = "x < 0.5 ? ln(k) : ln(2)";
  EXPECT_NEAR(value("q", 0), 2, 1e-9);
  expect_refusal("domain.box.min=[-0.1, 0]", "it spans (0, 0) to (1, 1)");
  problem()["field"]["mean"] = "ln(k)";
  problem()["arrays"]["k"]["fill"] = 2;
  EXPECT_NEAR(value("q", 0), 2, 1e-9);
}

TEST_F(Arrays, ARunDoesNotResumeWithAnotherRaster) {
  set(1, kThrough, kDischarge, kLogOfK);
  add_raster("k", 1, 1, [](int, int) { return 2; });
  EXPECT_NEAR(run(0.01)["outputs"]["q"]["estimate"], 2, 1e-9);
  add_raster("k", 1, 1, [](int, int) { return 3; });
  expect_bad_input("run study.json --resume --set estimator.tolerance=0.01", "k.asc");
}

TEST_F(Arrays, TheFieldOfACommandTakesARasterAtItsPoints) {
  write("k.asc", "ncols 2 nrows 2 xllcorner 0 yllcorner 0 cellsize 1\n1 2\n3 4\n");
  write("points.csv", "x,y\n1.5,1.5\n0.5,0.2\n0.1,1.1\n");
  write("command.json", R"json({"plugin": "command", "problem": {"run": ["head", "-n1", "u.txt"],
      "arrays": {"k": {"file": "k.asc"}}, "inputs": {"a": {"uniform": {}}},
      "fields": {"u": {"field": {"variance": 0, "mean": "k + a"}, "meshes": "points.csv", "file": "u.txt"}},
      "outputs": {"first": {"pattern": "(\\S+)"}}}})json");
  const Json sample = result("sample command.json --output one --level 0");
  EXPECT_NEAR(sample["samples"][0]["first"], 2 + sample["named_inputs"][0]["a"].get<double>(), 1e-6);
}

}  // namespace
}  // namespace mlqmc
