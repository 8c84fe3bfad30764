#include "geometry/files/vtu_arrays.hpp"

#include <gmock/gmock.h>

#include "geometry/files/point_set.hpp"
#include "support/scratch_folder.hpp"
#include "support/vtu_grid.hpp"

namespace mlqmc {
namespace {

using testing::ElementsAre;

/// Two unit squares side by side, of the materials 3 and 5, and a line of the material 7.
VtuGrid squares_and_a_line() {
  VtuGrid grid;
  grid.add(9, VtuGrid::square(0, 0, 1), 3);
  grid.add(3, {{0, 0}, {2, 0}}, 7);
  grid.add(9, VtuGrid::square(1, 0, 1), 5);
  return grid;
}

std::string with_text(std::string text, const std::string& before, const std::string& added) {
  return text.insert(text.find(before), added);
}

TEST(VtuArrays, AnArrayIsAddedWhetherItsSectionIsMissingEmptyOrInUse) {
  const std::vector<double> in_cells{0.1, 1 / 3.0, -2e-300};
  const std::vector<double> at_points{1, 2, 3, 4, 5, 6, 7, 8, 9, 10};
  const std::vector<VtuTemplate::Array> arrays{{"k <\"a\" & b>", ArrayPlace::kCells},
                                               {"n", ArrayPlace::kVertices}};
  for (const char* section :
       {"", "<PointData/>", "<PointData Scalars='a>b' />", "<PointData>\r\n</PointData>"}) {
    const VtuTemplate file(with_text(squares_and_a_line().text(), "<Points>", section), "a.vtu", arrays);
    const std::string text = file.filled(std::array<std::span<const double>, 2>{in_cells, at_points});
    EXPECT_EQ(read_vtu_array(text, "b.vtu", arrays[0].name), in_cells) << section;
    EXPECT_EQ(read_vtu_array(text, "b.vtu", "n"), at_points) << section;
    EXPECT_THAT(read_vtu_array(text, "b.vtu", "MaterialIDs"), ElementsAre(3, 7, 5));
  }
}

TEST(VtuArrays, ValuesAreSharedAmongPiecesAndAnArrayOfTheSameNameIsKept) {
  const std::string piece = squares_and_a_line().piece();
  const VtuTemplate file(VtuGrid::file_of(piece + piece), "a.vtu", {{{"MaterialIDs", ArrayPlace::kCells}}});
  const std::vector<double> values{1, 2, 3, 4, 5, 6};
  const std::string text = file.filled(std::array{std::span(values)});
  EXPECT_EQ(read_vtu_array(text, "b.vtu", "MaterialIDs"), values);
  EXPECT_THAT(read_vtu_array(text, "b.vtu", "MaterialIDs_original"), ElementsAre(3, 7, 5, 3, 7, 5));
}

TEST(PointSets, TheyFollowTheFilesOrderAndRegions) {
  const ScratchFolder folder;
  folder.write("a.vtu", squares_and_a_line().text());
  std::vector<std::string> notes;
  const PointSet cells = read_point_set(folder.path() / "a.vtu", ArrayPlace::kCells, notes);
  EXPECT_THAT(cells.points, ElementsAre(Point{0.5, 0.5}, Point{1, 0}, Point{1.5, 0.5}));
  EXPECT_THAT(require_group(cells.regions, "7").members, ElementsAre(1));
  const PointSet nodes = read_point_set(folder.path() / "a.vtu", ArrayPlace::kVertices, notes);
  EXPECT_EQ(nodes.points[5], (Point{2, 0}));
  EXPECT_THAT(require_group(nodes.regions, "5").members, ElementsAre(5, 6, 7, 8, 9));

  folder.write("a.txt", "name;Z [m];x\r\nA;1,5;2\r\nB;-1;3\r\n");
  const PointSet table = read_point_set(folder.path() / "a.txt", ArrayPlace::kCells, notes);
  EXPECT_THAT(table.points, ElementsAre(Point{2, 0, 1.5}, Point{3, 0, -1}));
  EXPECT_THAT(table.axes, ElementsAre(0, 2));
}

TEST(PointSets, APolyhedronsCentreCountsEachCornerOnce) {
  VtuGrid grid;
  grid.add_prism({{0, 0}, {3, 0}, {0, 3}}, [](const Point&) { return 0; }, [](const Point&) { return 4; });
  const ScratchFolder folder;
  folder.write("a.vtu", grid.text());
  std::vector<std::string> notes;
  EXPECT_THAT(read_point_set(folder.path() / "a.vtu", ArrayPlace::kCells, notes).points,
              ElementsAre(Point{1, 1, 2}));
}

}  // namespace
}  // namespace mlqmc
