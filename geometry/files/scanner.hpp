#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace mlqmc::inline geometry {

/// Reads words, lines and numbers from the contents of a file. Its errors name the file and the place.
class Scanner {
 public:
  /// `first_line` is for contents that are a part of the file.
  Scanner(std::string_view contents, std::string file_name, std::size_t first_line = 1);

  /// From now on numbers are binary, in the other byte order if `swapped`.
  void set_binary(bool swapped);
  [[nodiscard]] bool binary() const { return binary_; }

  /// From now on a word that starts with `mark` ends its line.
  void skip_comments(char mark) { comment_mark_ = mark; }

  /// Whether only white space is left.
  bool at_end();
  void require_more(std::size_t bytes = 1) const {
    if (contents_.size() - position_ < bytes) fail_truncated();
  }
  std::string_view word();
  /// The rest of the current line without the spaces around it; moves on to the next line.
  std::string_view rest_of_line();
  /// Moves past the next occurrence of `marker`.
  void skip_past(std::string_view marker);

  /// A number written as text, also in a binary file.
  std::int64_t text_integer();
  /// A number written as text, or in a binary file with the given number of bytes.
  std::int64_t integer(std::size_t bytes = 4) {
    if (!binary_) return text_integer();
    return bytes == 4 ? raw<std::int32_t>() : raw<std::int64_t>();
  }
  double real() { return binary_ ? raw<double>() : text_real(); }
  /// Calls `visit` with each of the next `count` such numbers. It is much quicker than one by one.
  template <class Visit>
  void integers(std::size_t count, std::size_t bytes, const Visit& visit) {
    if (!binary_ || swapped_ || bytes != 8) {
      for (std::size_t k = 0; k < count; ++k) visit(integer(bytes));
      return;
    }
    require_more(count * bytes);
    const char* first = contents_.data() + position_;
    for (std::size_t k = 0; k < count; ++k) {
      std::int64_t value = 0;
      std::memcpy(&value, first + k * sizeof(value), sizeof(value));
      visit(value);
    }
    position_ += count * bytes;
  }
  /// The number of items that follow, refused if the rest of the file is too short for them.
  std::size_t count(std::size_t bytes = 4);
  [[nodiscard]] std::size_t plausible_count(std::int64_t value) const;

  [[noreturn]] void fail(std::string_view problem) const;

 private:
  template <class T>
  T parsed(std::string_view kind);
  template <class T>
  T raw() {
    require_more(sizeof(T));
    std::array<char, sizeof(T)> bytes{};
    std::memcpy(bytes.data(), contents_.data() + std::exchange(position_, position_ + sizeof(T)), sizeof(T));
    if (swapped_) std::ranges::reverse(bytes);
    return std::bit_cast<T>(bytes);
  }
  double text_real();
  [[noreturn]] void fail_truncated() const;

  std::string_view contents_;
  std::string file_name_;
  std::size_t first_line_;
  std::size_t position_ = 0;
  bool binary_ = false;
  bool swapped_ = false;
  std::optional<char> comment_mark_;
};

}  // namespace mlqmc::inline geometry
