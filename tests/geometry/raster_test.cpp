#include <gmock/gmock.h>

#include "geometry/arrays/grid_overlay.hpp"

namespace mlqmc {
namespace {

TEST(EsriRaster, EverySpellingGivesTheSameCells) {
  for (const char* text :
       {"ncols 3\nnrows 2\nxllcorner 10\nyllcorner 20\ncellsize 0.5\nNODATA_value -1\n1.5 2 300\n4 -1 6\n",
        "\xEF\xBB\xBFNCOLS\t3\r\nNROWS\t2\r\nXLLCENTER 10.25\r\nYLLCENTER 20.25\r\nCELLSIZE .5\r\n1.5 "
        "2\r\n3E+02 4 "
        "-9999.0\r\n+6\r\n\r\n\x1a",
        "nrows 2\nncols 3\nxllcorner 10,0\nyllcorner 20\ndx 0,5\ndy 0,5\nnodata_value nan\n1,5 2 3D2 4 -nan "
        "6",
        "ncols 3 nrows 2 xllcorner 10 yllcorner 20 cellsize 0.5 NODATA_value -3.4028234663852886e+38\n"
        "1.5 2 300 4 -3.402823e+38 6"}) {
    const RasterData raster = parse_esri_raster(text, "a.asc");
    EXPECT_EQ(raster.at(10.01, 20.99), 1.5) << text;
    EXPECT_EQ(raster.at(11.49, 20.51), 300) << text;
    EXPECT_EQ(raster.at(11.01, 20.01), 6) << text;
    EXPECT_TRUE(std::isnan(raster.at(10.7, 20.2))) << text;
    EXPECT_TRUE(std::isnan(raster.at(9.99, 20.2))) << text;
  }
}

TEST(EsriRaster, AFaultIsNamedWithItsLine) {
  const std::string header = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\n";
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {header + "cellsize 1\n1",
            "a.asc: line 6: ncols and nrows announce 2 values, but there are only 1"},
           {header + "cellsize 1\n1 2 3", "there are more"},
           {header + "cellsize 1\n1,0,2", "line 6: expected a number"},
           {header + "1 2", "lacks cellsize"},
           {header + "cellsize 0\n1 2", "cellsize must be greater than 0"},
           {header + "xllcenter 0\ncellsize 1\n1 2", "both xllcorner and xllcenter"},
           {"II*", "gdal_translate"}}) {
    const auto parse = [contents = text] { parse_esri_raster(contents, "a.asc"); };
    EXPECT_THAT(parse, testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr(message)));
  }
}

// The part of the unit simplex with x ≥ a and y ≥ b is a copy of it, (1 − a − b) times as wide.
TEST(GridOverlay, TheSharesOfATriangleAndATetrahedronAreExact) {
  const RasterData raster{{9, 6}, {-0.1, -0.2}, {0.1, 0.25}, std::vector<double>(54)};
  GridOverlay overlay(std::array{&raster}, {});
  for (const int dimension : {2, 3}) {
    double all = 0;
    double corner = 0;
    overlay.split({dimension, {{{1, 0, 0}, {0, 0, 0}, {0, 1, 0}, {0, 0, 1}}}},
                  [&](double x, double y, double share) {
                    all += share;
                    if (x > 0.2 && y > 0.3) corner += share;
                  });
    EXPECT_NEAR(all, 1, 1e-14);
    EXPECT_NEAR(corner, std::pow(0.5, dimension), 1e-14);
  }
}

}  // namespace
}  // namespace mlqmc
