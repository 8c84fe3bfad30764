#include <gmock/gmock.h>

#include <bit>

#include "geometry/files/mesh_file.hpp"
#include "support/errors.hpp"

namespace mlqmc {
namespace {

using testing::HasSubstr;

// A 2 × 1 rectangle: node tags with gaps, a parametric node, mixed orientation, one tag in two dimensions,
// a cell in two groups, and a node that no cell uses.
constexpr std::string_view kRectangle = R"($MeshFormat
4.1 0 8
$EndMeshFormat
$PhysicalNames
2
1 7 "left bank"
2 7 "sand"
$EndPhysicalNames
$Entities
0 1 2 0
1 0 0 0 0 1 0 1 7 0
1 0 0 0 2 1 0 1 7 0
2 0 0 0 2 1 0 2 7 9 0
$EndEntities
$Nodes
2 5 3 99
1 1 1 1
40
0 1 0 0.5
2 1 0 4
10
3
25
99
0 0 0
2 0 0
2 1 0
8 8 0
$EndNodes
$Elements
3 3 1 3
1 1 1 1
1 10 40
2 1 2 1
2 10 3 25
2 2 2 1
3 10 40 25
$EndElements
$Comments
anything
$EndComments
)";

std::string replaced(std::string_view original, std::string_view from, std::string_view to) {
  std::string text(original);
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

void expect_rectangle(const Mesh& mesh) {
  EXPECT_EQ(mesh.dimension, 2);
  EXPECT_EQ(mesh.vertices.size(), 4);
  EXPECT_DOUBLE_EQ(measure(mesh), 2);
  EXPECT_DOUBLE_EQ(region_measure(mesh, require_group(mesh.regions, "sand")), 2);
  EXPECT_DOUBLE_EQ(region_measure(mesh, require_group(mesh.regions, "9")), 1);
  EXPECT_DOUBLE_EQ(boundary_measure(mesh, require_group(mesh.boundaries, "left bank")), 1);
}

TEST(Gmsh, ReadsCellsAndGroupsHoweverTheTextWasSaved) {
  expect_rectangle(parse_mesh(kRectangle, "a.msh"));
  expect_rectangle(parse_mesh("\xEF\xBB\xBF" + replaced(kRectangle, "\n", " \r\n"), "a.msh"));
  expect_rectangle(parse_mesh(replaced(kRectangle, "\n", "\r"), "a.msh"));
}

TEST(Gmsh, KeepsOnlyTheCornersOfHigherOrderCells) {
  expect_rectangle(
      parse_mesh(replaced(kRectangle, "2 1 2 1\n2 10 3 25", "2 1 9 1\n2 10 3 25 99 99 99"), "a.msh"));
}

std::string binary_triangle(bool swapped) {
  std::string bytes;
  const auto put = [&](auto... values) {
    const auto put_one = [&](auto value) {
      auto raw = std::bit_cast<std::array<char, sizeof(value)>>(value);
      if (swapped) std::ranges::reverse(raw);
      bytes.append(raw.data(), raw.size());
    };
    (put_one(values), ...);
  };
  bytes += "$MeshFormat\n4.1 1 8\n";
  put(1);
  bytes += "\n$EndMeshFormat\n$Nodes\n";
  put(1L, 3L, 1L, 3L, 2, 1, 0, 3L, 1L, 2L, 3L, 0.0, 0.0, 0.0, 3.0, 0.0, 0.0, 0.0, 1.0, 0.0);
  bytes += "\n$EndNodes\n$Elements\n";
  put(1L, 1L, 1L, 1L, 2, 1, 2, 1L, 1L, 1L, 2L, 3L);
  return bytes + "\n$EndElements\n";
}

TEST(Gmsh, ReadsBinaryFilesInEitherByteOrder) {
  for (const bool swapped : {false, true})
    EXPECT_DOUBLE_EQ(measure(parse_mesh(binary_triangle(swapped), "a.msh")), 1.5);
}

TEST(Gmsh, RefusesEveryTruncatedFileByName) {
  for (const std::string& whole : {std::string(kRectangle), binary_triangle(false)}) {
    for (std::size_t size = 0; size < whole.find("$EndElements") + 12; ++size) {
      ASSERT_THAT(refusal([&] { parse_mesh(whole.substr(0, size), "cut.msh"); }), HasSubstr("cut.msh: "))
          << size;
    }
  }
}

TEST(Gmsh, NamesThePlaceOfAMistake) {
  const auto message = [](std::string_view from, std::string_view to) {
    return refusal([&] { parse_mesh(replaced(kRectangle, from, to), "a.msh"); });
  };
  EXPECT_THAT(message("8 8 0", "8,5 8 0"), HasSubstr("a.msh: line 28: expected a number but found \"8,5\""));
  EXPECT_THAT(message("2 10 3 25", "2 10 4 25"), HasSubstr("line 35: an element uses node 4"));
  EXPECT_THAT(message("2 1 0 4", "2 1 0 4000000000"), HasSubstr("4000000000 items"));
  EXPECT_THAT(message("\n2 0 0\n", "\n1 0.5 0\n"), HasSubstr("is flat"));
  EXPECT_THAT(message("\n2 0 0\n", "\nnan 0 0\n"), HasSubstr("not finite"));
  EXPECT_THAT(refusal([] { read_mesh("no such.msh"); }), HasSubstr("no such.msh: cannot read"));
}

}  // namespace
}  // namespace mlqmc
