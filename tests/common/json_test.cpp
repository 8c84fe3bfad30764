#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "common/json/key_check.hpp"
#include "common/json/suggestion.hpp"
#include "support/errors.hpp"

namespace mlqmc {
namespace {

using testing::HasSubstr;

TEST(Json, ReadsMarksCommentsAndUtf16) {
  const Json expected{{"é", 1}};
  EXPECT_EQ(parse_json("\xEF\xBB\xBF// note\r\n{\"é\": /* one */ 1}\r\n"), expected);
  const std::u16string wide = u"\uFEFF{\"é\": 1}";
  std::string bytes(reinterpret_cast<const char*>(wide.data()), 2 * wide.size());
  EXPECT_EQ(parse_json(bytes), expected);
  for (std::size_t k = 0; k < bytes.size(); k += 2) std::swap(bytes[k], bytes[k + 1]);
  EXPECT_EQ(parse_json(bytes), expected);
}

TEST(Json, NamesThePlaceAndRemedyOfCommonSlips) {
  const auto message = [](const std::string& text) { return refusal([&] { parse_json(text); }); };
  EXPECT_THAT(message("{\"a\": 1,\n}"), testing::AllOf(HasSubstr("line 2"), HasSubstr("Remove the comma")));
  EXPECT_THAT(message("{\"a\": 0,5}"), HasSubstr("decimals with a point"));
  EXPECT_THAT(message(R"({"a": {"b": 1, "c": {"b": 2}, "b": 3}})"),
              HasSubstr("a.b: this key is given twice"));
  EXPECT_THAT(message(std::string(100000, '[')), HasSubstr("nested"));
  EXPECT_THAT(message(R"({"a": [1, {"b": 1, "b": 2}]})"), HasSubstr("a[1].b: this key is given twice"));
  EXPECT_THAT(message(Json{{"a", std::vector<int>(10001)}}.dump()),
              HasSubstr("a[10000]: a list has at most"));
  Json wide;
  for (int key = 0; key <= 1000; ++key) wide[std::to_string(key)] = 0;
  EXPECT_THAT(message(wide.dump()), HasSubstr("at most 1000 keys"));
}

TEST(Setting, ErrorsGiveThePathAndDefaultsAreWrittenBack) {
  const auto root = Setting::parse(R"({"list": [1, "2"], "tolerence": 1e3})", "top");
  const Setting second = root.at("list").items()[1];
  EXPECT_EQ(root.at("extra", 7).whole(0, 9), 7);
  EXPECT_EQ(root.json()["extra"], 7);
  EXPECT_EQ(root.at("tolerence").whole(0, 1000), 1000);
  EXPECT_EQ(refusal([&] { return second.number(); }),
            "top.list[1]: must be a number, not \"2\"; remove the quotes");
  const schema::Type known = schema::object({{"list"}, {"extra"}, {"tolerance"}});
  EXPECT_THAT(refusal([&] { check_keys(root, known); }),
              HasSubstr("top.tolerence: unknown key; did you mean \"tolerance\"?"));
}

TEST(Suggestion, OffersOnlyWhatIsClose) {
  const std::vector<std::string> known{"mean", "mesh", "correlation_length", "variance", "12"};
  for (const auto& [typed, meant] : {std::pair{"maen", "mean"},
                                     {"Variance", "variance"},
                                     {"var", "variance"},
                                     {"corr_len", "correlation_length"},
                                     {"mesh_file", "mesh"}})
    EXPECT_THAT(suggest(typed, known, "known:"), HasSubstr(std::string("did you mean \"") + meant));
  for (const char* typed : {"nugget", "range", "x", "13", ""})
    EXPECT_EQ(suggest(typed, known, "known:"), "\n  known: mean, mesh, correlation_length, variance, 12");
}

}  // namespace
}  // namespace mlqmc
