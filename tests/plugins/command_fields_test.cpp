// The random fields that the command plugin writes for a model.
#include "geometry/files/vtu_arrays.hpp"
#include "support/command_study.hpp"
#include "support/vtu_grid.hpp"

namespace mlqmc {
namespace {

using testing::HasSubstr;

class CommandFields : public CommandStudy {
 protected:
  /// The midpoints of equal parts of the unit interval.
  void write_midpoints(int count) const {
    std::string table = "x\n";
    for (int k = 0; k < count; ++k) table += fmt::format("{}\n", (k + 0.5) / count);
    write(fmt::format("{}.csv", count), table);
  }

  /// A field k on two squares of the materials 1 and 2. The model keeps a copy of its folder.
  void write_squares_study(const std::string& changes) const {
    VtuGrid grid;
    grid.add(9, VtuGrid::square(0, 0, 1), 1);
    grid.add(9, VtuGrid::square(1, 0, 1), 2);
    write("mesh.vtu", grid.text());
    Json problem =
        parse_json(R"({"inputs": {"level": {"normal": {"mean": 5, "variance": 0}}}, "fields": {"k": {
      "field": {"smoothness": 1, "correlation_length": 1}, "meshes": "mesh.vtu", "file": "in/site.vtu"}}})");
    problem.merge_patch(parse_json(changes));
    write_study(R"(cp -r in "$TEST_FOLDER"; echo y = 1)", format_json(problem));
  }

  [[nodiscard]] std::vector<double> written(const std::string& array) const {
    return read_vtu_array(read("in/site.vtu"), "site.vtu", array);
  }
};

TEST_F(CommandFields, AnInputThatACoordinateHidesGetsAWarning) {
  write_squares_study(R"({"inputs": {"x": {"normal": {}}}, "fields": {"k": {"field": {"mean": "2 * x"}}}})");
  EXPECT_THAT(document("check")["warnings"].dump(), HasSubstr("not the input of that name"));
}

TEST_F(CommandFields, AFileOfValuesNeedsAValueForEachCellOfAVtuMesh) {
  write_squares_study(R"({"fields": {"k": {"file": "in/k.txt"}}})");
  VtuGrid grid;
  grid.add(6, VtuGrid::square(0, 0, 1), 1);  // A strip of two triangles.
  write("mesh.vtu", grid.text());
  EXPECT_THAT(command("check").errors, HasSubstr("strips or chains"));
}

TEST_F(CommandFields, TheLevelsAreCoupledAndGiveTheMomentsOfTheIntegral) {
  for (const int count : {4, 8, 16}) write_midpoints(count);
  write_study(
      R"(awk '{u += $1; k += $2} END {print "square =", (u / NR) ^ 2, "mean =", k / NR, "product =", u * k / NR / NR}' values)",
      R"x({"inputs": null, "levels": [{"cost": 0.003}, {"cost": 0.003}, {"cost": 0.003}], "finest_is_exact": true,
    "fields": {
      "u": {"field": {"smoothness": 0.5, "correlation_length": 1}, "meshes": ["4.csv", "8.csv", "16.csv"], "file": "values"},
      "k": {"field": {"smoothness": 0.5, "correlation_length": 1, "lognormal": {"mean": 2, "variance": 1}},
            "meshes": ["4.csv", "8.csv", "16.csv"], "file": "values"}},
    "outputs": {"square": {"pattern": "square = (\\S+)"}, "mean": {"pattern": "mean = (\\S+)"},
                "product": {"pattern": "product = (\\S+)"}}})x");
  const Json result = document("run", "--set estimator.max_samples=9999 --set estimator.tolerance=0.04");
  // The double integral of exp(-|s - t|) is 2 / e. The two fields are independent.
  for (const auto& [name, answer] :
       {std::pair{"square", 2 / std::numbers::e}, {"mean", 2.0}, {"product", 0.0}})
    EXPECT_NEAR(result["outputs"][name]["estimate"], answer, 3 * 0.04) << name;
  const Json levels = document("convergence", "--max-level 2 --points 2")["levels"];
  const auto variance = [&](int level) {
    return levels[level]["outputs"]["mean"]["sample_variance"].get<double>();
  };
  EXPECT_LT(variance(2), 0.02 * variance(0));
}

TEST_F(CommandFields, ATransformReplacesTheFieldThatIsWritten) {
  write_squares_study(
      R"({"fields": {"k": {"field": {"mean": {"1": -20, "2": 20}, "transform": "u < 0 ? level : x"}}}})");
  static_cast<void>(document("check"));
  EXPECT_THAT(written("k"), testing::ElementsAre(5, 1.5));
}

using SlowCommandFields = CommandFields;

TEST_F(SlowCommandFields, ACorrelationLengthMayNameAnInput) {
  write_midpoints(2);
  write_study(
      R"(awk '{u[NR] = $1} END {print "y =", (u[1] - u[2]) ^ 2}' values)",
      R"({"inputs": {"l": {"discrete": {"values": [0.2, 50], "weights": [1, 3]}}}, "finest_is_exact": true, "fields": {"u": {
    "field": {"smoothness": 0.5, "correlation_length": "l"}, "meshes": "2.csv", "file": "values"}}})");
  const Json result = document("run", "--set estimator.max_samples=9999 --set estimator.tolerance=0.1");
  // The median length alone would give 0.02.
  EXPECT_NEAR(result["outputs"]["y"]["estimate"], 2 - 0.5 * std::exp(-2.5) - 1.5 * std::exp(-0.01), 0.3);
}

TEST_F(CommandFields, MomentsFollowRegionsCoordinatesAndInputs) {
  write_squares_study(R"({"fields": {"k": {"field": {"mean": {"1": "level + x", "2": -1}, "variance": 0}},
    "n": {"field": {"mean": "y", "variance": 0}, "meshes": "./mesh.vtu", "file": "in/site.vtu", "place": "vertices",
          "of": "coefficient", "array": "porosity"}}})");
  ASSERT_EQ(command("check").status, 0) << read("errors");
  EXPECT_THAT(written("k"), testing::ElementsAre(5.5, -1));
  constexpr double kE = std::numbers::e;
  EXPECT_THAT(written("porosity"), testing::ElementsAre(1, 1, kE, kE, 1, 1, kE, kE));
}

TEST_F(CommandFields, AnExactObservationHoldsAndATableShowsThePoints) {
  write("wells.csv", "x,y,coefficient\n1.5,0.5,7\n");
  write_squares_study(R"({"fields": {"k": {"file": "in/k.csv", "array": "k, m/s",
    "field": {"lognormal": {"mean": 3, "variance": 4}, "observations": {"file": "wells.csv"}}}}})");
  ASSERT_EQ(command("check").status, 0) << read("errors");
  const std::vector<std::string> lines = lines_of("in/k.csv");
  ASSERT_EQ(lines.size(), 3);
  EXPECT_EQ(lines[0], "x,y,z,\"k, m/s\"");
  EXPECT_THAT(lines[2], testing::StartsWith("1.5,0.5,0,"));
  EXPECT_NEAR(std::stod(lines[2].substr(10)), 7, 1e-4);
}

TEST_F(CommandFields, OutputsComeFromTheArraysOfAVtuFile) {
  write_squares_study(R"({"fields": {"k": {"field": {"mean": "x", "variance": 0}}}, "outputs": {
    "sum": {"file": "in/site.vtu", "array": "k", "reduce": "sum"}, "mean": {"file": "in/site.vtu", "array": "k", "reduce": "mean"},
    "min": {"file": "in/site.vtu", "array": "k", "reduce": "min"}, "max": {"file": "in/site.vtu", "array": "k", "reduce": "max"}}})");
  EXPECT_EQ(document("check")["trials"][0]["means"],
            parse_json(R"({"sum": 2, "mean": 1, "min": 0.5, "max": 1.5})"));
  EXPECT_THAT(command("check", "--set problem.outputs.sum.reduce=null").errors,
              HasSubstr("has 2 values; give \"reduce\""));
  EXPECT_THAT(command("check", "--set problem.outputs.sum.array=K").errors,
              HasSubstr("the arrays are: k, MaterialIDs"));
}

TEST_F(CommandFields, MistakesAreRefusedBeforeTheFirstEvaluation) {
  for (const int count : {4, 8}) write_midpoints(count);
  write("millimetres.csv", "x\n0\n200\n400\n600\n1000\n");
  write("gap.csv", "x,y\n0,0\n1,\n2,1\n");
  const std::string two_levels = R"(, "file": "k.txt"}}, "levels": [{}, {}]})";
  for (
      const auto& [changes, message] : std::vector<std::pair<std::string, std::string>>{
          {R"({"fields": {"k": {"file": "../k.vtu"}}})", "fields.k.file: must be a file's relative path"},
          {R"({"fields": {"k": {"file": "model.sh"}}})",
           "fields.k.file: a template or a folder has this name"},
          {R"({"fields": {"k": {"meshes": "4.csv"}}})", "4.csv is no VTU file"},
          {R"({"fields": {"k": {"meshes": "gap.csv"}}})", "gap.csv: line 3: a coordinate is missing"},
          {R"({"fields": {"k": {"meshes": ["4.csv", "8.csv"]}}})", "has 2 files, but problem.levels has 1"},
          {R"({"fields": {"k": {"meshes": ["8.csv", "4.csv"])" + two_levels, "from coarse to fine"},
          {R"({"fields": {"k": {"meshes": ["4.csv", "millimetres.csv"])" + two_levels, "in one unit"},
          {R"({"fields": {"k": {"field": {"len_scale": 1}}}})", "did you mean \"correlation_length\""},
          {R"({"fields": {"k": {"field": {"correlation_length": [1, 1, 1]}}}})", "the domain is 2D"},
          {R"({"fields": {"k": {"field": {"mean": "levle"}}}})", "problem.inputs has: level"},
          {R"({"fields": {"k": {"field": {"mean": {"1": 0}}}}})", "add its region \"2\""},
          {R"({"fields": {"n": {"field": {"variance": 0}, "meshes": "mesh.vtu", "file": "in/site.vtu", "array": "k"}}})",
           "give each an array of its own"}}) {
    write_squares_study(changes);
    expect_bad_input("check study.json", message);
  }
}

}  // namespace
}  // namespace mlqmc
