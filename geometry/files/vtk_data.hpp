// The binary encodings of VTK's XML files. Functions throw std::invalid_argument, which names no file.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace mlqmc::inline geometry {

struct VtkEncoding {
  bool base64 = true;
  bool zlib = false;
  bool big_endian = false;
  std::size_t header_bytes = 4;
};

/// The bytes of the array at the start of `data`, without their header.
std::string decode_vtk_array(std::string_view data, const VtkEncoding& encoding);

/// Bytes of a type such as "Float32". Whole numbers that index a mesh are exact as doubles.
std::vector<double> vtk_numbers(std::string_view bytes, std::string_view type, bool big_endian);

/// In base64, uncompressed, after a header of 8 bytes.
std::string encode_vtk_array(std::span<const std::byte> bytes);

}  // namespace mlqmc::inline geometry
