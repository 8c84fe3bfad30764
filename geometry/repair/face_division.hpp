#pragma once

#include "geometry/repair/polytopes.hpp"

namespace mlqmc::inline geometry {

struct DividedFace {
  Index node;  ///< One of its corners.
  bool has_rest;
};

/// Where smaller faces of other cells lie against a face of a 3D cell, replaces it by them and by the rest
/// that they leave of it. The hanging nodes must be corners already. Faces that leave a rest must be within
/// `tolerance` of its plane along each axis. Appends each such face to `divided`.
Polytopes divide_faces(const Polytopes& polytopes, std::span<const Point> nodes, const Point& tolerance,
                       std::vector<DividedFace>& divided);

}  // namespace mlqmc::inline geometry
