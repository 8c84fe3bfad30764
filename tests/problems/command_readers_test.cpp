// What the command plugin makes of the text that programs write, and how it writes numbers for them.
#include <gmock/gmock.h>

#include <nlohmann/json.hpp>
#include <random>

#include "problems/command/fixed_width.hpp"
#include "problems/command/output_reader.hpp"
#include "problems/external/gathering.hpp"

namespace mlqmc::command {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const ExternalOutput kHydrograph{.name = "h", .times = {1, 2.5}, .axis = "t", .no_data = {-999}};

double by_pattern(const std::string& pattern, std::string_view text) {
  return pattern_reader(pattern)(text, {}).values.at(0);
}

Reading hydrograph(std::string_view text) { return series_reader("h")(text, kHydrograph); }

template <class Error>
auto throws_with(const std::string& words) {
  return testing::ThrowsMessage<Error>(HasSubstr(words));
}

TEST(CommandReaders, FortransExponentsAreRead) {
  for (const auto& [text, value] : {std::pair{"1.5-104", 1.5e-104},
                                    {"-.25+101", -0.25e101},
                                    {"1.5D-02", 0.015},
                                    {"+2.Q1", 20.0},
                                    {"1.0-400", 0.0}})
    EXPECT_EQ(whole_text_reader()(text, {}).values.at(0), value);
  for (const char* text : {"1.5-10", "2024-101", "1.5e", "1e400", ".", "--1", "0x10"})
    EXPECT_THROW(whole_text_reader()(text, {}), std::invalid_argument) << text;
}

TEST(CommandReaders, APatternThatTakesPartOfANumberIsAMisreading) {
  for (const auto& [pattern, text] : {std::pair{"q = ([-+0-9.]+)", "q = 1.5E-05"},
                                      {"q = ([-+0-9.eE]+)", "q = 1.5D-05"},
                                      {"q = ([0-9.]+)", "q = 1.5-104"},
                                      {"q = (\\d+)", "q = 1.5"},
                                      {"q.*(\\d+\\.\\d+)", "q = 12.5"},
                                      {"q\\D*([0-9.]+)", "q = -2.5"},
                                      {"[0-9.]+", "q = 1.5e-05"},
                                      {"q = ([0-9.e]+)", "q = 1.5e-05"}})
    EXPECT_THAT([&] { by_pattern(pattern, text); }, throws_with<Misreading>("only part of the number"))
        << pattern;
  EXPECT_THAT(pattern_reader("(\\d\\.\\d\\d)")("3.14159", {}).doubt, HasSubstr("3.14159"));
}

TEST(CommandReaders, ANumberMayTouchTextAndOtherFields) {
  for (const auto& [pattern, text] : {std::pair{"q = ([0-9.]+)", "q = 2.5days"},
                                      {"(\\d\\.\\d)", "It is 2.5."},
                                      {"([0-9.]+)$", "well-2.5"},
                                      {"(\\d[0-9.]*)$", "head.....2.5"},
                                      {"q = -(\\S+)", "q = -2.5"},
                                      {"^([0-9.]+)", "2.5-104.25"},
                                      {"^.{3}(.{3})", "1.02.53.0"},
                                      {"depth(\\S+)", "depth2.5"},
                                      {"1\\.5(\\S+)", "1.5+2.5"}})
    EXPECT_EQ(by_pattern(pattern, text), 2.5) << text;
}

TEST(CommandReaders, ALastLineWithoutANumberDoesNotYieldToAnEarlierOne) {
  for (const std::string last :
       {" NaN", " -nan", " +Infinity", " inf", "********", " ********", " -1.#IND00", " nan(ind)"}) {
    for (const char* pattern : {"y =\\s+([-+0-9.eE]+)", "^y =\\s*(\\d+\\.\\d+)"})
      EXPECT_THROW(by_pattern(pattern, "y = 1.0\r\ny =" + last + "\r\ndone\r\n"), std::invalid_argument)
          << last;
  }
  EXPECT_THAT([] { by_pattern("^([0-9.]+)$", "1.0\n*****\n"); },
              throws_with<std::invalid_argument>("asterisks"));
  for (const char* text :
       {"y = NaN\ny = 2.5\n", "y = 2.5\nresidual = NaN\n*** done ***\n", "y = 2.5\ny = information\n"})
    EXPECT_EQ(by_pattern("y = ([0-9.]+)", text), 2.5) << text;
  EXPECT_EQ(by_pattern("([0-9.]+)\\s*$", "2.5\n*** done ***\n" + std::string(60, '*')), 2.5);
}

TEST(CommandReaders, ARepeatedHeadingIsAMisreading) {
  EXPECT_THAT([] { column_reader("h")("t,h,h\n1,2,3\n", {}); }, throws_with<Misreading>("repeated"));
  EXPECT_THAT([] { hydrograph("t h t\n1 2 3\n"); }, throws_with<Misreading>("repeated"));
  EXPECT_THAT(column_reader("h")("q,h,q\n1,2,3\n", {}).values, ElementsAre(2));
}

TEST(CommandReaders, ASeriesIsInterpolatedInTheLastTable) {
  for (const char* text :
       {"t,h\n0,0\n2,4\n3,6\n", "h;t\r\n6;3\r\n0;0\r\n",
        "# t h\n(d) (m)\n0 0\nWarning: slow step here\n3 6\nNormal end\n", "t h\n0 0\n2 4\nt h\n3 6\n",
        "t h\n0 9\n3 9\nt h\n0 0\n3 6\n", "t h\n0 0\n3 6\nt q\n4 1\n", "t,h\n1.000001,2\n2.499999,5\n",
        "t,h\n0,NaN\n1,7\n1,2\n2.5,5\n3,***\n"}) {
    EXPECT_THAT(hydrograph(text).values, ElementsAre(2, 5)) << text;
  }
}

TEST(CommandReaders, ASeriesIsNeverExtrapolatedOrGuessed) {
  for (const auto& [text, cause] : {std::pair{"t,h\n0,0\n2.49,4\n", "ends too early"},
                                    {"t,h\n1.1,0\n3,4\n", "begins too late"},
                                    {"t,h\n0,0\n3,1\n2,1\n4,1\n", "rise or fall"},
                                    {"t,h\n0,0\n2\n3,1\n", "has 2 fields"},
                                    {"t,h\n0,0\n3,****\n", "asterisks"},
                                    {"time,h\n0,0\n", "no table"},
                                    {"t,h\n", "no row"}})
    EXPECT_THAT([&] { hydrograph(text); }, throws_with<std::invalid_argument>(cause));
}

TEST(CommandReaders, ACodeDoesNotHideInAnInterpolation) {
  EXPECT_THAT(hydrograph("t,h\n0,0\n2,4\n3,-999\n").values, ElementsAre(2, -999));
  EXPECT_EQ(hydrograph("t,h\n0,0\n2,4\n3,-1e30\n").blended_code, -1e30);
}

TEST(FixedWidth, ANumberFillsItsFieldAsPreciselyAsItCan) {
  EXPECT_EQ(in_width(1.2345678e-5, 10), "1.23457E-5");
  EXPECT_EQ(in_width(-23.456789123, 10), "-23.456789");
  EXPECT_EQ(in_width(0.5, 6), "   0.5");
  EXPECT_EQ(in_width(20.0, 5), "  20.");
  EXPECT_EQ(in_width(0.0, 3), " 0.");
  EXPECT_EQ(in_width(20, 5), "   20");
  EXPECT_EQ(in_width("ab", 4), "ab  ");
  EXPECT_EQ(in_width(1e-100, 5), std::nullopt);
  EXPECT_EQ(in_width(123456, 5), std::nullopt);
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const double value = std::exp(std::normal_distribution(0.0, 15.0)(random)) * (trial % 2 == 0 ? 1 : -1);
    // Fortran's ES10.3 has four digits.
    EXPECT_NEAR(std::stod(*in_width(value, 10)), value, 5e-4 * std::abs(value));
    EXPECT_EQ(std::stod(*in_width(value, 24)), value);
  }
}

TEST(Gathering, FindsOneTailOrBothAndRarelyEvenNumbers) {
  std::mt19937_64 random(1);
  const auto drawn = [&](double from, double to) {
    std::vector<double> uniforms(30);
    for (double& u : uniforms) u = std::fmod(std::uniform_real_distribution(from, to)(random), 1);
    return find_gathering(uniforms, 0.01);
  };
  for (const auto& [from, to] : {std::pair{0.75, 1.0}, {0.9, 1.1}}) {
    const Gathering arc = drawn(from, to).value();
    EXPECT_NEAR(arc.from, from, 0.04);
    EXPECT_NEAR(arc.length, to - from, 0.06);
  }
  int alarms = 0;
  for (int trial = 0; trial < 1000; ++trial) alarms += drawn(0, 1) ? 1 : 0;
  EXPECT_LE(alarms, 20);
}

}  // namespace
}  // namespace mlqmc::command
