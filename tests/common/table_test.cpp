#include <fmt/core.h>
#include <gmock/gmock.h>

#include "common/table/table.hpp"
#include "support/errors.hpp"
#include "support/text.hpp"

namespace mlqmc {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::IsNan;
using Numbers = std::vector<std::vector<double>>;

Table table_of(const std::string& contents) {
  return parse_table(contents, "a.csv", std::vector<ColumnRequest>{{{"x"}}, {{"value", "coefficient"}}});
}

Numbers rows_of(const std::string& contents) {
  Numbers rows;
  for (const TableRow& row : table_of(contents).rows) rows.push_back(row.values);
  return rows;
}

void expect_clean(const Numbers& expected, const std::vector<std::string>& files) {
  for (const std::string& contents : files) {
    SCOPED_TRACE(contents);
    ASSERT_EQ(refusal([&] { rows_of(contents); }), "(accepted)");
    EXPECT_EQ(rows_of(contents), expected);
    EXPECT_THAT(table_of(contents).notes, IsEmpty());
  }
}

void expect_noted(const std::string& contents, const Numbers& expected, const std::string& note) {
  EXPECT_EQ(rows_of(contents), expected) << contents;
  EXPECT_THAT(table_of(contents).notes, ElementsAre(HasSubstr(note))) << contents;
}

void expect_refusals(const std::vector<std::pair<std::string, std::string>>& files) {
  for (const auto& file : files)
    EXPECT_THAT(refusal([&] { rows_of(file.first); }), HasSubstr(file.second)) << file.first;
}

const Numbers kTwoRows{{0.5, -1.25}, {2, 0.03}};

TEST(Table, ReadsTheSameHoweverItWasSaved) {
  const std::string clean = "x,value\n0.5,-1.25\n2,3e-2\n";
  expect_clean(kTwoRows,
               {clean, "\xEF\xBB\xBF" + clean, as_utf16(clean), replaced(clean, "\n", "\r\n"),
                replaced(clean, "\n", "\r"), replaced(clean, ",", "\t"), replaced(clean, ",", "   "),
                "sep=;\nx;value\n0,5;-1,25\n2;3e-2", "VALUE , X (m)\n-1.25, +.5\n0.03, 2.\n",
                "Boreholes, spring \xE9t\xE9,,\n\nname,x,note,Value\n\"#1, old\",0.5,\"a "
                "\"\"b\"\"\nc\",-1.25\n,,,\n\n#2,2,,0.03,,\n",
                "# x,value\n\"0,5\",\"\u22121,25\"\n# checked\n2,\"0,03\"\n",
                "  X  VALUE \n  0.5D+00 -0.125D+01 \n  2.0d0  3.0D-02 \n",
                "x\t\tvalue\tsd\n0.5\t-1.25\t1\n2 \t 0.03\t\t1\n",
                "```\n| x | value |\n|--:|--:|\n| 0.5 | -1.25 |\n| 2 | 0.03 |\n```\n"});
}

TEST(Table, HeadingsStayAboveTheirColumns) {
  expect_clean(
      kTwoRows,
      {"# x value sd\n0.5 -1.25 7\n2 0.03 8\n", "% Columns: x value sd\n0.5 -1.25 7\n2 0.03 8\n",
       "#\tx\tvalue\tsd\n0.5\t-1.25\t7\n2\t0.03\t8\n", "# x,value,sd\n0.5 -1.25 7\n2 0.03 8\n",
       "# x value sd\n0.5, -1.25, 7\n2, 0.03, 8\n", "x [m] value (m / d) a b\n0.5 -1.25 7 7\n2 0.03 8 8\n",
       "x (m, UTM),value,sd\n0.5,-1.25,7\n2,0.03,8\n", "Table of x and value\nx value\n0.5 -1.25\n2 0.03\n",
       "x value remark\n0.5 -1.25 very good\n2 0.03\n", "x value\n0.5 -1.25 # new\n#9 9\n2 0.03\n"});
}

TEST(Table, SkipsRowNames) {
  expect_clean(kTwoRows, {"\"x\" \"value\"\n\"7\" 0.5 -1.25\n\"3\" 2 0.03\n",
                          "x value\nA 0.5 -1.25\nB 2 0.03\n", ",x,value\n0,0.5,-1.25\n1,2,0.03\n",
                          "\"\",\"X\",\"x\",\"value\"\n1,1,0.5,-1.25\n2,2,2,0.03\n"});
  expect_noted("x value\n1 0.5 -1.25\n2 2 0.03\n", kTwoRows, "row's number");
  expect_noted("# x value\n1 0.5 -1.25\n2 2 0.03\n", kTwoRows, "row's number");
}

TEST(Table, ReadsGslib) {
  expect_clean(kTwoRows, {"x value\n3\nwell number\nX    feet\nValue\n1 0.5 -1.25\n2 2 0.03\n",
                          "\n2 10 1 1\nx\nvalue\n0.5,-1.25\n2,0.03\n"});
}

TEST(Table, AFirstRowThatIsMistypedThroughoutDoesNotPassForUnits) {
  for (const std::string header : {"title\n2\nx\nvalue\n", "x value\n"})
    EXPECT_THAT(refusal([&] { rows_of(header + "O.5 l.25\n2 0.03\n"); }), HasSubstr("is not a number"));
  EXPECT_THAT(table_of("title\n2\nx\nvalue\nx.5 a1\n2 0.03\n").notes,
              ElementsAre(HasSubstr("line 5: left out")));
}

TEST(Table, SkipsUnitsAndRepeatedHeaders) {
  expect_clean(kTwoRows,
               {"name,x,value\n,m,m2/d\nA,0.5,-1.25\nB,2,0.03\n", "x;value\n[m];1/d\n0,5;-1,25\n2;0,03\n",
                "name x value\n(m) (-)\nA 0.5 -1.25\nB 2 0.03\n",
                "x,value\nm,-\n0.5,-1.25\n\xEF\xBB\xBFx,value\nm,-\n2,0.03\n"});
}

TEST(Table, ReadsThousandsMarksThatTheNumbersProve) {
  expect_clean({{1200.5, 1250}, {7, 850}},
               {"x,value\n\"1,200.5\",\"1,250\"\n7,850\n", "x;value\n1.200,5;1.250\n7;850\n",
                "x;value\n1\u00A0200,5;1\u202F250\n7;850\n", "x;value\n1'200.5;1\u2019250\n7;850\n",
                "x,value\n1200.5,\"1,250\"\n7,850.0\n"});
  expect_clean({{2, 1.25}, {7, 850}}, {"x,value\n2,1.250\n7,850\n", "x;value\n2;1,2500\n7;850\n",
                                       "x;value\n2;1,250E+00\n7;850\n", "x;value;z\n2;1,250;0,5\n7;850;1\n"});
  expect_noted("x,value\n0.5,\"1,250\"\n", {{0.5, 1250}}, "a.csv: line 2: \"1,250\" is read as 1250");
  expect_noted("x;value\n2;1,250\n", {{2, 1.25}}, "is read as 1.25");
}

TEST(Table, RefusesThousandsMarksThatCouldBeDecimal) {
  expect_refusals({{"x,value\n2,\"1,250\"\n7,850\n", "line 2: \"1,250\" may have a thousands mark"},
                   {"x;value\n7;850\n2;1.250\n", "line 3: \"1.250\" may have a thousands mark"},
                   {"x\tvalue\n2\t1,250\n", "Write 1250 and remove all thousands marks, or write 1,2500"},
                   {"x;value\n1.250;1,250\n", "may have a thousands mark"},
                   {"x;value\n512.34;7\n1;1,5\n", "line 3: \"1,5\" has a different decimal mark"},
                   {"x,value\n1,\"12,50,0\"\n", "is not a number"}});
}

TEST(Table, RefusesRowsThatDoNotLineUp) {
  expect_refusals({{"x,value\n1,5,2,5\n", "line 2: it has 4 fields"},
                   {"x,value\n1,1,250\n2,2,500\n", "thousands marks"},
                   {"x,value,note\n1,1,250,\n2,850,\n", "line 2: it has 4 fields"},
                   {"x value\n200 1 250\n700 2 500\n", "spaces between thousands"},
                   {"# x value\n200 1 0.1\n700 2 0.1\n", "name every column"},
                   {"name x value\nA 1 2 0.1\nB 3 4 0.1\n", "name every column"},
                   {"id x value\n1 1 2 0.1\n2 3 4 0.1\n", "name every column"},
                   {"x value sd\n1 2 0.1\n3 0.1\n", "line 3: it has 2 fields"},
                   {"Well ID x value sd\nA 1 2 0.1\n", "quotes around headings"},
                   {"name,x,value\nA,1,2\nB;3;4\n", "line 3: it has 1 field,"}});
}

TEST(Table, MissingValuesAreNotANumber) {
  for (const std::string word : {"", "NA", "nan", "#N/A", "n/a", "-", "NULL"}) {
    EXPECT_THAT(rows_of(fmt::format("x,value\n1,{0}\n{0},2\n", word)),
                ElementsAre(ElementsAre(1, IsNan()), ElementsAre(IsNan(), 2)));
  }
}

TEST(Table, ASummaryIsKnownByItsNumbers) {
  const std::string rows = "name,x,value\nA,0.5,-1.25\nB,2,0.03\n";
  expect_noted(rows + "Total,2.5,-1.22\n", kTwoRows, "line 4: the row \"Total\" is left out");
  expect_noted(rows + "Average,1.3,-0.6\n", kTwoRows, "left out");
  expect_noted(rows + "Mean:,,-0.61\n", kTwoRows, "left out");
  expect_noted(replaced(rows, "B", "Total"), kTwoRows, "is read as data");
  expect_clean(kTwoRows, {"x,value,quality\n0.5,-1.25,good\n2,0.03,average\n"});
}

TEST(Table, ChoosesAmongSimilarHeadings) {
  const std::vector<ColumnRequest> requests{
      {{"K"}}, {{"T (m2/s)"}}, {{"head"}, {"level"}}, {{"depth"}, {"k"}}, {{"absent"}, {}, true}};
  const Table table = parse_table("k,K,T (m2/d),T (m2/s),level,Head\n1,2,3,4,5,6\n", "a.csv", requests);
  EXPECT_THAT(table.rows[0].values, ElementsAre(2, 4, 6, 1, IsNan()));
  EXPECT_EQ(table.columns[2].heading, "Head");
  EXPECT_EQ(table.columns[4].name, "");
}

TEST(Table, NamesTheLineOfAMistake) {
  expect_refusals({{"x,value\n\n1,<5\n", "a.csv: line 3: \"<5\" is not a number"},
                   {"x,value\n1,2\n#DIV/0!,3\n", "line 3: \"#DIV/0!\" is not a number"},
                   {"x,value\n1,inf\n2,3\n", "line 2: \"inf\" is not a number"},
                   {"name,x,value\nA,1,error\nB,2,3\n", "line 2: \"error\" is not a number"},
                   {"x,value\n1,\"2\n", "line 2: a quote is never closed"},
                   {"x,value,coefficient\n1,2,3\n", "line 1: the columns \"value\" and \"coefficient\""},
                   {"x,value\n", "no rows"},
                   {"Wells\nx;logK\n1;2\n",
                    "line 2: no column is named value or coefficient; the header has \"x\", \"logK\""},
                   {"1,2\n", "no line names the columns x, value or coefficient"},
                   {"PK\x03\x04", "save the table as CSV"},
                   {"\n", "is empty"}});
}

TEST(Table, AColumnOfTextNamesTheRows) {
  const auto labels_of = [](const std::string& contents) {
    std::vector<std::string> labels;
    const std::vector<ColumnRequest> numbers{{{"x"}}};
    for (const TableRow& row : parse_table(contents, "a.csv", numbers, "", {{"name"}, {}, true}).rows)
      labels.push_back(row.label);
    return labels;
  };
  EXPECT_THAT(labels_of("x;Name\n0,5;\"Mill; west\"\n1;007\n2;NA\n"), ElementsAre("Mill; west", "007", ""));
  EXPECT_THAT(labels_of("x,y\n1,2\n"), ElementsAre(""));
}

}  // namespace
}  // namespace mlqmc
