#include "geometry/files/scanner.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <stdexcept>

namespace mlqmc::inline geometry {
namespace {

constexpr std::string_view kSpace = " \t\r\n";
constexpr std::string_view kTruncated = "the file ends too early; save or copy it again";

bool is_space(char c) { return c == ' ' || c == '\n' || c == '\r' || c == '\t'; }

std::string printable(std::string_view word) {
  std::string text(word.substr(0, 30));
  std::ranges::replace_if(text, [](char c) { return c < ' ' || c > '~'; }, '?');
  return text;
}

}  // namespace

Scanner::Scanner(std::string_view contents, std::string file_name, std::size_t first_line)
    : contents_(contents), file_name_(std::move(file_name)), first_line_(first_line) {}

void Scanner::set_binary(bool swapped) {
  binary_ = true;
  swapped_ = swapped;
}

bool Scanner::at_end() {
  for (;; rest_of_line()) {
    while (position_ < contents_.size() && is_space(contents_[position_])) ++position_;
    if (position_ == contents_.size()) return true;
    if (contents_[position_] != comment_mark_) return false;
  }
}

void Scanner::fail_truncated() const { fail(kTruncated); }

std::string_view Scanner::word() {
  if (at_end()) fail(kTruncated);
  const std::size_t first = position_;
  while (position_ < contents_.size() && !is_space(contents_[position_])) ++position_;
  return contents_.substr(first, position_ - first);
}

std::string_view Scanner::rest_of_line() {
  const std::size_t end = std::min(contents_.find_first_of("\r\n", position_), contents_.size());
  std::string_view line = contents_.substr(position_, end - position_);
  position_ = std::min(end + (contents_.substr(end).starts_with("\r\n") ? 2 : 1), contents_.size());
  line.remove_prefix(std::min(line.find_first_not_of(kSpace), line.size()));
  return line.substr(0, line.find_last_not_of(kSpace) + 1);
}

void Scanner::skip_past(std::string_view marker) {
  const std::size_t found = contents_.find(marker, position_);
  if (found == std::string_view::npos) fail(fmt::format("{} is missing: {}", printable(marker), kTruncated));
  position_ = found + marker.size();
}

template <class T>
T Scanner::parsed(std::string_view kind) {
  const std::string_view text = word();
  const char* end = text.data() + text.size();
  T value{};
  const auto [stop, error] = std::from_chars(text.data() + (text[0] == '+' ? 1 : 0), end, value);
  if (text.starts_with('$'))
    fail("the section holds fewer entries than its header says; export the mesh again");
  if (error != std::errc() || stop != end) {
    fail(fmt::format("expected {} but found \"{}\"; export the mesh again", kind, printable(text)));
  }
  return value;
}

std::int64_t Scanner::text_integer() { return parsed<std::int64_t>("a whole number"); }

double Scanner::text_real() { return parsed<double>("a number"); }

std::size_t Scanner::count(std::size_t bytes) { return plausible_count(integer(bytes)); }

std::size_t Scanner::plausible_count(std::int64_t value) const {
  if (value < 0 || static_cast<std::size_t>(value) > contents_.size() - position_) {
    fail(fmt::format("{} items are announced, but {}", value, kTruncated));
  }
  return static_cast<std::size_t>(value);
}

void Scanner::fail(std::string_view problem) const {
  const std::string place =
      binary_
          ? fmt::format("byte {}", position_)
          : fmt::format("line {}", first_line_ + std::ranges::count(contents_.substr(0, position_), '\n'));
  throw std::invalid_argument(fmt::format("{}: {}: {}", file_name_, place, problem));
}

}  // namespace mlqmc::inline geometry
