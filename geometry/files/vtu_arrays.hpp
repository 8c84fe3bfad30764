// The data arrays of another program's VTU file. Errors are std::invalid_argument, and name the file.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace mlqmc::inline geometry {

enum class ArrayPlace : std::uint8_t { kCells, kVertices };

/// The numbers of the scalar array with this name, be it of points, of cells or of the whole file.
std::vector<double> read_vtu_array(std::string_view contents, const std::string& file_name,
                                   const std::string& name);

/// A file with gaps for further scalar arrays. All else keeps its bytes, except that an array whose name is
/// taken gets the ending "_original". Removing it would leave its appended data without an owner.
class VtuTemplate {
 public:
  struct Array {
    std::string name;
    ArrayPlace place;
  };

  VtuTemplate(std::string contents, const std::string& file_name, std::span<const Array> arrays);

  /// The number of values that an array takes.
  [[nodiscard]] std::size_t size(std::size_t array) const { return sizes_[array]; }

  /// They are written as text, which suits any compressor and byte order that the file declares.
  [[nodiscard]] std::string filled(std::span<const std::span<const double>> arrays) const;

 private:
  /// Replaces `removed` bytes at an offset by a text, and then by some of an array's values.
  struct Edit {
    std::size_t offset;
    std::size_t removed;
    std::string text;
    std::size_t array = 0;
    std::size_t first = 0;
    std::size_t count = 0;
  };
  friend class VtuEditor;

  std::string contents_;
  std::vector<Edit> edits_;  ///< By offset.
  std::vector<std::size_t> sizes_;
};

}  // namespace mlqmc::inline geometry
